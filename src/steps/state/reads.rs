//! Which step of this run first read each file, to find those that a later step writes.

use rustc_hash::{FxHashMap, FxHashSet};

use super::owners::Owners;
use crate::steps::files::{FileId, Files};
use crate::steps::plan::{Sequence, StepByFile};

#[derive(Default)]
pub struct Reads {
    pub files: StepByFile,
    /// Directories that stand for all below them.
    pub directories: StepByFile,
    /// What steps write without declaring it.
    pub other_writes: StepByFile,
}

/// A step read a file that only a later one writes.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct LateWrite {
    pub reader: Sequence,
    pub writer: Sequence,
    pub file: FileId,
}

impl Reads {
    pub fn renumbered(&self, mut renumber: impl FnMut(FileId) -> FileId) -> Self {
        Self {
            files: self.files.renumbered(&mut renumber),
            directories: self.directories.renumbered(&mut renumber),
            other_writes: self.other_writes.renumbered(&mut renumber),
        }
    }

    /// One for each pair of steps, in the order of the script.
    pub fn late_writes(&self, owners: &Owners, files: &mut Files) -> Vec<LateWrite> {
        let mut by_directory = FxHashMap::default();
        let mut first_writer = |file: FileId, files: &mut Files| {
            let directory_maker = files
                .parent(file)
                .and_then(|parent| *by_directory.entry(parent).or_insert_with(|| owners.maker_above(parent, files)));
            owners.makers.get(file).or(directory_maker).into_iter().chain(self.other_writes.get(file)).min()
        };
        let mut found = Vec::new();
        for (file, reader) in self.files.iter() {
            if let Some(writer) = first_writer(file, files).filter(|writer| *writer > reader) {
                found.push(LateWrite { reader, writer, file });
            }
        }
        if self.directories.iter().next().is_some() {
            for (file, writer) in owners.makers.iter().chain(self.other_writes.iter()) {
                let reader = files.ancestors(file).filter_map(|directory| self.directories.get(directory)).min();
                if let Some(reader) = reader.filter(|reader| first_writer(file, files) > Some(*reader)) {
                    found.push(LateWrite { reader, writer, file });
                }
            }
        }
        found.sort_unstable();
        let mut pairs = FxHashSet::default();
        found.retain(|late| pairs.insert((late.reader, late.writer)));
        found
    }
}
