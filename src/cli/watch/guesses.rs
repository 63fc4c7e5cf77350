//! A step that fails unwatched does not tell what it read or missed, so any file of the project may be the mend.
//!
//! Such a file may as well be a report that the step leaves behind. Nothing says that the build reads it, so unlike
//! an input it earns only one further run by changing during a run.

use std::collections::BTreeSet;
use std::path::PathBuf;

#[derive(Default)]
pub(super) struct Guesses {
    /// The files that changed during the last run with such a failure.
    changed: BTreeSet<PathBuf>,
    /// Those of them that had changed during the one before too.
    own: BTreeSet<PathBuf>,
}

impl Guesses {
    /// Takes the files that changed during a run with such a failure, and gives those that call for another.
    pub fn edits(&mut self, changed: BTreeSet<PathBuf>) -> Vec<PathBuf> {
        self.own = &self.changed & &changed;
        self.changed = changed;
        self.changed.difference(&self.own).cloned().collect()
    }

    pub fn own_files(&self) -> &BTreeSet<PathBuf> {
        &self.own
    }
}
