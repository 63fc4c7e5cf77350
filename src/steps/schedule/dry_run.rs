//! `--dry-run`: tells which steps are stale, and writes nothing.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::check::behind_links;
use super::shared::{Build, Shared};
use crate::actions::Action;
use crate::console;
use crate::paths;
use crate::steps::plan::{Footprint, Job, Sequence};
use crate::steps::stale::{self, Reason, Unread};
use crate::stop::Outcome;

#[derive(Default)]
pub struct DryRun {
    /// A command was passed over, so a missing file proves nothing.
    passed_over_command: bool,
    /// The paths that actions outside steps would have changed.
    changed: Vec<String>,
    /// How many of those the conflicts know of.
    changed_in_conflicts: usize,
    /// By key: how many of them there were when a step was last reached.
    shown: FxHashMap<u64, usize>,
    /// Under `--only`: the stale steps that nothing needs so far, each with those that it needs and with its text.
    unneeded: BTreeMap<Sequence, (Vec<Sequence>, String)>,
}

impl DryRun {
    /// Notes what an action outside the steps would have changed.
    pub fn note_skipped_action(&mut self, directory: &str, action: &Action) -> Outcome {
        match action {
            Action::Run(_) => {
                self.passed_over_command = true;
                return std::mem::take(&mut self.unneeded).into_values().try_for_each(|(_, text)| console::print(text));
            }
            Action::CreateDirectory(_) => {}
            _ => self.changed.extend(action.changed_paths().map(|path| paths::resolve(directory, path))),
        }
        Ok(())
    }

    /// Shows the step that `--only` asks for, after the stale steps that it needs.
    pub fn show_needed(&mut self, sequence: Sequence) -> Outcome {
        let (mut waiting, mut needed) = (vec![sequence], BTreeMap::new());
        while let Some(next) = waiting.pop() {
            if let Some((earlier, text)) = self.unneeded.remove(&next) {
                waiting.extend(earlier);
                needed.insert(next, text);
            }
        }
        needed.into_values().try_for_each(console::print)
    }

    /// Whether an action passed over earlier would have changed what this one works on.
    pub fn would_change(&self, directory: &str, action: &Action) -> bool {
        let mut own = action.changed_paths().map(|path| paths::resolve(directory, path));
        own.any(|path| self.changed.iter().any(|earlier| paths::below(&path, earlier).is_some()))
    }

    /// A stale step stays among the conflicts for good, so that what uses its outputs is stale too.
    pub fn show_step(&mut self, job: &Job, build: &mut Build, shared: &Shared) -> Outcome {
        // Reached again, it has something to do only if an action has changed its files meanwhile.
        let changes_before = self.shown.insert(job.key, self.changed.len());
        if job.repeated && changes_before == Some(self.changed.len()) {
            return Ok(());
        }
        let files = &mut build.state.files;
        for path in &self.changed[std::mem::replace(&mut self.changed_in_conflicts, self.changed.len())..] {
            let file = files.number(b"", path)?;
            let footprint = Footprint { writes: vec![files.real(file)], ..Footprint::default() };
            build.conflicts.add(Sequence::MAX, &footprint, files);
        }
        let mut snapshot = build.snapshot(job)?;
        if let Some(unread) = Unread::of(&snapshot, &build.state.files, false) {
            unread.read(&snapshot).enter(&mut snapshot, &mut build.state.files)?;
        }
        build.note_uses(job, &snapshot);
        let mut footprint = build.footprint(job);
        footprint.reads.extend(behind_links(&snapshot).reads);
        let Build { conflicts, state, .. } = build;
        let read = footprint.reads.iter().find(|file| !conflicts.writers(**file, &mut state.files).is_empty());
        let read = read.or_else(|| {
            footprint.lists.iter().find(|file| !conflicts.writers_of_entries(**file, &mut state.files).is_empty())
        });
        let upstream = read.or_else(|| {
            footprint.writes.iter().find(|file| !conflicts.writers_at_or_above(**file, &mut state.files).is_empty())
        });
        if let Some(unknown) = stale::unknown_file(state, &snapshot) {
            return Err(unknown.into());
        }
        if upstream.is_none()
            && !self.passed_over_command
            && let Some(missing) = stale::missing_input(state, &snapshot)
        {
            return Err(missing.into());
        }
        let mut reasons = stale::reasons(state, job, &snapshot, shared.settings.forces(job));
        if reasons.is_empty() {
            reasons.extend(upstream.copied().map(Reason::Upstream));
        }
        if reasons.is_empty() {
            build.count_skipped(job);
            return Ok(build.check_interfaces(job, &snapshot, &shared.project)?);
        }
        build.progress.ran += 1;
        // It may make what later steps miss.
        self.passed_over_command |= job.step.cached;
        let mut earlier = Vec::new();
        if shared.settings.only.is_some() {
            earlier = conflicts.with(&footprint, &mut state.files);
            earlier.extend(job.after.iter().flat_map(|ranges| ranges.iter().cloned().flatten()));
        }
        conflicts.add(job.sequence, &footprint, &mut state.files);
        if shared.settings.explain {
            stale::explain(state, job, &reasons);
        }
        let lines =
            job.step.actions.iter().map(|(action, _)| shared.settings.launched(action).describe().into_owned() + "\n");
        if shared.settings.only.is_none() {
            return console::print(lines.collect::<String>());
        }
        self.unneeded.insert(job.sequence, (earlier, lines.collect()));
        Ok(())
    }
}
