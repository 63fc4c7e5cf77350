//! Runs of entries that several records have in common, each stored once.
//!
//! Compiles read the same system headers, and many steps may read one directory. A long list of entries is cut after
//! certain files, chosen by their numbers. So the same run of files gives the same pieces wherever it stands in a
//! list, and a change to one file makes only one new piece.

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64;

pub const ENTRY_BYTES: usize = 13;
pub type RawEntry = [u8; ENTRY_BYTES];

/// In the place of a role: the entry stands for the set with its number.
const REFERENCE: u8 = 255;
const SHORTEST_LIST: usize = 48;
const SHORTEST_SET: usize = 4;
/// One file in two to the power of this ends a piece.
const PIECE_BITS: u32 = 5;

#[derive(Default)]
pub struct Sets {
    entries: Vec<RawEntry>,
    ends: Vec<usize>,
    /// Only writing needs it, so it catches up then.
    by_hash: FxHashMap<u64, u32>,
    hashed: usize,
}

fn number(&[a, b, c, d, ..]: &RawEntry) -> u32 {
    u32::from_le_bytes([a, b, c, d])
}

/// The set that an entry stands for, if it does.
pub fn referred_to(entry: &RawEntry) -> Option<usize> {
    (entry[4] == REFERENCE).then(|| number(entry) as usize)
}

impl Sets {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn get(&self, set: usize) -> &[RawEntry] {
        &self.entries[set.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[set]]
    }

    pub fn push(&mut self, entries: &[RawEntry]) {
        self.entries.extend_from_slice(entries);
        self.ends.push(self.entries.len());
    }

    /// Takes back the sets that could not be saved.
    pub fn truncate(&mut self, sets: usize) {
        self.ends.truncate(sets);
        self.entries.truncate(self.ends.last().copied().unwrap_or(0));
        (self.by_hash, self.hashed) = (FxHashMap::default(), 0);
    }

    /// The list with references in place of its pieces. Those that are new are added at the end of the sets.
    pub fn share(&mut self, list: Vec<RawEntry>) -> Vec<RawEntry> {
        if list.len() < SHORTEST_LIST {
            return list;
        }
        let ends_piece = |entry: &RawEntry| number(entry).wrapping_mul(0x9E37_79B1) >> (32 - PIECE_BITS) == 0;
        let mut shared = Vec::new();
        for piece in list.split_inclusive(ends_piece) {
            if piece.len() < SHORTEST_SET {
                shared.extend_from_slice(piece);
                continue;
            }
            let mut reference = [0; ENTRY_BYTES];
            reference[..4].copy_from_slice(&self.find_or_add(piece).to_le_bytes());
            reference[4] = REFERENCE;
            shared.push(reference);
        }
        shared
    }

    fn find_or_add(&mut self, piece: &[RawEntry]) -> u32 {
        let numbered = |set: usize| u32::try_from(set).unwrap_or(u32::MAX);
        for set in std::mem::replace(&mut self.hashed, self.ends.len())..self.len() {
            self.by_hash.insert(xxh3_64(self.get(set).as_flattened()), numbered(set));
        }
        let known = self.by_hash.get(&xxh3_64(piece.as_flattened())).copied();
        known.filter(|set| self.get(*set as usize) == piece).unwrap_or_else(|| {
            self.push(piece);
            numbered(self.len() - 1)
        })
    }
}
