//! The order of the script.

use crate::steps::files::FileId;

/// A step's place in that order, counted from 0.
pub type Sequence = u32;

/// One step for each file. This is an array, not a hash table: a build meets its files in the order of their
/// numbers, which keeps it in the processor's cache.
#[derive(Default)]
pub struct StepByFile(Vec<Sequence>);

const NONE: Sequence = Sequence::MAX;

impl StepByFile {
    pub fn get(&self, file: FileId) -> Option<Sequence> {
        self.0.get(file.index()).copied().filter(|sequence| *sequence != NONE)
    }

    /// Notes the step unless the file has an earlier one, and returns the one that it has now.
    pub fn keep_earliest(&mut self, file: FileId, sequence: Sequence) -> Sequence {
        if self.0.len() <= file.index() {
            self.0.resize(file.index() + 1, NONE);
        }
        let kept = &mut self.0[file.index()];
        *kept = sequence.min(*kept);
        *kept
    }

    pub fn iter(&self) -> impl Iterator<Item = (FileId, Sequence)> {
        let all = self.0.iter().enumerate().map(|(index, sequence)| (FileId::new(index), *sequence));
        all.filter(|(_, sequence)| *sequence != NONE)
    }

    pub fn renumbered(&self, mut renumber: impl FnMut(FileId) -> FileId) -> Self {
        let mut renumbered = Self::default();
        self.iter().for_each(|(file, sequence)| _ = renumbered.keep_earliest(renumber(file), sequence));
        renumbered
    }
}
