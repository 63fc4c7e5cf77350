//! Runs the rules that the command line asks for.

use std::path::Path;
use std::sync::Arc;

use smol_str::SmolStr;

use super::options::Options;
use super::request::Request;
use super::usage;
use crate::console;
use crate::interp;
use crate::process::signals;
use crate::source::Diagnostic;
use crate::steps::{self, Preloaded};
use crate::stop::{Outcome, Stop};
use crate::syntax::shell::split_words;
use crate::verify::program::Program;
use crate::world::{Mode, Settings, World};

pub(super) fn run(options: &Options, jobs: usize, program: &Program, request: &Request, state: Preloaded) -> Outcome {
    let mut world = World::new(Arc::clone(&program.project), settings(options, jobs)?, state);
    signals::install();
    let outcome = interp::run_goals(program, &mut world, &request.inputs, &request.goals).map_err(console::report_stop);
    if !matches!(outcome, Err(Stop::ClosedPipe)) {
        world.summarise(outcome.is_ok());
    }
    std::mem::forget(world);
    outcome
}

fn settings(options: &Options, jobs: usize) -> Outcome<Settings> {
    let launcher = options.launcher.as_deref().map(launcher).transpose().map_err(usage)?.unwrap_or_default();
    Ok(Settings {
        mode: if options.dry_run { Mode::DryRun } else { Mode::Build },
        arguments: options.arguments.clone(),
        steps: steps::Settings {
            jobs,
            keep_going: options.keep_going,
            forced: options.always_run,
            explain: options.explain,
            trace: false,
            launcher,
        },
        observe: false,
    })
}

fn launcher(command: &str) -> Result<Vec<SmolStr>, Diagnostic> {
    let mut words = split_words(command).ok_or_else(|| Diagnostic::error("a quote in the launcher is never closed"))?;
    // Steps run in their modules' directories, and the user meant this one.
    if let Some(program) = words.first_mut().filter(|program| program.contains('/'))
        && let Some(absolute) =
            std::path::absolute(Path::new(program)).ok().and_then(|path| path.into_os_string().into_string().ok())
    {
        *program = absolute;
    }
    Ok(words.into_iter().map(SmolStr::from).collect())
}
