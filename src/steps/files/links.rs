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
        self.entry(id).real.unwrap_or_else(|| self.real_within(id, &mut { MOST_LINKS }))
    }

    /// What is read when the path is opened.
    pub fn target(&mut self, id: FileId) -> FileId {
        let real = self.real(id);
        if self.stat(real).kind == Kind::Link { self.target_within(id, &mut { MOST_LINKS }) } else { real }
    }

    /// Adds each link that opening the path follows, unless `links` has it already.
    pub fn links_to(&mut self, spelled: FileId, links: &mut Vec<FileId>) {
        if self.target(spelled) == spelled && self.stat(spelled).kind != Kind::Link {
            return;
        }
        if let Some(directory) = self.parent(spelled).filter(|_| spelled != FileId::PROJECT) {
            self.links_to(directory, links);
        }
        let real = self.real(spelled);
        if self.stat(real).kind == Kind::Link && !links.contains(&real) && links.len() <= MOST_LINKS as usize {
            links.push(real);
            if let Some((next, _)) = self.link_targets.get(&real) {
                self.links_to(*next, links);
            }
        }
    }

    /// The entries whose change would change what these paths lead to: each path's target, and links on the way.
    pub fn ways_to(&mut self, spelled: Vec<FileId>) -> Vec<FileId> {
        let (mut ways, mut links) = (Vec::with_capacity(spelled.len()), Vec::new());
        for file in spelled {
            ways.push(self.target(file));
            self.links_to(file, &mut links);
            ways.append(&mut links);
        }
        ways
    }

    /// Looks again at what a path leads to, and at each link on the way.
    pub fn refresh(&mut self, spelled: FileId) {
        let (target, mut links) = (self.target(spelled), Vec::new());
        self.links_to(spelled, &mut links);
        self.invalidate(target);
        let mut rerouted = self.stat(target).kind == Kind::Link;
        for link in links {
            let old = self.stat(link).stamp;
            self.invalidate(link);
            rerouted |= self.stat(link).stamp != old;
        }
        // Any path that was resolved through it is wrong now.
        if rerouted {
            self.invalidate_all();
        }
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
        if let Some((_, target)) = self.link_targets.get(&real) {
            return *target;
        }
        let (Ok(text), Some(directory)) = (self.absolute(real).read_link(), self.parent(real)) else { return real };
        *links -= 1;
        let next = self.intern_below(directory, text.as_os_str().as_bytes());
        let target = self.target_within(next, links);
        self.link_targets.insert(real, (next, target));
        target
    }
}
