//! Which step of this run makes which file.

use super::interner::FileId;
use super::job::Sequence;
use crate::stop::Origin;

pub(super) struct Claim {
    pub file: FileId,
    pub sequence: Sequence,
    pub key: u64,
    /// A hash that tells the same step, reached again, from a different one.
    pub recipe: u64,
    pub origin: Origin,
}

/// Arrays, not a hash table: a build meets its files in the order of their numbers, which keeps this in cache.
#[derive(Default)]
pub(super) struct Claims {
    list: Vec<Claim>,
    /// By the number of the file: its place in `list`, counted from 1.
    places: Vec<u32>,
}

impl Claims {
    fn place(&self, file: FileId) -> Option<usize> {
        (*self.places.get(file.index())? as usize).checked_sub(1)
    }

    pub fn get(&self, file: FileId) -> Option<&Claim> {
        self.place(file).map(|place| &self.list[place])
    }

    /// Returns the earlier claim to the same file.
    pub fn insert(&mut self, claim: Claim) -> Option<Claim> {
        if let Some(place) = self.place(claim.file) {
            return Some(std::mem::replace(&mut self.list[place], claim));
        }
        self.places.resize(self.places.len().max(claim.file.index() + 1), 0);
        self.places[claim.file.index()] = u32::try_from(self.list.len() + 1).unwrap_or(0);
        self.list.push(claim);
        None
    }

    pub fn iter(&self) -> impl Iterator<Item = &Claim> {
        self.list.iter()
    }

    /// The same claims after the files have got new numbers.
    pub fn renumbered(self, mut renumber: impl FnMut(FileId) -> FileId) -> Self {
        let mut claims = Self::default();
        self.list.into_iter().for_each(|claim| drop(claims.insert(Claim { file: renumber(claim.file), ..claim })));
        claims
    }
}
