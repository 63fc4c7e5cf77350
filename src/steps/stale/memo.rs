//! Parts of snapshots that step after step has in common. Each holds until any look at a file is dropped.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::seen::Seen;
use crate::steps::files::{FileId, Files};
use crate::steps::plan::{Implied, ImpliedSource, Program};
use crate::steps::state::Role;

#[derive(Default)]
pub struct Memo {
    generation: u64,
    /// The places searched for the last program, and what was found. Searching `PATH` is as costly as all else in a
    /// small step's snapshot.
    program: Option<(Arc<[FileId]>, Seen)>,
    /// All that lies below a directory, where that is the same for every step.
    trees: FxHashMap<(FileId, Role), Vec<Seen>>,
}

impl Memo {
    fn drop_if_outdated(&mut self, files: &Files) {
        if self.generation != files.generation {
            *self = Self { generation: files.generation, ..Self::default() };
        }
    }

    pub(super) fn implied(&mut self, implied: &Implied, files: &mut Files) -> Option<Seen> {
        let ImpliedSource::Program(Program { candidates, .. }) = &implied.source else {
            return Seen::implied(files, implied);
        };
        self.drop_if_outdated(files);
        if let Some((searched, found)) = &self.program
            && Arc::ptr_eq(searched, candidates)
            && found.digest.is_some()
        {
            return Some(*found);
        }
        let found = Seen::implied(files, implied)?;
        self.program = Some((Arc::clone(candidates), found));
        Some(found)
    }

    pub(super) fn tree(&self, top: FileId, role: Role, generation: u64) -> Option<&[Seen]> {
        self.trees.get(&(top, role)).filter(|_| self.generation == generation).map(Vec::as_slice)
    }

    pub(super) fn keep_tree(&mut self, top: FileId, role: Role, below: &[Seen], files: &Files) {
        self.drop_if_outdated(files);
        let is_plain = |seen: &Seen| seen.digest.is_some() && seen.file == seen.content && seen.role == role;
        // A small one is walked as quickly, and there may be thousands of those.
        if below.len() > 100 && below.iter().all(is_plain) {
            self.trees.insert((top, role), below.to_vec());
        }
    }
}
