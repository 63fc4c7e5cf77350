//! What the records alone do not tell about the owner of a file. `--clean` and `--prune` go by this.

use rustc_hash::{FxHashMap, FxHashSet};

use super::format::{Mark, Record, Role};
use crate::steps::files::{Digest, FileId, Files, Kind};

#[derive(Default)]
pub struct Marks {
    pub all: FxHashMap<FileId, Mark>,
    pub unsaved: Vec<FileId>,
}

impl Marks {
    pub fn get(&self, file: FileId) -> Option<Mark> {
        self.all.get(&file).copied()
    }

    pub fn set(&mut self, file: FileId, mark: Option<Mark>) {
        let old = match mark {
            Some(mark) => self.all.insert(file, mark),
            None => self.all.remove(&file),
        };
        if old != mark {
            self.unsaved.push(file);
        }
    }

    /// Keeps track of the outputs of a record that is about to go, except for those in `kept`.
    pub fn keep_outputs(&mut self, record: Record<'_>, kept: &FxHashSet<FileId>, files: &mut Files) {
        if record.entries().all(|entry| !entry.role.is_written() || kept.contains(&entry.file)) {
            return;
        }
        for (spelled, digest) in made_files(record, files) {
            let file = files.real(spelled);
            let is_there = files.stat(file).kind != Kind::Missing && !has_link_above(spelled, files);
            if is_there && !kept.contains(&spelled) && self.get(file) != Some(Mark::Foreign) {
                self.set(file, Some(Mark::Left(digest)));
            }
        }
    }
}

/// What a record says that its step made, with the directories between an output directory and its files.
pub fn made_files(record: Record<'_>, files: &mut Files) -> Vec<(FileId, Digest)> {
    let inputs: FxHashSet<FileId> = record.files(Role::Input).collect();
    let mut directories: FxHashSet<FileId> = record.files(Role::Output).map(|output| files.real(output)).collect();
    let mut made = Vec::new();
    for entry in record.entries().filter(|entry| entry.role.is_written() && entry.role != Role::Changed) {
        if !inputs.contains(&entry.file) {
            made.push((entry.file, entry.digest));
        }
        if entry.role == Role::BelowOutput {
            let between = files.ancestors(entry.file).skip(1).take_while(|above| directories.insert(*above));
            made.extend(between.map(|directory| (directory, Digest::DIRECTORY)));
        }
    }
    made
}

pub fn has_link_above(file: FileId, files: &mut Files) -> bool {
    let mut links = Vec::new();
    if let Some(directory) = files.parent(file) {
        files.links_to(directory, &mut links);
    }
    !links.is_empty()
}
