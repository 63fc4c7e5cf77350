//! The recorded files that an earlier step has already found unchanged.
//!
//! Thousands of compiles read the same headers, and many steps may read one directory. Once a step is found up to date,
//! a later one that recorded the same digest for such a file need not look at it again, so only the rest of its record is
//! checked. That may show that the step is up to date too, and nothing else: on any other outcome the whole check follows.
//!
//! A confirmation holds until any look at a file is dropped. Only files that mean the same to every step are confirmed:
//! not links or what lies behind them, nor listings, nor anything that a step writes.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::memo::Memo;
use super::place::Here;
use super::seen::Seen;
use crate::steps::files::{Digest, FileId, Files, Kind};
use crate::steps::plan::{Job, Mode, Sequence};
use crate::steps::state::{Encoded, Entry, Notes, Record, Role};

/// A shorter record is checked as quickly in full.
const SHORTEST_RECORD: usize = 16;

#[derive(Default)]
pub struct Confirmed {
    /// By the number of the file.
    files: Vec<Option<Confirmation>>,
    trees: FxHashMap<FileId, Tree>,
}

/// The circumstances of a check, which a later one has to share.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Scope {
    generation: u64,
    /// For a watched step: a hash of `PATH` and `HOME`, as recorded and as they are now.
    places: Option<u64>,
}

#[derive(Clone, Copy)]
struct Confirmation {
    scope: Scope,
    role: Role,
    digest: Digest,
    /// It stands in only for later steps, since the first reader of each file is noted.
    by: Sequence,
}

struct Tree {
    scope: Scope,
    below: Encoded,
    by: Sequence,
}

/// What is left to check of a record.
pub struct Rest {
    pub entries: Vec<Entry>,
    /// The input directories whose contents are left out.
    pub trees: Vec<FileId>,
}

impl Scope {
    /// `None` if the step is always checked in full.
    pub fn of(job: &Job, record: Record<'_>, files: &Files) -> Option<Self> {
        if !record.has_at_least(SHORTEST_RECORD) {
            return None;
        }
        let places = match job.mode {
            Mode::Plain => None,
            Mode::Watched => {
                let (old, here) = (Notes::decode(record.notes).watched?, Here::of(job, files));
                // Whether a move matters depends on all of a step's files together.
                if old.root != here.place().root {
                    return None;
                }
                Some(FxBuildHasher.hash_one([old.to_bytes(), here.place().to_bytes()]))
            }
            Mode::Trusted | Mode::Unknown => return None,
        };
        Some(Self { generation: files.generation, places })
    }
}

impl Confirmed {
    /// `None` if nothing is spared, or if the step is clearly stale.
    pub fn rest(&self, job: &Job, record: Record<'_>, scope: Scope) -> Option<Rest> {
        let mut rest = Rest { entries: Vec::new(), trees: Vec::new() };
        let (mut entries, mut is_shorter) = (record.entries(), false);
        while let Some(entry) = entries.next() {
            if self.holds(entry, job, scope) {
                is_shorter = true;
                continue;
            }
            rest.entries.push(entry);
            if let Some(tree) = self.tree(entry, job, scope) {
                entries.pass(&tree.below)?;
                rest.trees.push(entry.file);
                is_shorter = true;
            }
        }
        is_shorter.then_some(rest)
    }

    fn holds(&self, entry: Entry, job: &Job, scope: Scope) -> bool {
        let Some(Some(known)) = self.files.get(entry.file.index()) else { return false };
        known.digest == entry.digest && known.role == entry.role && known.scope == scope && known.by <= job.sequence
    }

    fn tree(&self, entry: Entry, job: &Job, scope: Scope) -> Option<&Tree> {
        let tree = (entry.role == Role::Input).then(|| self.trees.get(&entry.file))??;
        (tree.scope == scope && tree.by <= job.sequence).then_some(tree)
    }

    /// Takes in the snapshot of a step that is up to date. Only `is_public` headers may be included by any step.
    pub fn add(&mut self, job: &Job, snapshot: &[Seen], scope: Scope, memo: &Memo, is_public: impl Fn(FileId) -> bool) {
        for (position, seen) in snapshot.iter().enumerate().filter(|(_, seen)| seen.file == seen.content) {
            match (seen.role, seen.stat.kind) {
                (Role::Discovered, Kind::File) if is_public(seen.file) => self.add_file(seen.entry(), job, scope),
                (Role::Read, _) => self.add_file(seen.entry(), job, scope),
                (Role::Input, Kind::Directory) if !job.step.cached => {
                    let shared = memo.tree(seen.file, Role::BelowInput, scope.generation).unwrap_or_default();
                    let own = snapshot[position + 1..].iter().take(shared.len());
                    // A step that writes into the directory sees less of it.
                    if !shared.is_empty() && own.map(Seen::entry).eq(shared.iter().map(Seen::entry)) {
                        let below = shared.iter().map(Seen::entry).collect();
                        self.trees.insert(seen.file, Tree { scope, below, by: job.sequence });
                    }
                }
                _ => {}
            }
        }
    }

    fn add_file(&mut self, Entry { file, role, digest }: Entry, job: &Job, scope: Scope) {
        if self.files.len() <= file.index() {
            self.files.resize(file.index() + 1, None);
        }
        self.files[file.index()] = Some(Confirmation { scope, role, digest, by: job.sequence });
    }
}
