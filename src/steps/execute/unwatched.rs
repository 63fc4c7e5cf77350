//! Performs a cached step's actions unwatched. What it wrote is told from its declared outputs, before and after.

use std::collections::BTreeMap;
use std::path::PathBuf;

use walkdir::WalkDir;

use super::local::Transcript;
use crate::actions::{Action, Output};
use crate::process::trace::Access;
use crate::process::{Environment, run_collected_in, signals};
use crate::project::Project;
use crate::steps::plan::Step;
use crate::steps::settings::Settings;
use crate::steps::state::DIRECTORY;
use crate::stop::{Origin, Outcome};

/// `written` are the real paths of its outputs, and of what its built-ins change.
pub fn perform_unwatched(
    step: &Step,
    project: &Project,
    settings: &Settings,
    environment: &Environment,
    transcript: &mut Transcript,
    written: &[PathBuf],
) -> (Outcome, Vec<Access>) {
    let directory = &project[step.module].directory;
    let mut perform = |(position, (action, origin)): (usize, &(Action, Origin))| {
        transcript.started = position + 1;
        let performed = match &*settings.launched(action) {
            Action::Run(command) => run_collected_in(command, environment, &mut transcript.output),
            other => other.perform(directory, project, Output::Step(&mut transcript.output)),
        };
        performed.map_err(|stop| origin.locate_stop(stop))
    };
    let perform_all = || step.actions.iter().enumerate().try_for_each(&mut perform).and_then(|()| signals::check());
    compare_trees(|| written.to_vec(), perform_all)
}

/// Does the work, and returns all that lay in these trees before or after it as possibly written.
pub fn compare_trees<T>(tops: impl Fn() -> Vec<PathBuf>, work: impl FnOnce() -> T) -> (T, Vec<Access>) {
    let entries = || {
        let walk = |top| WalkDir::new(top).follow_root_links(false).into_iter();
        let below = move |top| walk(top).filter_entry(|entry| entry.file_name() != DIRECTORY).flatten();
        tops().into_iter().flat_map(below).map(walkdir::DirEntry::into_path)
    };
    let mut before = BTreeMap::new();
    for path in entries() {
        let stat = rustix::fs::lstat(&path).ok();
        before.insert(path, stat);
    }
    let result = work();
    entries().for_each(|path| _ = before.entry(path).or_default());
    let access = |(path, before): (PathBuf, Option<_>)| {
        // Nobody saw whether it was opened, so it may have been.
        Access { path, before, read: false, opened: before.is_some(), listed: None, linked: false, written: true }
    };
    (result, before.into_iter().map(access).collect())
}
