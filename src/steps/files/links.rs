//! Resolves links and `..`, so that all spellings of a file meet in one.

use std::os::unix::ffi::OsStrExt;

use super::interner::FileId;
use super::stat::Kind;
use super::table::Files;

/// As many links in a row as Linux follows.
const MOST_LINKS: u32 = 40;

impl Files {
    /// The one spelling of a directory entry: links on the way to it are resolved, and a link at its end is not.
    pub fn real(&mut self, id: FileId) -> FileId {
        self.real_within(id, &mut { MOST_LINKS })
    }

    /// What is read when the path is opened.
    pub fn target(&mut self, id: FileId) -> FileId {
        self.target_within(id, &mut { MOST_LINKS })
    }

    /// The entries whose change would change what these paths lead to: each path's target, and links on the way.
    pub fn ways_to(&mut self, spelled: Vec<FileId>) -> Vec<FileId> {
        let mut ways = Vec::with_capacity(spelled.len());
        for file in spelled {
            ways.push(self.target(file));
            let mut on_the_way = Some(file).filter(|file| ways.last() != Some(file));
            while let Some(next) = on_the_way {
                let real = self.real(next);
                if self.stat(real).kind == Kind::Link {
                    ways.push(real);
                }
                on_the_way = self.parent(next).filter(|_| real != next);
            }
        }
        ways
    }

    fn real_within(&mut self, id: FileId, links: &mut u32) -> FileId {
        if let Some(real) = self.entry(id).real {
            return real;
        }
        let Some(parent) = self.parent(id).filter(|_| id != FileId::PROJECT) else { return id };
        let directory = self.target_within(parent, links);
        let real = match self.name(id) {
            b".." => self.parent(directory).unwrap_or(directory),
            _ if directory == parent => id,
            name => {
                let name = name.to_vec();
                self.intern_below(directory, &name)
            }
        };
        self.entry(id).real = Some(real);
        real
    }

    fn target_within(&mut self, id: FileId, links: &mut u32) -> FileId {
        let real = self.real_within(id, links);
        if self.stat(real).kind != Kind::Link || *links == 0 {
            return real;
        }
        if let Some(target) = self.link_targets.get(&real) {
            return *target;
        }
        let (Ok(text), Some(directory)) = (self.absolute(real).read_link(), self.parent(real)) else { return real };
        *links -= 1;
        let next = self.intern_below(directory, text.as_os_str().as_bytes());
        let target = self.target_within(next, links);
        self.link_targets.insert(real, target);
        target
    }
}
