//! What is known of each file in this run: its last `lstat` and its digest. `paths` adds its place, and `links` where it leads.

use std::os::fd::{AsFd, OwnedFd};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::digest::{Digest, Known, StrongDigest};
use super::interner::{FileId, Interner};
use super::prefetch::{EarlyLooks, Prefetch};
use super::stat::{self, Kind, Stat};

/// Kept small, since there is one for every path.
#[derive(Clone, Copy, Debug, Default)]
pub struct Entry {
    stat: Stat,
    /// `stat`, `real` and `just_hashed` hold only while this equals [`Files::epoch`].
    epoch: u32,
    pub(super) parent: Option<FileId>,
    pub real: Option<FileId>,
    has_stat: bool,
    /// The digest was taken since `stat` was, so it holds even if it is not trusted for later runs.
    just_hashed: bool,
    /// The digest is not trusted for later runs.
    untrusted: bool,
    /// Something in this run may have written it, so a look taken ahead is worthless.
    touched: bool,
}

pub struct Listing {
    /// The directory, just before it was read.
    pub stat: Stat,
    pub(super) entries: Arc<[(FileId, bool)]>,
}

/// Paths inside the project are relative to its root, and all others are absolute.
pub struct Files {
    pub(super) root: SmolStr,
    root_handle: Arc<OwnedFd>,
    pub paths: Interner,
    pub(super) entries: Vec<Entry>,
    /// The stamp at which each file had its digest.
    digests: Vec<(u64, Digest)>,
    /// Where each link points, and where it leads in the end.
    pub link_targets: FxHashMap<FileId, (FileId, FileId)>,
    /// Advances when any file may have changed.
    epoch: u32,
    /// Advances when any look is dropped.
    pub generation: u64,
    /// The last two answers of [`Self::parent`]: a step's files mostly lie in one or two directories.
    pub(super) recent_parents: [FileId; 2],
    /// The names in the directories that have been listed.
    pub listings: FxHashMap<FileId, Listing>,
    last_module: FileId,
    prefetch: Option<Arc<Prefetch>>,
    /// Trusted digests that the state file does not have yet.
    pub unsaved: Vec<FileId>,
    /// For the contents that cached steps have read.
    pub strong: FxHashMap<Digest, StrongDigest>,
    /// Those of them that the state file does not have yet.
    pub unsaved_strong: Vec<Digest>,
    pub(super) scratch: Vec<u8>,
}

impl Files {
    pub fn new(root: &str, root_handle: Arc<OwnedFd>, paths: Interner, digests: Vec<(u64, Digest)>) -> Self {
        let mut entries = Vec::with_capacity(paths.list.len() * 9 / 8);
        entries.resize(paths.list.len(), Entry::default());

        Self {
            root: root.into(),
            root_handle,
            paths,
            entries,
            digests,
            link_targets: FxHashMap::default(),
            epoch: 1,
            listings: FxHashMap::default(),
            last_module: FileId::PROJECT,
            generation: 0,
            recent_parents: [FileId::PROJECT; 2],
            prefetch: None,
            unsaved: Vec::new(),
            strong: FxHashMap::default(),
            unsaved_strong: Vec::new(),
            scratch: Vec::new(),
        }
    }

    pub fn start_prefetch(&mut self, early: &EarlyLooks) {
        let taken: Vec<(FileId, Stat)> = early.iter().map(|(path, stat)| (self.intern(b"", path), stat)).collect();
        let had_content = self.digests.iter().map(|(stamp, _)| *stamp != 0).collect();
        self.prefetch = Prefetch::start(&self.root_handle, self.paths.list.share(), had_content, &taken);
    }

    pub fn is_prefetching(&self) -> bool {
        self.prefetch.is_some()
    }

    /// Spares a look: loading the project has just resolved the links to each module's directory.
    pub fn note_module_directory(&mut self, directory: &[u8]) {
        if self.generation > 0 || self.path(self.last_module) == directory {
            return;
        }
        let id = self.intern(b"", directory);
        let entry = self.entry(id);
        (entry.stat.kind, entry.has_stat, entry.real) = (Kind::Directory, true, Some(id));
        self.last_module = id;
    }

    /// A file's entry, without what earlier epochs found.
    pub fn entry(&mut self, id: FileId) -> &mut Entry {
        let entry = &mut self.entries[id.index()];
        if entry.epoch != self.epoch {
            (entry.epoch, entry.has_stat, entry.just_hashed, entry.real) = (self.epoch, false, false, None);
        }
        entry
    }

    pub fn stat(&mut self, id: FileId) -> Stat {
        let entry = self.entry(id);
        if entry.has_stat { entry.stat } else { self.look_at(id) }
    }

    #[inline(never)]
    fn look_at(&mut self, id: FileId) -> Stat {
        let entry = &mut self.entries[id.index()];
        let ahead = self.prefetch.as_ref().filter(|_| !entry.touched).and_then(|prefetch| prefetch.take(id));
        entry.stat = ahead.unwrap_or_else(|| Stat::at(self.root_handle.as_fd(), self.paths.list.get(id)));
        entry.has_stat = true;
        entry.stat
    }

    /// All that has been looked at since the last change.
    pub fn looked_at(&self) -> impl Iterator<Item = (FileId, Stat)> {
        let current = self.entries.iter().enumerate().filter(|(_, entry)| entry.epoch == self.epoch && entry.has_stat);
        current.map(|(index, entry)| (FileId::new(index), entry.stat))
    }

    /// A look that is not kept, and does not come from what is kept.
    pub fn stat_now(&self, id: FileId) -> Stat {
        Stat::at(self.root_handle.as_fd(), self.path(id))
    }

    /// `None` if the file has to be read.
    pub fn digest(&mut self, id: FileId) -> Option<Digest> {
        let stat = self.stat(id);
        let entry = &self.entries[id.index()];
        match stat.kind {
            Kind::Missing => Some(Digest::MISSING),
            Kind::Directory => Some(Digest::DIRECTORY),
            Kind::Special => Some(Digest::SPECIAL),
            Kind::Unknown => Some(Digest::UNRELIABLE),
            Kind::File | Kind::Link => self
                .known(id)
                .filter(|known| known.stamp == stat.stamp && (known.trusted || entry.just_hashed))
                .map(|known| known.digest),
        }
    }

    pub fn known(&self, id: FileId) -> Option<Known> {
        let (stamp, digest) = self.digests.get(id.index()).filter(|(stamp, _)| *stamp != 0)?;
        Some(Known { stamp: *stamp, digest: *digest, trusted: !self.entries[id.index()].untrusted })
    }

    /// Whether the file is there and has not changed since the file clock showed `clock`.
    pub fn is_older_than(&self, id: FileId, clock: i64) -> bool {
        stat::is_older_than(&self.absolute(id), clock)
    }

    /// Takes in a digest that was computed without the lock, during which the file may have changed again.
    pub fn set_digest(&mut self, id: FileId, known: Known) -> Digest {
        if self.stat(id).stamp != known.stamp {
            self.invalidate(id);
        }
        let current = self.stat(id).stamp == known.stamp;
        let entry = &mut self.entries[id.index()];
        (entry.just_hashed, entry.untrusted) = (current, !known.trusted);
        self.digests.resize(self.entries.len(), (0, Digest::MISSING));
        self.digests[id.index()] = (known.stamp, known.digest);
        if known.trusted {
            self.unsaved.push(id);
        }
        if current { known.digest } else { Digest::UNRELIABLE }
    }

    /// Makes the next use of a file look at it again.
    pub fn invalidate(&mut self, id: FileId) {
        self.generation += 1;
        let entry = &mut self.entries[id.index()];
        (entry.epoch, entry.touched) = (0, true);
        if entry.stat.kind == Kind::Link {
            self.link_targets.remove(&id);
        }
    }

    /// Notes that a step wrote one of its outputs, which was looked at before it ran.
    pub fn note_write(&mut self, spelled: FileId) {
        let id = self.real(spelled);
        let before = self.entries[id.index()].stat.kind;
        self.note_creation(id);
        // Whatever lies below a directory or behind a link may have changed with it.
        if before == Kind::Directory || matches!(self.stat(id).kind, Kind::Directory | Kind::Link) {
            self.invalidate_all();
        }
    }

    /// Notes that a file or an empty directory may have been created, with the directories above it.
    pub fn note_creation(&mut self, spelled: FileId) {
        let id = self.real(spelled);
        if self.entries[id.index()].stat.kind == Kind::Link {
            self.invalidate_all();
        }
        self.invalidate(id);
        let mut above = self.parent(id);
        while let Some(directory) = above.filter(|directory| self.entries[directory.index()].stat.kind == Kind::Missing)
        {
            self.invalidate(directory);
            above = self.parent(directory);
        }
    }

    /// Notes that anything may have changed.
    pub fn invalidate_all(&mut self) {
        self.epoch += 1;
        self.generation += 1;
        self.link_targets.clear();
        if let Some(prefetch) = self.prefetch.take() {
            prefetch.cancel();
        }
    }
}
