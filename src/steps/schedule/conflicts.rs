//! Who uses which path among the steps that have not finished, and so who has to wait for whom.

use rustc_hash::FxHashMap;

use crate::paths::Wildcard;
use crate::steps::files::{FileId, Files, Kind};
use crate::steps::plan::{Footprint, Sequence};

#[derive(Default)]
struct Users {
    writers: Vec<Sequence>,
    readers: Vec<Sequence>,
}

/// A directory stands for all below it, so each use is also noted at every directory above the path.
#[derive(Default)]
struct Uses {
    here: Users,
    below: Users,
    /// The entries of this directory at or below which something is written.
    written_children: Vec<FileId>,
    /// The steps that read the names in this directory.
    listers: Vec<Sequence>,
}

#[derive(Default)]
pub struct Conflicts {
    uses: FxHashMap<FileId, Uses>,
    writes_outside: bool,
}

fn note(users: &mut Vec<Sequence>, sequence: Sequence) {
    if users.last() != Some(&sequence) {
        users.push(sequence);
    }
}

impl Conflicts {
    pub fn clear(&mut self) {
        if !self.uses.is_empty() {
            *self = Self::default();
        }
    }

    pub fn add(&mut self, sequence: Sequence, footprint: &Footprint, files: &mut Files) {
        for read in &footprint.reads {
            note(&mut self.uses.entry(*read).or_default().here.readers, sequence);
            let mut file = *read;
            while let Some(directory) = files.parent(file) {
                let readers = &mut self.uses.entry(directory).or_default().below.readers;
                if readers.last() == Some(&sequence) {
                    break;
                }
                readers.push(sequence);
                file = directory;
            }
        }
        for directory in &footprint.lists {
            note(&mut self.uses.entry(*directory).or_default().listers, sequence);
        }
        let writes = footprint.writes.iter().map(|file| (*file, true));
        for (mut file, whole) in writes.chain(footprint.creates.iter().map(|file| (*file, false))) {
            self.writes_outside |= !files.is_in_project(file);
            let own = self.uses.entry(file).or_default();
            let mut newly_written = own.here.writers.is_empty() && own.below.writers.is_empty();
            note(if whole { &mut own.here.writers } else { &mut own.below.writers }, sequence);
            while let Some(directory) = files.parent(file) {
                let uses = self.uses.entry(directory).or_default();
                if newly_written {
                    uses.written_children.push(file);
                }
                newly_written = uses.here.writers.is_empty() && uses.below.writers.is_empty();
                note(&mut uses.below.writers, sequence);
                file = directory;
            }
        }
    }

    /// The users of `file` and of the directories above it.
    fn at_or_above(&self, file: FileId, files: &mut Files) -> impl Iterator<Item = &Users> {
        files.ancestors(file).filter_map(|file| self.uses.get(&file)).map(|uses| &uses.here)
    }

    fn overlapping(&self, file: FileId, files: &mut Files) -> impl Iterator<Item = &Users> {
        self.at_or_above(file, files).chain(self.uses.get(&file).map(|uses| &uses.below))
    }

    pub fn writers_at_or_above(&self, file: FileId, files: &mut Files) -> Vec<Sequence> {
        self.at_or_above(file, files).flat_map(|users| &users.writers).copied().collect()
    }

    /// The steps that write something that reading `file` would see.
    pub fn writers(&self, file: FileId, files: &mut Files) -> Vec<Sequence> {
        self.overlapping(file, files).flat_map(|users| &users.writers).copied().collect()
    }

    /// The steps that may add or remove a matching name in a directory.
    pub fn writers_of_names(&self, directory: FileId, wildcard: &Wildcard, files: &mut Files) -> Vec<Sequence> {
        let children = self.uses.get(&directory).into_iter().flat_map(|uses| &uses.written_children);
        let matching = children.filter(|child| wildcard.matches_name(&String::from_utf8_lossy(files.name(**child))));
        let mut writers: Vec<Sequence> = matching
            .filter_map(|child| self.uses.get(child))
            .flat_map(|uses| uses.here.writers.iter().chain(&uses.below.writers))
            .copied()
            .collect();
        writers.extend(self.writers_at_or_above(directory, files));
        writers
    }

    /// The steps that may add, remove or replace an entry of a directory.
    pub fn writers_of_entries(&self, directory: FileId, files: &mut Files) -> Vec<Sequence> {
        let mut writers = self.writers_at_or_above(directory, files);
        for child in self.uses.get(&directory).into_iter().flat_map(|uses| &uses.written_children) {
            let Some(uses) = self.uses.get(child) else { continue };
            writers.extend(&uses.here.writers);
            if !uses.below.writers.is_empty() && files.stat(*child).kind == Kind::Missing {
                writers.extend(&uses.below.writers);
            }
        }
        writers
    }

    fn listers_of(&self, entry: FileId, files: &mut Files) -> &[Sequence] {
        files.parent(entry).and_then(|directory| self.uses.get(&directory)).map_or(&[], |uses| &uses.listers)
    }

    /// The steps that use this very entry: by its name, or as part of a directory.
    pub fn users(&self, entry: FileId, files: &mut Files) -> Vec<Sequence> {
        let mut users = self.listers_of(entry, files).to_vec();
        users.extend(self.at_or_above(entry, files).flat_map(|users| users.writers.iter().chain(&users.readers)));
        users
    }

    /// Whether any step writes outside the project.
    pub fn has_writes_outside(&self) -> bool {
        self.writes_outside
    }

    /// The steps that write what a new one reads or writes, or read what it writes.
    pub fn with(&self, footprint: &Footprint, files: &mut Files) -> Vec<Sequence> {
        let mut found = Vec::new();
        for directory in footprint.creates.iter().chain(&footprint.tests) {
            found.extend(self.writers_at_or_above(*directory, files));
        }
        for read in &footprint.reads {
            found.extend(self.overlapping(*read, files).flat_map(|users| &users.writers));
        }
        for write in &footprint.writes {
            found.extend(self.overlapping(*write, files).flat_map(|users| users.writers.iter().chain(&users.readers)));
        }
        for write in &footprint.writes {
            found.extend(self.listers_of(*write, files));
        }
        for directory in &footprint.lists {
            found.extend(self.writers_of_entries(*directory, files));
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}
