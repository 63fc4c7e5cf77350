//! Lets the script wait: for all steps, or for those whose files it is about to use.

use std::sync::Arc;

use super::conflicts::Conflicts;
use super::scheduler::Scheduler;
use super::shared::{Build, Shared};
use crate::actions::Action;
use crate::console;
use crate::paths::{self, PathQuery};
use crate::steps::files::{FileId, Files};
use crate::steps::plan::{Footprint, Sequence};
use crate::steps::state::State;
use crate::stop::Outcome;

impl Scheduler {
    /// Waits until no step is left to run, and lets other builds in.
    pub fn wait_for_all(&mut self) -> Outcome {
        let Some(shared) = self.shared.as_ref().filter(|_| self.is_open && self.dry_run.is_none()) else {
            return Ok(());
        };
        if self.settings.only.is_some() {
            let mut build = shared.lock();
            build.queue.request_before(Sequence::MAX);
            shared.wake_workers(&mut build);
        }
        let mut build = shared.wait_until(None);
        self.is_open = false;
        if build.queue.is_empty() {
            // Closing may rewrite the state, which takes memory of its own.
            build.conflicts = Conflicts::default();
        }
        let closed = build.state.close();
        let outcome = build.failure.clone().map_or(closed, Err);
        drop(build);
        outcome.and(console::catch_up())
    }

    /// Waits for the steps whose results a reader could see.
    pub fn wait_for_writers(&mut self, query: PathQuery<'_>) -> Outcome {
        let (PathQuery::Path(path) | PathQuery::Names(path, _)) = query;
        let Some(shared) = &self.shared else { return Ok(()) };
        // Each one that ends may send others back into the queue.
        loop {
            let unordered = shared.lock().undeclared.unordered_before(self.next);
            if unordered.is_empty() {
                break;
            }
            wait_for(shared, unordered)?;
        }
        self.wait_for_path(path, |conflicts, files, file| match query {
            PathQuery::Path(_) => conflicts.writers(file, files),
            PathQuery::Names(_, wildcard) => conflicts.writers_of_names(file, wildcard, files),
        })?;
        let Build { state, undeclared, .. } = &mut *shared.lock();
        if undeclared.has_writer_before(self.next)
            && let Ok(file) = state.files.number(b"", path)
        {
            let names = if let PathQuery::Names(_, wildcard) = query { Some(wildcard) } else { None };
            undeclared.note_script_read(self.next, state.files.target(file), names);
        }
        Ok(())
    }

    /// Waits for the steps that have to come before an action outside the steps.
    pub fn wait_to_act(&mut self, directory: &str, action: &Action) -> Outcome {
        let has_unrequested = self.shared.as_ref().is_some_and(|shared| shared.lock().queue.has_unrequested());
        if !has_unrequested || matches!(action, Action::Run(_)) {
            return self.wait_for_all();
        }
        // Under `--only`, a built-in is no reason to run steps that have nothing to do with its files.
        for path in action.changed_paths().chain(action.read_paths()) {
            self.wait_for_path(&paths::join(directory, path), |conflicts, files, file| {
                conflicts.with(&Footprint { writes: vec![file], ..Footprint::default() }, files)
            })?;
        }
        Ok(())
    }

    /// Waits for the steps that could replace or delete a directory about to be created.
    pub fn wait_to_create(&mut self, path: &str) -> Outcome {
        self.wait_for_path(path, |conflicts, files, file| conflicts.writers_at_or_above(file, files))
    }

    fn wait_for_path(&self, path: &str, writers: impl Fn(&Conflicts, &mut Files, FileId) -> Vec<Sequence>) -> Outcome {
        let Some(shared) = &self.shared else { return Ok(()) };
        // A step that has just finished may have made a link, behind which another one still writes.
        loop {
            let mut guard = shared.lock();
            let Build { state: State { files, .. }, conflicts, queue, .. } = &mut *guard;
            if queue.is_empty() {
                return Ok(());
            }
            let Ok(spelled) = files.number(b"", path) else { return Ok(()) };
            let ways = files.ways_to(vec![spelled]);
            let mut awaited: Vec<Sequence> =
                ways.into_iter().flat_map(|file| writers(conflicts, files, file)).collect();
            awaited.retain(|sequence| queue.is_unfinished(*sequence));
            if awaited.is_empty() {
                return Ok(());
            }
            drop(guard);
            wait_for(shared, awaited)?;
        }
    }
}

/// The error is the failure that keeps one of the steps from finishing.
pub fn wait_for(shared: &Arc<Shared>, mut awaited: Vec<Sequence>) -> Outcome {
    if awaited.is_empty() {
        return Ok(());
    }
    let mut build = shared.lock();
    build.queue.request(awaited.clone());
    shared.wake_workers(&mut build);
    drop(build);
    let build = shared.wait_until(Some(&mut |build| {
        while awaited.pop_if(|sequence| !build.queue.is_unfinished(*sequence)).is_some() {}
        awaited.is_empty()
    }));
    build.failure.clone().filter(|_| !awaited.is_empty()).map_or(Ok(()), Err)
}
