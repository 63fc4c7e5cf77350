//! How a run left the files that it plainly writes, so that a save to one of them is told from the run's own work.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::stamps::Stamp;

#[derive(Debug, Default)]
pub(super) struct OwnWrites {
    /// As the last action on each left it.
    left: BTreeMap<PathBuf, Option<Stamp>>,
    /// What steps write that may not have ended yet.
    due: BTreeSet<PathBuf>,
    /// Files that something else had changed by the time the run wrote them.
    disturbed: BTreeSet<PathBuf>,
}

impl OwnWrites {
    pub fn expect_from_step(&mut self, target: PathBuf) {
        self.forget_tree(&target);
        self.due.insert(target);
    }

    pub fn note_end_of_steps(&mut self) {
        std::mem::take(&mut self.due).into_iter().for_each(|target| self.note_written(target));
    }

    /// Call this before the write. `seen` is how the run found the file, if it has looked.
    pub fn check_untouched(&mut self, target: &Path, seen: Option<&Stamp>) {
        let last = self.left.get(target).copied().or(seen.copied().map(Some));
        if !self.due.contains(target) && last.is_some_and(|last| differs(last, target)) {
            self.disturbed.insert(target.to_owned());
        }
    }

    pub fn note_written(&mut self, target: PathBuf) {
        self.forget_tree(&target);
        let stamp = Stamp::at(&target);
        self.left.insert(target, stamp);
    }

    fn forget_tree(&mut self, top: &Path) {
        let below = self.left.range(top.to_owned()..).map(|(path, _)| path).take_while(|path| path.starts_with(top));
        below.cloned().collect::<Vec<_>>().iter().for_each(|path| _ = self.left.remove(path));
    }

    pub fn has_other_writer(&self, path: &Path) -> bool {
        self.disturbed.contains(path) || self.left.get(path).is_some_and(|left| differs(*left, path))
    }
}

/// A directory is made again by whatever writes into it, so it shows no writer.
fn differs(then: Option<Stamp>, path: &Path) -> bool {
    let now = Stamp::at(path);
    now != then && now != Some(Stamp::Directory)
}
