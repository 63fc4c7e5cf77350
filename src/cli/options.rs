//! The options, as clap reads them.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Parser;

use crate::loaders::Format;

#[derive(Debug, Parser)]
#[command(
    name = "modbuild",
    version,
    args_override_self = true,
    about = "Runs the rules of a project's build.module files"
)]
#[allow(clippy::doc_markdown, reason = "the comments are the text of --help")]
pub struct Options {
    /// Rules to run, as RULE or MODULE.RULE, and inputs, as NAME=VALUE or NAME+=VALUE
    #[arg(value_name = "RULE | NAME=VALUE")]
    pub words: Vec<String>,

    /// What the script gets from ARGUMENTS()
    #[arg(last = true)]
    pub arguments: Vec<String>,

    /// Start in DIR
    #[arg(short = 'C', long, value_name = "DIR")]
    pub directory: Option<PathBuf>,

    /// Use FILE as the root module
    #[arg(short, long, value_name = "FILE")]
    pub file: Option<PathBuf>,

    /// No echo and no progress
    #[arg(short, long, overrides_with = "verbose")]
    pub quiet: bool,

    /// Also tell of each rule, and why one is skipped
    #[arg(short, long)]
    pub verbose: bool,

    /// List rules and inputs
    #[arg(short, long)]
    pub list: bool,

    /// Only verify the scripts
    #[arg(long)]
    pub check: bool,

    /// Print what would run
    #[arg(short = 'n', long)]
    pub dry_run: bool,

    /// Run up to N steps at once [default: the number of cores]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,

    /// After a failure, go on with the steps that do not need it
    #[arg(short, long)]
    pub keep_going: bool,

    /// Run steps even if they are up to date
    #[arg(short = 'B', long)]
    pub always_run: bool,

    /// Say why each step runs
    #[arg(long)]
    pub explain: bool,

    /// Put COMMAND before each simple command of a step
    #[arg(long, value_name = "COMMAND")]
    pub launcher: Option<String>,

    /// Print a data file's tree as JSON
    #[arg(long, value_name = "FILE", conflicts_with = "words")]
    pub inspect: Option<PathBuf>,

    /// The format for --inspect [default: by the extension, else by the content]
    #[arg(long, value_name = "F", requires = "inspect", ignore_case = true)]
    pub format: Option<Format>,
}
