//! Who uses which path among the steps that have not finished, and so who has to wait for whom.
//!
//! A directory stands for all below it, so each use is also noted at every directory above the path. A question then
//! takes one walk up from its path. The lists are linked through one array, because a large build has several for
//! each file and most hold a single step.

use crate::paths::Wildcard;
use crate::steps::files::{FileId, Files, Kind};
use crate::steps::plan::{Footprint, Sequence};

/// The place of a list's latest item, counted from 1. An empty list has 0.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct List(u32);

#[derive(Clone, Copy, Default)]
struct Users {
    writers: List,
    readers: List,
}

#[derive(Clone, Copy, Default)]
struct Uses {
    here: Users,
    below: Users,
    /// The numbers of the entries of this directory at or below which something is written.
    written_children: List,
    /// The steps that read the names in this directory.
    listers: List,
}

impl Uses {
    fn is_written(self) -> bool {
        self.here.writers != List::default() || self.below.writers != List::default()
    }
}

#[derive(Default)]
pub struct Conflicts {
    /// By the number of the file.
    uses: Vec<Uses>,
    /// Each item with the rest of its list.
    items: Vec<(u32, List)>,
    writes_outside: bool,
}

impl Conflicts {
    pub fn clear(&mut self) {
        self.uses.clear();
        self.items.clear();
        self.writes_outside = false;
    }

    fn get(&self, file: FileId) -> Uses {
        self.uses.get(file.index()).copied().unwrap_or_default()
    }

    fn iter(&self, mut list: List) -> impl Iterator<Item = u32> {
        std::iter::from_fn(move || {
            let (item, rest) = self.items[(list.0 as usize).checked_sub(1)?];
            list = rest;
            Some(item)
        })
    }

    /// Adds an item to one of a file's lists. Returns false if that was its latest already.
    fn note(&mut self, file: FileId, list: fn(&mut Uses) -> &mut List, item: u32) -> bool {
        if self.uses.len() <= file.index() {
            self.uses.resize(file.index() + 1, Uses::default());
        }
        let old = *list(&mut self.uses[file.index()]);
        if self.iter(old).next() == Some(item) {
            return false;
        }
        self.items.push((item, old));
        *list(&mut self.uses[file.index()]) = List(u32::try_from(self.items.len()).unwrap_or(u32::MAX));
        true
    }

    pub fn add(&mut self, sequence: Sequence, footprint: &Footprint, files: &mut Files) {
        for read in &footprint.reads {
            self.note(*read, |uses| &mut uses.here.readers, sequence);
            for directory in files.ancestors(*read).skip(1) {
                if !self.note(directory, |uses| &mut uses.below.readers, sequence) {
                    break;
                }
            }
        }
        for directory in &footprint.lists {
            self.note(*directory, |uses| &mut uses.listers, sequence);
        }
        for file in &footprint.writes {
            self.add_write(sequence, *file, |uses| &mut uses.here.writers, files);
        }
        for directory in &footprint.creates {
            self.add_write(sequence, *directory, |uses| &mut uses.below.writers, files);
        }
    }

    fn add_write(&mut self, sequence: Sequence, mut file: FileId, list: fn(&mut Uses) -> &mut List, files: &mut Files) {
        self.writes_outside |= !files.is_in_project(file);
        let mut is_new = !self.get(file).is_written();
        self.note(file, list, sequence);
        while let Some(directory) = files.parent(file) {
            if is_new {
                self.note(directory, |uses| &mut uses.written_children, file.number());
            }
            is_new = !self.get(directory).is_written();
            if !self.note(directory, |uses| &mut uses.below.writers, sequence) {
                break;
            }
            file = directory;
        }
    }

    /// The users of `file` and of the directories above it.
    fn at_or_above(&self, file: FileId, files: &mut Files) -> impl Iterator<Item = Users> {
        files.ancestors(file).map(|file| self.get(file).here)
    }

    fn overlapping(&self, file: FileId, files: &mut Files) -> impl Iterator<Item = Users> {
        self.at_or_above(file, files).chain([self.get(file).below])
    }

    fn all(&self, users: Users) -> impl Iterator<Item = Sequence> {
        self.iter(users.writers).chain(self.iter(users.readers))
    }

    fn written_children(&self, directory: FileId) -> impl Iterator<Item = FileId> {
        self.iter(self.get(directory).written_children).map(FileId::numbered)
    }

    fn listers_of(&self, entry: FileId, files: &mut Files) -> List {
        files.parent(entry).map(|directory| self.get(directory).listers).unwrap_or_default()
    }

    pub fn writers_at_or_above(&self, file: FileId, files: &mut Files) -> Vec<Sequence> {
        let (mut writers, mut next) = (Vec::new(), Some(file));
        while let Some(file) = next.filter(|file| self.writes_outside || files.is_in_project(*file)) {
            writers.extend(self.iter(self.get(file).here.writers));
            next = files.parent(file);
        }
        writers
    }

    /// The steps that write something that reading `file` would see.
    pub fn writers(&self, file: FileId, files: &mut Files) -> Vec<Sequence> {
        let mut writers = self.writers_at_or_above(file, files);
        writers.extend(self.iter(self.get(file).below.writers));
        writers
    }

    /// The steps that may add or remove a matching name in a directory.
    pub fn writers_of_names(&self, directory: FileId, wildcard: &Wildcard, files: &mut Files) -> Vec<Sequence> {
        let mut writers = self.writers_at_or_above(directory, files);
        for child in self.written_children(directory) {
            if wildcard.matches_name(&String::from_utf8_lossy(files.name(child))) {
                let Uses { here, below, .. } = self.get(child);
                writers.extend(self.iter(here.writers).chain(self.iter(below.writers)));
            }
        }
        writers
    }

    /// The steps that may add, remove or replace an entry of a directory.
    pub fn writers_of_entries(&self, directory: FileId, files: &mut Files) -> Vec<Sequence> {
        let mut writers = self.writers_at_or_above(directory, files);
        for child in self.written_children(directory) {
            let Uses { here, below, .. } = self.get(child);
            writers.extend(self.iter(here.writers));
            if below.writers != List::default() && files.stat(child).kind == Kind::Missing {
                writers.extend(self.iter(below.writers));
            }
        }
        writers
    }

    /// The steps that use this very entry: by its name, or as part of a directory.
    pub fn users(&self, entry: FileId, files: &mut Files) -> Vec<Sequence> {
        let listers = self.iter(self.listers_of(entry, files));
        listers.chain(self.at_or_above(entry, files).flat_map(|users| self.all(users))).collect()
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
            found.extend(self.writers(*read, files));
        }
        for write in &footprint.writes {
            self.overlapping(*write, files).for_each(|users| found.extend(self.all(users)));
            found.extend(self.iter(self.listers_of(*write, files)));
        }
        for directory in &footprint.lists {
            found.extend(self.writers_of_entries(*directory, files));
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::steps::testing::Scratch;

    /// Words such as `r:a/b`: read, write, create, test or list.
    fn footprint(text: &str, files: &mut Files) -> Footprint {
        let mut footprint = Footprint::default();
        for (kind, path) in text.split(' ').filter_map(|word| word.split_once(':')) {
            let list = match kind {
                "r" => &mut footprint.reads,
                "w" => &mut footprint.writes,
                "c" => &mut footprint.creates,
                "t" => &mut footprint.tests,
                _ => &mut footprint.lists,
            };
            list.push(files.intern(b"", path.as_bytes()));
        }
        footprint
    }

    #[test]
    fn a_step_waits_exactly_where_the_order_could_matter() {
        let scratch = Scratch::with(&["there/x"]);
        for (earlier, later, waits) in [
            ("w:a", "r:a", true),
            ("r:a", "w:a", true),
            ("w:a", "w:a", true),
            ("r:a", "r:a", false),
            ("w:a", "r:ab w:b", false),
            ("w:d/e/a", "r:d", true),
            ("w:d", "r:d/e/a", true),
            ("r:d", "w:d/a", true),
            ("w:d/a", "w:d/b r:d/c", false),
            ("c:d", "c:d w:d/a", false),
            ("c:d/e", "r:d", true),
            ("w:d", "c:d/e", true),
            ("w:d/a", "t:d", false),
            ("w:d", "t:d", true),
            ("w:d/a", "l:d", true),
            ("l:d", "w:d/a", true),
            ("w:there/a", "l:.", false),
            ("w:new/a", "l:.", true),
        ] {
            let (mut conflicts, files) = (Conflicts::default(), &mut scratch.state().files);
            conflicts.add(7, &footprint(earlier, files), files);
            let found = conflicts.with(&footprint(later, files), files);
            assert_eq!(found, if waits { vec![7] } else { vec![] }, "{earlier}, then {later}");
        }
    }
}
