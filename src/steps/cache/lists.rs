//! From a step's key to the lists of inputs that were seen with it.

use std::sync::Arc;

use super::disk::{Area, LARGEST_RECORD};
use super::encoding::Reader;
use super::usage::cost;
use super::{Cache, Digest, Fault, InputList, InputSet};
use crate::sync::lock;

/// Each list that does not match costs a look at its files.
pub(super) const MOST_LISTS: usize = 32;

/// The lists of one step, most recently useful first, as the digests of their outside and inside sets.
#[derive(Debug, Default)]
pub struct Index(Vec<[Digest; 2]>);

impl Index {
    pub fn decode(bytes: &[u8]) -> Option<Self> {
        let mut reader = Reader(bytes);
        let mut lists = Vec::new();
        while !reader.is_empty() && lists.len() < MOST_LISTS {
            lists.push([reader.digest()?, reader.digest()?]);
        }
        reader.is_empty().then_some(Self(lists))
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        for digest in self.0.as_flattened() {
            bytes.extend(digest.to_bytes());
        }
        bytes
    }
}

impl Cache {
    /// The step's lists, most recently useful first. Each is read only when it is asked for.
    pub fn lists(&self, step_key: &Digest) -> impl Iterator<Item = InputList> + use<'_> {
        let lists = self.index(step_key).0.into_iter();
        lists.filter_map(|sets| self.read_list(sets).map_err(|fault| self.handle(fault)).ok())
    }

    /// Makes the list the step's first, and returns its digest. Call it for a list that led to a hit, too.
    ///
    /// Of two builds that add to one step at the same moment, one may lose its list, which costs a run.
    pub fn add_list(&self, step_key: &Digest, list: &InputList) -> Digest {
        match self.write_list(step_key, list) {
            // A hit needs no writing. If it was a miss, storing the result will warn.
            Err(Fault::Unwritable(_)) | Ok(()) => {}
            Err(fault) => drop(self.handle(fault)),
        }
        list.digest()
    }

    fn index(&self, step_key: &Digest) -> Index {
        let index = self.disk.read_record(Area::Lists, step_key, Index::decode);
        index.map_err(|fault| self.handle(fault)).unwrap_or_default()
    }

    fn read_list(&self, [outside, inside]: [Digest; 2]) -> Result<InputList, Fault> {
        let known = lock(&self.shared_sets).get(&outside).cloned();
        let outside = if let Some(set) = known {
            set
        } else {
            let set = self.read_set(outside)?;
            Arc::clone(lock(&self.shared_sets).entry(outside).or_insert(set))
        };
        Ok(InputList { outside, inside: self.read_set(inside)? })
    }

    pub(super) fn read_set(&self, digest: Digest) -> Result<Arc<InputSet>, Fault> {
        let set = InputSet::decode(self.disk.read_blob(&digest)?, digest);
        set.map(Arc::new).ok_or_else(|| self.disk.damaged(Area::Blobs, &digest))
    }

    fn write_list(&self, step_key: &Digest, list: &InputList) -> Result<(), Fault> {
        let mut missing = Vec::new();
        let mut room = cost(0);
        for set in [&list.outside, &list.inside] {
            let digest = set.digest();
            if digest.size > LARGEST_RECORD {
                return Err(Fault::declined("it has too many inputs"));
            }
            if digest.size > 0 && !self.disk.touch(Area::Blobs, &digest) {
                room += cost(digest.size);
                missing.push(set);
            }
        }
        let sets = [list.outside.digest(), list.inside.digest()];
        let Index(mut lists) = self.index(step_key);
        if missing.is_empty() && lists.first() == Some(&sets) {
            self.disk.touch(Area::Lists, step_key);
            return Ok(());
        }
        lists.retain(|other| *other != sets);
        lists.insert(0, sets);
        lists.truncate(MOST_LISTS);
        let body = Index(lists).encode();
        self.write(Area::Lists, room + cost(body.len() as u64), |batch| {
            for set in missing {
                batch.add_bytes(set.encoded())?;
            }
            Ok((*step_key, body))
        })
    }
}
