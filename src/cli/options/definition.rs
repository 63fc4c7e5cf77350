//! The options, as clap reads them. Each comment's first paragraph is its line in `--help`; all of it is its entry
//! in the manual page.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{ArgAction, ArgGroup, ColorChoice, Parser, ValueHint};

use super::values::{GraphFormat, Shell, job_count, property};
use crate::loaders::Format;
use crate::project::LIBRARIES;

pub const USAGE: &str = "[OPTIONS] [[MODULE.]RULE | NAME[+]=VALUE]... [-- ARGUMENTS]";

#[derive(Debug, Default, Parser)]
#[command(
    name = "modbuild",
    version,
    args_override_self = true,
    disable_help_flag = true,
    disable_version_flag = true,
    about = "Runs the rules of a project's build.module files",
    override_usage = format!("modbuild {USAGE}"),
    help_template = "{about}\n\n{usage-heading} {usage}\n\n{all-args}",
    // Each of these is all that an invocation does.
    group = ArgGroup::new("mode").args([
        "list", "evaluate", "graph", "compile_commands", "inspect", "fmt", "init", "completions", "man", "names",
        "cache_info", "outputs", "show_import", "lsp",
    ]),
    group = ArgGroup::new("run").args(["dry_run", "watch", "trace"]).multiple(true).conflicts_with_all(["mode", "check"]),
)]
#[allow(clippy::doc_markdown, reason = "the comments are the text of --help")]
pub struct Options {
    #[arg(value_name = "RULE | NAME=VALUE", hide = true)]
    pub words: Vec<String>,

    #[arg(last = true, hide = true)]
    pub arguments: Vec<String>,

    /// Start in DIR
    ///
    /// Start in DIR. Paths in other options are relative to it.
    #[arg(short = 'C', long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub directory: Option<PathBuf>,

    /// Use FILE as the root module
    ///
    /// Use FILE as the root module, and look for no module above it.
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub file: Option<PathBuf>,

    /// Run N steps at once [default: one a core]
    ///
    /// Run up to N steps at once. The default is the number of cores. Under GNU Make, the two share one budget.
    #[arg(short, long, value_name = "N", value_parser = job_count)]
    pub jobs: Option<NonZeroUsize>,

    /// After a failure, go on with the other steps
    ///
    /// After a failure, go on with the steps that do not depend on it.
    #[arg(short, long)]
    pub keep_going: bool,

    /// Run steps even if they are up to date
    #[arg(short = 'B', long)]
    pub always_run: bool,

    /// Neither read nor write the cache of step results
    #[arg(long)]
    pub no_cache: bool,

    /// Do not watch cached steps; trust their headers
    #[arg(long)]
    pub no_observe: bool,

    /// Report the files that plain steps do not declare
    ///
    /// Run the plain steps watched, and report each file of the project that they read or write without declaring
    /// it. The status is 1 if there is any.
    #[arg(long, conflicts_with_all = ["dry_run", "no_observe"])]
    pub audit: bool,

    /// Make only this output, and what it needs
    #[arg(long, value_name = "PATH", value_hint = ValueHint::FilePath, conflicts_with_all = ["mode", "check", "prune"])]
    pub only: Option<PathBuf>,

    /// Then delete outputs that no step has now
    ///
    /// After a successful run, delete the outputs that none of its steps has any more.
    #[arg(long, conflicts_with_all = ["mode", "check"])]
    pub prune: bool,

    /// Keep these NAME=VALUE; alone, forget them
    ///
    /// Keep this command line's NAME=VALUE for later runs. Given alone it forgets them, and runs nothing.
    #[arg(long, conflicts_with_all = ["mode", "check", "clean"])]
    pub remember: bool,

    /// Keep the state of steps in DIR
    ///
    /// Keep the state of steps in DIR, and not in .modbuild. MODBUILD_STATE_DIR does the same.
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub state_dir: Option<PathBuf>,

    /// Print what would run
    ///
    /// Print what would run. Only CAPTURE and SUCCEEDS run, and modbuild writes nothing.
    #[arg(short = 'n', long)]
    pub dry_run: bool,

    /// Answer yes to every CONFIRM
    #[arg(short, long)]
    pub yes: bool,

    /// Run again when something it read changes
    ///
    /// Run again when something that the run read changes: a script, a step's input or header, a loaded file, or the
    /// matches of a glob. A failed run does not end it; Ctrl-C does.
    #[arg(short, long)]
    pub watch: bool,

    /// Say why each step runs
    ///
    /// Say why each step runs: which file, or which part of its command, changed.
    #[arg(long)]
    pub explain: bool,

    /// Put COMMAND, such as ccache, before commands
    ///
    /// Put COMMAND, such as ccache or distcc, before each command of a step that needs no shell.
    #[arg(long, value_name = "COMMAND", value_hint = ValueHint::CommandName)]
    pub launcher: Option<String>,

    /// Write a Chrome/Perfetto trace of the run
    ///
    /// Write a Chrome/Perfetto trace of the run, with a lane for the script and one for each job.
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, conflicts_with = "dry_run")]
    pub trace: Option<PathBuf>,

    /// No echo and no progress
    ///
    /// No echo and no progress. Warnings and errors stay.
    #[arg(short, long, overrides_with = "verbose")]
    pub quiet: bool,

    /// Also name each rule, and why one is skipped
    #[arg(short, long)]
    pub verbose: bool,

    /// Use colour: auto, always or never
    ///
    /// Use colour: auto, always or never. With auto, only on a terminal, and not if NO_COLOR is set.
    #[arg(long, value_name = "WHEN", default_value = "auto", hide_default_value = true, hide_possible_values = true)]
    pub color: ColorChoice,

    /// Share the results of cached steps there
    ///
    /// Look for the results of cached steps on this server of the Remote Execution API, and upload new ones. URL is
    /// grpc://HOST:PORT/INSTANCE, the same with grpcs, or unix:PATH. The default is MODBUILD_REMOTE_CACHE.
    #[arg(long, value_name = "URL", help_heading = REMOTE)]
    pub remote_cache: Option<String>,

    /// Upload no results
    ///
    /// Upload no results to the remote cache. MODBUILD_REMOTE_READ_ONLY=1 does the same.
    #[arg(long, help_heading = REMOTE)]
    pub remote_read_only: bool,

    /// Also run cached steps with FROM there
    ///
    /// Use this server as the remote cache, and run the cached steps that have FROM on its workers. The default is
    /// MODBUILD_REMOTE.
    #[arg(long, value_name = "URL", help_heading = REMOTE)]
    pub remote: Option<String>,

    /// Run N remote steps at once [default: 64]
    #[arg(long, value_name = "N", help_heading = REMOTE)]
    pub remote_jobs: Option<NonZeroUsize>,

    /// Ask for workers with this property
    ///
    /// Ask for workers with this platform property, such as a container image. It may be repeated.
    #[arg(long, value_name = "NAME=VALUE", value_parser = property, help_heading = REMOTE)]
    pub remote_property: Vec<(String, String)>,

    /// List rules and inputs
    ///
    /// List rules and inputs by module, with their descriptions and defaults. Name modules or rules to list only
    /// those. Nothing is evaluated.
    #[arg(short, long, help_heading = MODES)]
    pub list: bool,

    /// Print --list or --evaluate as JSON
    #[arg(long, help_heading = MODES, conflicts_with_all = [
        "run", "check", "graph", "compile_commands", "inspect", "fmt", "init", "completions", "man", "cache_info",
        "show_import",
    ])]
    pub json: bool,

    /// Only verify the scripts
    ///
    /// Only verify the scripts. Nothing is evaluated. With --fmt, write nothing and exit with 1 if a script is not
    /// formatted.
    #[arg(long, help_heading = MODES, conflicts_with_all = [
        "list", "evaluate", "graph", "compile_commands", "inspect", "init", "completions", "man", "cache_info",
        "show_import",
    ])]
    pub check: bool,

    /// Print all variables, or the one named
    ///
    /// Print the start module's variables, an element a line. Add a NAME or MODULE.NAME for that value alone.
    #[arg(long, value_name = "NAME", help_heading = MODES, num_args = 0..=1, require_equals = true)]
    pub evaluate: Option<Vec<String>>,

    /// Print the rule graph: dot, mermaid or ecd
    ///
    /// Print modules, rules and their dependencies as dot (the default), mermaid or ecd. Name rules to see only what
    /// they lead to.
    #[arg(
        long, value_name = "F", help_heading = MODES, hide_possible_values = true, ignore_case = true,
        num_args = 0..=1, require_equals = true, default_missing_value = "dot",
    )]
    pub graph: Option<GraphFormat>,

    /// Write compile_commands.json for the rules
    ///
    /// Write compile_commands.json, in the start module, for the compiler commands in the steps of the given rules.
    /// None of them runs.
    #[arg(long, help_heading = MODES)]
    pub compile_commands: bool,

    /// List the files that steps have made
    #[arg(long, help_heading = MODES, conflicts_with_all = ["words", "json", "check"])]
    pub outputs: bool,

    /// Delete them, unless they were edited
    ///
    /// Delete the files that steps have made. One that was edited since, or was there before, is spared and named.
    #[arg(long, help_heading = MODES, conflicts_with_all = ["words", "mode", "json", "check", "watch", "trace", "only", "prune"])]
    pub clean: bool,

    /// Print a data file's tree as JSON
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, help_heading = MODES, conflicts_with = "words")]
    pub inspect: Option<PathBuf>,

    /// Its format: json, toml, yaml, xml, and more
    ///
    /// The format for --inspect: json, toml, yaml, xml, properties, exports, repolet, spec or ecd. By default the
    /// extension decides, else the content.
    #[arg(long, value_name = "F", help_heading = MODES, requires = "inspect", ignore_case = true, hide_possible_values = true)]
    pub format: Option<Format>,

    /// Format the scripts; with --check, only test
    ///
    /// Format the project's scripts in place. Comments and meaning are kept.
    #[arg(long, help_heading = MODES, conflicts_with = "words")]
    pub fmt: bool,

    /// Write a starter build.module
    ///
    /// Write a starter build.module. It never overwrites one.
    #[arg(long, help_heading = MODES, conflicts_with = "words")]
    pub init: bool,

    /// Print a library that scripts can import: c
    #[arg(
        long, value_name = "NAME", help_heading = MODES, conflicts_with = "words", hide_possible_values = true,
        value_parser = LIBRARIES.map(|(name, _)| name),
    )]
    pub show_import: Option<String>,

    /// Print the cache's place, size and hits
    ///
    /// Print the place, size and limit of the cache of step results, and its hits and misses. It needs no project.
    #[arg(long, help_heading = MODES, conflicts_with = "words")]
    pub cache_info: bool,

    /// Print completions for bash, zsh or fish
    ///
    /// Print a completion script for bash, zsh or fish. It also offers the project's rules and inputs.
    #[arg(long, value_name = "SHELL", help_heading = MODES, hide_possible_values = true, conflicts_with = "words")]
    pub completions: Option<Shell>,

    /// Print the manual page
    #[arg(long, help_heading = MODES, conflicts_with = "words")]
    pub man: bool,

    /// Be a language server for an editor
    ///
    /// Speak the Language Server Protocol on standard input and output. It evaluates nothing and writes no file.
    #[arg(long, help_heading = MODES, conflicts_with_all = ["words", "file", "json", "check"])]
    pub lsp: bool,

    /// Some editors add these two to a server's command line.
    #[arg(long, hide = true, requires = "lsp")]
    pub stdio: bool,
    #[arg(long = "clientProcessId", hide = true, requires = "lsp")]
    pub client_process: Option<String>,

    /// What the completion scripts call.
    #[arg(long = "complete-names", hide = true)]
    pub names: bool,

    /// Print this help
    #[arg(short, long, help_heading = MODES)]
    pub help: bool,

    /// Print the version
    #[arg(short = 'V', long, help_heading = MODES, action = ArgAction::Version)]
    pub(super) version: (),
}

const REMOTE: &str = "With a server";
const MODES: &str = "In place of a run";
