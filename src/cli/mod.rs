//! The command line: the options, and one file for each mode.

mod build;
mod inspect;
mod list;
mod options;
mod request;

use std::process::ExitCode;

use anyhow::Context;
use clap::Parser;

use crate::console::{self, Verbosity};
use crate::process::{jobserver, signals};
use crate::project::{self, Start};
use crate::source::{Diagnostic, io_cause, show_paths_from};
use crate::steps::Preloaded;
use crate::stop::{BAD_USAGE, Outcome, Stop};
use crate::verify::{self, program::Program};
use options::Options;
use request::Request;

/// A generated script can hold a million mistakes, and drawing each takes a pass over it.
const MOST_DIAGNOSTICS: usize = 200;

pub fn main() -> ExitCode {
    let options = Options::parse();
    let verbosity = match (options.quiet, options.verbose) {
        (true, _) => Verbosity::Quiet,
        (_, true) => Verbosity::Verbose,
        _ => Verbosity::Normal,
    };
    console::configure(verbosity, None);
    let outcome = run(&options).map_err(console::report_stop);
    signals::finish();
    ExitCode::from(outcome.err().map_or(0, |stop| stop.status()))
}

fn run(options: &Options) -> Outcome {
    let jobs = jobserver::start(options.jobs.map(usize::from));
    change_directory(options).map_err(|error| usage(Diagnostic::error(format!("{error:#}"))))?;
    if let Some(file) = &options.inspect {
        return inspect::print(file, options.format);
    }
    let start = project::discover(options.file.as_deref()).map_err(usage)?;
    let builds = !(options.list || options.check);
    let state = if builds { Preloaded::start(&start.root.directory) } else { Preloaded::default() };
    let program = verified(start)?;
    let request = Request::read(&options.words, &program).map_err(usage)?;
    if options.check {
        return Ok(());
    }
    if options.list || request.goals.is_empty() {
        return list::print(&program);
    }
    let outcome = build::run(options, jobs, &program, &request, state);
    // The process ends next, and freeing a large project piece by piece would only delay that.
    std::mem::forget(program);
    outcome
}

/// A fault that is found before anything has run.
fn usage(fault: Diagnostic) -> Stop {
    Stop::Failed(fault, BAD_USAGE)
}

fn change_directory(options: &Options) -> anyhow::Result<()> {
    if let Ok(typed_in) = std::env::current_dir() {
        show_paths_from(typed_in);
    }
    let Some(directory) = &options.directory else { return Ok(()) };
    let changed = std::env::set_current_dir(directory).map_err(|error| anyhow::anyhow!(io_cause(&error)));
    changed.with_context(|| format!("cannot start in `{}`", directory.display()))
}

/// Loads and verifies the project, and shows all that is wrong with it.
fn verified(start: Start) -> Outcome<Program> {
    let verify::Verified { program, diagnostics } = verify::verify(project::load(start));
    let errors = diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).count();
    let crowded = diagnostics.len() > MOST_DIAGNOSTICS;
    let shown = diagnostics.iter().filter(|diagnostic| diagnostic.is_error() || errors == 0 || !crowded);
    let shown = shown.take(MOST_DIAGNOSTICS).inspect(|diagnostic| console::report(diagnostic)).count();
    if crowded {
        console::print_error(format!("{} more are not shown\n", diagnostics.len() - shown));
    }
    if errors > 1 {
        console::report(&Diagnostic::error(format!("nothing was run, because of {errors} errors")));
    }
    program.ok_or(Stop::Reported(BAD_USAGE))
}
