//! The latest record of each step, kept as the bytes that the state file has.

use hashbrown::HashTable;
use hashbrown::hash_table::OccupiedEntry;
use rustc_hash::FxHashSet;

use super::format::{self, Item, Record};
use super::sets::Sets;

#[derive(Default)]
pub struct Records {
    /// The step items, end to end.
    pub bytes: Vec<u8>,
    /// Where each step's latest record starts in `bytes`. Keys are hashes already.
    latest: HashTable<u32>,
    /// The steps that have started since their latest record was made.
    outdated: FxHashSet<u64>,
    pub sets: Sets,
}

impl Records {
    /// `bytes` are those of the whole file, until its reader has moved the step items to the front.
    pub fn within(bytes: Vec<u8>, expected_steps: usize) -> Self {
        Self { bytes, latest: HashTable::with_capacity(expected_steps), ..Self::default() }
    }

    /// Makes the record at `offset` its step's latest.
    pub fn index(&mut self, offset: usize) {
        let Ok(offset) = u32::try_from(offset) else { return };
        let key_at = |offset: &u32| format::key_at(&self.bytes, *offset);
        let key = key_at(&offset);
        self.latest.entry(key, |other| key_at(other) == key, key_at).insert(offset);
        self.outdated.remove(&key);
    }

    pub fn add(&mut self, item: &[u8]) {
        self.bytes.extend(item);
        self.index(self.bytes.len() - item.len());
    }

    /// Whether the step had a record.
    pub fn remove(&mut self, key: u64) -> bool {
        let found = self.latest.find_entry(key, |offset| format::key_at(&self.bytes, *offset) == key);
        found.map(OccupiedEntry::remove).is_ok()
    }

    pub fn outdate(&mut self, key: u64) {
        self.outdated.insert(key);
    }

    pub fn is_outdated(&self, key: u64) -> bool {
        self.outdated.contains(&key)
    }

    pub fn get(&self, key: u64) -> Option<Record<'_>> {
        self.at(*self.latest.find(key, |offset| format::key_at(&self.bytes, *offset) == key)?)
    }

    /// Oldest first.
    pub fn all(&self) -> impl DoubleEndedIterator<Item = Record<'_>> {
        let mut offsets: Vec<u32> = self.latest.iter().copied().collect();
        offsets.sort_unstable();
        offsets.into_iter().filter_map(|offset| self.at(offset))
    }

    fn at(&self, offset: u32) -> Option<Record<'_>> {
        match format::item(&self.bytes[offset as usize..])? {
            (Item::Step(record), _) => Some(Record { sets: Some(&self.sets), ..record }),
            _ => None,
        }
    }
}
