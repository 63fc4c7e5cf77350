//! What a cached step's last run left and is still there.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::steps::files::{Digest, FileId, Kind};
use crate::steps::stale::Seen;
use crate::steps::state::{Record, Role};

#[derive(Default)]
pub struct EarlierOutputs {
    /// As it left them.
    pub intact: FxHashSet<FileId>,
    /// These too, and those that have been edited since.
    pub made: FxHashSet<FileId>,
}

impl EarlierOutputs {
    pub fn of(record: Option<Record<'_>>, now: &[Seen]) -> Self {
        let is_made = |role| matches!(role, Role::Output | Role::BelowOutput | Role::Made);
        let recorded: FxHashMap<FileId, Digest> = record
            .into_iter()
            .flat_map(Record::entries)
            .filter(|entry| is_made(entry.role))
            .map(|entry| (entry.file, entry.digest))
            .collect();
        let mut earlier = Self::default();
        for seen in now.iter().filter(|seen| is_made(seen.role) && seen.stat.kind != Kind::Missing) {
            if let Some(digest) = recorded.get(&seen.file) {
                earlier.made.insert(seen.content);
                if Some(*digest) == seen.digest {
                    earlier.intact.insert(seen.content);
                }
            }
        }
        earlier
    }
}
