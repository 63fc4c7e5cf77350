//! Turns the options into the settings of a run.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use smol_str::SmolStr;

use super::options::Options;
use super::usage;
use crate::process::signals;
use crate::remote;
use crate::source::Diagnostic;
use crate::steps::{self, Preloaded};
use crate::stop::Outcome;
use crate::syntax::shell::split_words;
use crate::verify::program::Program;
use crate::world::{Mode, Settings, World};

pub(super) fn settings(options: &Options, jobs: usize) -> Outcome<Settings> {
    let launcher = options.launcher.as_deref().map(launcher).transpose().map_err(usage)?.unwrap_or_default();
    Ok(Settings {
        mode: if options.is_dry_run() { Mode::DryRun } else { Mode::Build },
        arguments: options.arguments.clone(),
        always_yes: options.yes,
        steps: steps::Settings {
            jobs,
            keep_going: options.keep_going,
            forced: options.always_run,
            explain: options.explain,
            no_cache: options.no_cache,
            no_observe: options.no_observe,
            audit: options.audit,
            prune: options.prune,
            no_op: None,
            only: options.only.as_deref().map(absolute),
            trace: options.trace.is_some(),
            launcher,
            remote: remote(options).map_err(usage)?.map(Arc::new),
        },
        observe: options.watch,
    })
}

/// A world in which the script is evaluated, and only `CAPTURE` and `SUCCEEDS` run.
pub(super) fn world_without_actions(options: &Options, program: &Program) -> Outcome<World> {
    let mut settings = Settings { mode: Mode::CollectSteps, ..settings(options, 1)? };
    settings.steps.only = None;
    signals::install();
    Ok(World::new(Arc::clone(&program.project), settings, Preloaded::default()))
}

fn remote(options: &Options) -> Result<Option<remote::Settings>, Diagnostic> {
    remote::Settings::read(&remote::Given {
        cache: options.remote_cache.as_deref(),
        cluster: options.remote.as_deref(),
        read_only: options.remote_read_only,
        jobs: options.remote_jobs.map(usize::from),
        properties: &options.remote_property,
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

pub(super) fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(path).unwrap_or_else(|_| path.to_owned())
}
