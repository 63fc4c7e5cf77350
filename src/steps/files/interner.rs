//! Gives each path a small number, so that everything else can use arrays.

use std::hash::BuildHasher;
use std::num::NonZeroU32;
use std::sync::Arc;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// The system takes no longer path.
pub const LONGEST_PATH: usize = 4096;

/// Stored one higher than its number, so that an `Option` of it takes no more room.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(NonZeroU32);

impl FileId {
    /// The root module's directory: the empty path.
    pub const PROJECT: Self = Self::numbered(0);
    /// `/`
    pub const TOP: Self = Self::numbered(1);

    pub const fn numbered(number: u32) -> Self {
        Self(NonZeroU32::MIN.saturating_add(number))
    }

    pub fn new(index: usize) -> Self {
        Self::numbered(u32::try_from(index).unwrap_or(u32::MAX))
    }

    pub fn number(self) -> u32 {
        self.0.get() - 1
    }

    pub fn index(self) -> usize {
        self.number() as usize
    }
}

/// Paths as bytes, because a name in a directory need not be UTF-8. They lie end to end in one buffer.
#[derive(Clone, Debug, Default)]
pub struct Packed {
    bytes: Vec<u8>,
    ends: Vec<u32>,
}

impl Packed {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn get(&self, index: usize) -> &[u8] {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.bytes[start as usize..self.ends[index] as usize]
    }

    pub fn push(&mut self, path: &[u8]) {
        self.bytes.extend_from_slice(path);
        self.ends.push(u32::try_from(self.bytes.len()).unwrap_or(u32::MAX));
    }
}

#[derive(Debug, Default)]
pub struct PathList {
    /// The first paths, which other threads may be reading.
    shared: Arc<Packed>,
    later: Packed,
}

impl PathList {
    pub fn len(&self) -> usize {
        self.shared.len() + self.later.len()
    }

    pub fn get(&self, id: FileId) -> &[u8] {
        id.index()
            .checked_sub(self.shared.len())
            .map_or_else(|| self.shared.get(id.index()), |index| self.later.get(index))
    }

    /// The paths that were there at the first call.
    pub fn share(&mut self) -> &Arc<Packed> {
        if self.shared.len() == 0 {
            self.shared = Arc::new(std::mem::take(&mut self.later));
        }
        &self.shared
    }
}

#[derive(Debug)]
pub struct Interner {
    pub list: PathList,
    table: HashTable<FileId>,
    /// The number that the next path probably has.
    expected: usize,
}

impl Interner {
    pub fn with_capacity(paths: usize) -> Self {
        let mut interner = Self { list: PathList::default(), table: HashTable::with_capacity(paths), expected: 0 };
        interner.intern(b"");
        interner.intern(b"/");
        interner
    }

    pub fn intern(&mut self, path: &[u8]) -> FileId {
        let Self { list, table, expected } = self;
        // A build meets its files in the order in which the last one numbered them, and a guess misses no cache.
        if *expected < list.len() && list.get(FileId::new(*expected)) == path {
            *expected += 1;
            return FileId::new(*expected - 1);
        }
        let hash = FxBuildHasher.hash_one(path);
        if let Some(known) = table.find(hash, |id| list.get(*id) == path) {
            // The guess follows a small jump, and stays where it is for a header from far away.
            if known.index().wrapping_sub(*expected) < 64 {
                *expected = known.index() + 1;
            }
            return *known;
        }
        let id = FileId::new(list.len());
        list.later.push(path);
        table.insert_unique(hash, id, |id| FxBuildHasher.hash_one(list.get(*id)));
        id
    }
}
