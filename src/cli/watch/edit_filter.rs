//! Tells the user's edits during a run from the run's own writing.
//!
//! Steps and built-ins say what they write. A plain command does not, and the system does not say who changed a
//! file, so there the command's text and the earlier runs have to tell. What is left may be a save, so it always
//! calls for another run. If it is a command's secret work after all, the pauses between those runs grow quickly.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::wait::Change;
use crate::console;
use crate::paths::normalise_path;
use crate::source::{Diagnostic, display_path};
use crate::world::{Observed, content_digest};

/// This many runs in a row follow at once, though each was called for by a change during the one before.
const PROMPT_RUNS: u32 = 12;
const FIRST_PAUSE: Duration = Duration::from_secs(2);
/// A step that rewrites its own input, as a formatter does, gets this many runs to come to rest.
const RUNS_TO_COME_TO_REST: u32 = 3;

#[derive(Default)]
pub(super) struct EditFilter {
    /// Files that commands have been seen to make.
    made: BTreeSet<PathBuf>,
    /// The content with which the last run ended, of each file that changed during it.
    last_contents: BTreeMap<PathBuf, Option<u128>>,
    /// During how many runs in a row something changed.
    runs_with_changes: u32,
}

impl EditFilter {
    /// Those of the changes during a run that call for another.
    pub fn edits(&mut self, changes: Vec<Change>, observed: &Observed) -> Vec<PathBuf> {
        let last_contents = std::mem::take(&mut self.last_contents);
        let hints = if changes.is_empty() { Hints::default() } else { Hints::of(observed) };
        let mut edits = Vec::new();
        for change in changes {
            let is_edit = if observed.is_rewritten(&change.path) {
                observed.content_has_changed(&change.path) && self.gives_time_to_rest(&change.path)
            } else if self.is_own(&change, &hints, observed) {
                false
            } else {
                let content = content_digest(&change.path);
                self.last_contents.insert(change.path.clone(), content);
                // A formatter writes the same bytes again.
                last_contents.get(&change.path) != Some(&content)
            };
            if is_edit {
                edits.push(change.path);
            }
        }
        self.runs_with_changes = if edits.is_empty() { 0 } else { self.runs_with_changes + 1 };
        if self.runs_with_changes == PROMPT_RUNS {
            console::report(&endless(&edits[0]));
        }
        edits
    }

    /// How long to wait before the run that the last edits call for, if at all.
    pub fn pause(&self) -> Option<Duration> {
        let beyond = self.runs_with_changes.checked_sub(PROMPT_RUNS)?;
        Some(FIRST_PAUSE * 8_u32.saturating_pow(beyond))
    }

    /// A change while nothing ran is the user's for certain.
    pub fn note_edit_between_runs(&mut self) {
        self.runs_with_changes = 0;
        self.last_contents.clear();
    }

    fn gives_time_to_rest(&self, path: &Path) -> bool {
        let gives_time = self.runs_with_changes + 1 < RUNS_TO_COME_TO_REST;
        if !gives_time {
            let shown = display_path(path);
            let warning =
                Diagnostic::warning(format!("`{shown}` is changed anew by each run of the step that reads it"));
            console::report(&warning.help("if you have just edited it, save it again"));
        }
        gives_time
    }

    fn is_own(&mut self, change: &Change, hints: &Hints, observed: &Observed) -> bool {
        let Change { path, appeared, looked_at, content_read } = change;
        // A script asks whether a file exists, or how old it is, in order to make it.
        if *appeared && (hints.named.contains(path) || *looked_at && hints.ran_commands) {
            self.made.insert(path.clone());
        }
        if *content_read && observed.has_changed_since_written(path) {
            return false;
        }
        let leads_to =
            |set: &BTreeSet<PathBuf>| set.range(path.clone()..).next().is_some_and(|next| next.starts_with(path));
        self.made.contains(path) && !content_read
            || [&observed.outputs, &observed.written, &observed.created_directories, &hints.written]
                .into_iter()
                .any(leads_to)
            || path.ancestors().any(|above| observed.written.contains(above))
    }
}

/// What the text of a run's commands shows.
#[derive(Default)]
struct Hints {
    ran_commands: bool,
    named: BTreeSet<PathBuf>,
    written: BTreeSet<PathBuf>,
}

impl Hints {
    fn of(observed: &Observed) -> Self {
        let mut hints = Self { ran_commands: !observed.runs.is_empty(), ..Self::default() };
        hints.written.extend(observed.runs.iter().flat_map(|run| run.targets("")));
        for call in observed.commands().flat_map(crate::process::Command::invocations) {
            hints.named.extend(call.words.iter().map(|word| normalise_path(&Path::new(&call.directory).join(word))));
        }
        hints
    }
}

fn endless(path: &Path) -> Diagnostic {
    Diagnostic::warning(format!("`{}` changes during every run, so further runs are put off", display_path(path)))
        .help("if a command writes it, name it as the output of a step")
}
