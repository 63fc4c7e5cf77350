//! Gives each path a small number, so that everything else can use arrays.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// The system takes no longer path.
pub(super) const LONGEST_PATH: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct FileId(pub u32);

impl FileId {
    /// The root module's directory: the empty path.
    pub const PROJECT: Self = Self(0);
    /// `/`
    pub const TOP: Self = Self(1);

    pub fn new(index: usize) -> Self {
        Self(u32::try_from(index).unwrap_or(u32::MAX))
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Paths as bytes, because a name in a directory need not be UTF-8. They lie end to end in one buffer.
#[derive(Clone, Debug)]
pub(super) struct PathList {
    bytes: Vec<u8>,
    bounds: Vec<usize>,
}

impl PathList {
    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn get(&self, id: FileId) -> &[u8] {
        &self.bytes[self.bounds[id.index()]..self.bounds[id.index() + 1]]
    }
}

#[derive(Debug)]
pub(super) struct Interner {
    pub list: PathList,
    table: HashTable<FileId>,
    /// The number that the next path probably has.
    expected: usize,
}

impl Interner {
    pub fn with_capacity(paths: usize) -> Self {
        let mut bounds = Vec::with_capacity(paths + 1);
        bounds.push(0);
        let mut interner =
            Self { list: PathList { bytes: Vec::new(), bounds }, table: HashTable::with_capacity(paths), expected: 0 };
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
        list.bytes.extend_from_slice(path);
        list.bounds.push(list.bytes.len());
        table.insert_unique(hash, id, |id| FxBuildHasher.hash_one(list.get(*id)));
        id
    }
}
