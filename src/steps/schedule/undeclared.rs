//! Conflicts that show only afterwards, because a step writes and reads files that nobody has declared.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use crate::paths::Wildcard;
use crate::steps::files::{Digest, FileId};
use crate::steps::plan::{Job, Sequence};

#[derive(Default)]
pub struct UndeclaredWrites {
    /// The unfinished steps that may write what no footprint shows.
    pub writers: BTreeSet<Sequence>,
    /// Those of them whose writes no reader is ordered after: they have neither declared outputs nor a record, or they
    /// are being checked again, while the steps that use their files still count as finished.
    unordered: BTreeSet<Sequence>,
    pub finished_early: BTreeMap<Sequence, Box<Job>>,
    /// The files that steps after those writers have begun to replace, with their old digests.
    pub overwritten: FxHashMap<FileId, (Sequence, Digest)>,
    /// What the script has looked at meanwhile, before which step: a file, or the matching names in a directory.
    pub script_reads: Vec<(Sequence, FileId, Option<Wildcard>)>,
}

impl UndeclaredWrites {
    pub fn add(&mut self, sequence: Sequence, is_unordered: bool) {
        self.writers.insert(sequence);
        if is_unordered {
            self.unordered.insert(sequence);
        }
    }

    pub fn remove(&mut self, sequence: Sequence) {
        self.writers.remove(&sequence);
        self.unordered.remove(&sequence);
        match self.writers.first() {
            Some(first) => self.finished_early = self.finished_early.split_off(first),
            None => *self = Self::default(),
        }
    }

    pub fn has_writer_before(&self, sequence: Sequence) -> bool {
        self.writers.first().is_some_and(|first| *first < sequence)
    }

    pub fn writers_before(&self, sequence: Sequence) -> Vec<Sequence> {
        self.writers.range(..sequence).copied().collect()
    }

    pub fn unordered_before(&self, sequence: Sequence) -> Vec<Sequence> {
        self.unordered.range(..sequence).copied().collect()
    }

    pub fn note_overwrite(&mut self, sequence: Sequence, file: FileId, old: Digest) {
        if self.has_writer_before(sequence) {
            self.overwritten.entry(file).or_insert((sequence, old));
        }
    }

    pub fn note_script_read(&mut self, before: Sequence, file: FileId, names: Option<&Wildcard>) {
        if self.has_writer_before(before) {
            self.script_reads.push((before, file, names.cloned()));
        }
    }
}
