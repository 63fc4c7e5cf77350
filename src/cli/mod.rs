//! The command line: the options, and one file for each mode.

mod build;
mod cache_info;
mod catalogue;
mod compile_commands;
mod completions;
mod evaluate;
mod fmt;
mod graph;
mod init;
mod inspect;
mod list;
mod manual;
mod options;
mod outputs;
mod remember;
mod reporting;
mod request;
mod settings;
mod trace;
mod watch;

use std::io;
use std::path::PathBuf;

use anyhow::Context;

use crate::console::{self, Verbosity};
use crate::process::{jobserver, signals};
use crate::project::{self};
use crate::source::{Diagnostic, io_cause, show_paths_from};
use crate::steps::no_op::{self, NoOp};
use crate::steps::{self, EarlyLooks, Preloaded};
use crate::stop::Outcome;
use options::Options;
use reporting::{save, usage, verified};
use request::Request;

/// Returns the exit status.
pub fn main() -> u8 {
    let options = Options::read();
    let verbosity = match (options.quiet, options.verbose) {
        (true, _) => Verbosity::Quiet,
        (_, true) => Verbosity::Verbose,
        _ => Verbosity::Normal,
    };
    console::configure(verbosity, options.colour());
    let outcome = run(&options).map_err(console::report_stop);
    signals::finish();
    outcome.err().map_or(0, |stop| stop.status())
}

fn run(options: &Options) -> Outcome {
    let jobs = if options.may_start_commands() { jobserver::start(options.jobs.map(usize::from)) } else { 1 };
    let here = change_directory(options).map_err(|error| usage(Diagnostic::error(format!("{error:#}"))))?;
    if options.lsp && !options.help {
        return crate::lsp::serve();
    }
    choose_state_directory(options).map_err(|error| usage(Diagnostic::error(format!("{error:#}"))))?;
    match options {
        Options { help: true, .. } => manual::print_help(),
        Options { man: true, .. } => manual::print_page(),
        Options { completions: Some(shell), .. } => completions::print_script(*shell),
        Options { names: true, .. } => completions::print_names(options),
        Options { cache_info: true, .. } => cache_info::print(),
        Options { show_import: Some(name), .. } => console::print(project::library(name).unwrap_or_default()),
        Options { init: true, .. } => init::write(options),
        Options { inspect: Some(file), .. } => inspect::print(file, options.format),
        Options { outputs: true, .. } | Options { clean: true, .. } => outputs::run(options),
        Options { remember: true, words, .. } if words.is_empty() => remember::forget(options),
        Options { watch: true, .. } => watch::run(options, jobs),
        _ => run_in_project(options, jobs, here),
    }
}

fn run_in_project(options: &Options, jobs: usize, here: io::Result<PathBuf>) -> Outcome {
    let only_looks = options.list
        || options.json
        || options.check
        || options.evaluate.is_some()
        || options.graph.is_some()
        || options.compile_commands
        || options.fmt;
    let may_end_at_once = !only_looks && options.is_plain_run();
    if may_end_at_once {
        no_op::begin_run();
    }
    let found = project::find(options.file.as_deref(), here).map_err(usage)?;
    let no_op = may_end_at_once.then(|| NoOp::new(found.root_directory(), &found.start_directory));
    let mut early = EarlyLooks::default();
    if let Some(steps) = no_op.as_ref().and_then(|no_op| no_op.check(&mut early)) {
        steps::say_nothing_to_do(steps);
        return Ok(());
    }
    let state = if only_looks { Preloaded::default() } else { Preloaded::start(found.root_directory(), early) };
    let loaded = steps::script_cache::load(found, !only_looks && !options.is_dry_run());
    // The process ends after this, and freeing a large project piece by piece would only delay that.
    let program = Box::leak(Box::new(verified(loaded)?));
    let request = || Request::read(options, program).map_err(usage);
    match options {
        Options { fmt: true, .. } => fmt::run(&program.project, options.check),
        Options { check: true, .. } => request().map(drop),
        Options { evaluate: Some(_), .. } => evaluate::print(options, program),
        Options { list: true, .. } | Options { json: true, .. } => list::print(options, program),
        Options { graph: Some(format), .. } => graph::print(*format, &options.words, program),
        Options { compile_commands: true, .. } => compile_commands::write(options, program, &request()?, jobs),
        _ => match request()? {
            request if request.goals.is_empty() => list::print(options, program),
            request => build::run_once(options, jobs, program, &request, state, no_op),
        },
    }
}

/// Returns the working directory, which only some modes need.
fn change_directory(options: &Options) -> anyhow::Result<io::Result<PathBuf>> {
    let typed_in = std::env::current_dir().inspect(|typed_in| show_paths_from(typed_in.clone()));
    let Some(directory) = &options.directory else { return Ok(typed_in) };
    let changed = std::env::set_current_dir(directory).map_err(|error| anyhow::anyhow!(io_cause(&error)));
    changed.with_context(|| format!("cannot start in `{}`", directory.display()))?;
    Ok(std::env::current_dir())
}

fn choose_state_directory(options: &Options) -> anyhow::Result<()> {
    let from_environment =
        || std::env::var_os("MODBUILD_STATE_DIR").filter(|named| !named.is_empty()).map(PathBuf::from);
    let Some(directory) = options.state_dir.clone().or_else(from_environment) else { return Ok(()) };
    let chosen = steps::choose_state_directory(&directory).map_err(|error| anyhow::anyhow!(io_cause(&error)));
    chosen.with_context(|| format!("cannot keep the state in `{}`", directory.display()))
}
