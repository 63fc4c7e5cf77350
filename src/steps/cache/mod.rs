//! The local cache of step results, which all projects and checkouts share. `docs/formats.md` has its layout.
//!
//! A step's key leads to the lists of inputs seen with it. The caller turns a list and its files' digests into a
//! second key, which leads to a result. `keys` says what goes into both.
//!
//! Nothing on disk is trusted to be whole. Files appear by rename, are never synced, and are verified when they are
//! read. So readers need no lock, and whatever goes wrong is a miss.

mod batch;
mod copy;
mod destinations;
mod disk;
mod encoding;
mod entry;
mod eviction;
mod fault;
mod inputs;
pub(super) mod keys;
mod known_files;
mod lists;
mod printed;
mod relocate;
mod remote;
mod restore;
mod settings;
mod store;
#[cfg(test)]
mod tests;
mod usage;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, RwLock};

use anyhow::{Error, anyhow};
use rustc_hash::FxHashMap;

pub use entry::{Entry, Item, Kind};
pub use inputs::{Input, InputList, InputSet};
pub use lists::Index;
pub use printed::decode as decode_printed;
pub use relocate::split_at_root;
pub use remote::Downloads;
pub use settings::format_size;
pub use store::Output;

use crate::console;
pub use crate::digest::{Digest, Hasher};
use crate::io_context::io_failure;
use crate::source::Diagnostic;
use crate::sync::lock;
use disk::Disk;
use fault::Fault;

pub struct Cache {
    disk: Disk,
    limit: u64,
    report: fn(&Diagnostic),
    /// The sets of inputs outside the project that this run has read.
    shared_sets: Mutex<FxHashMap<Digest, Arc<InputSet>>>,
    /// The projects whose staging directory this run has prepared.
    staging_roots: Mutex<Vec<PathBuf>>,
    /// Held alone while links are restored, so that none appears on a path that another thread has just checked.
    placing: RwLock<()>,
    hits: AtomicU64,
    misses: AtomicU64,
    has_written: AtomicBool,
    has_warned: AtomicBool,
    /// After one failed write, the run tries no more.
    write_failure: Mutex<Option<String>>,
}

/// What `--cache-info` shows.
#[derive(Debug)]
pub struct Info {
    pub directory: PathBuf,
    pub size: u64,
    pub limit: u64,
    pub results: usize,
    pub hits: u64,
    pub misses: u64,
}

impl Cache {
    /// The cache that the environment names. The disk is not touched before it is used.
    pub fn open() -> Result<Self, Diagnostic> {
        Ok(Self::at(&crate::paths::cache_directory()?, settings::limit()?))
    }

    pub fn at(directory: &Path, limit: u64) -> Self {
        Self {
            disk: Disk::new(directory),
            limit: limit.min(usage::LARGEST_LIMIT),
            report: console::report,
            shared_sets: Mutex::default(),
            staging_roots: Mutex::default(),
            placing: RwLock::default(),
            hits: AtomicU64::default(),
            misses: AtomicU64::default(),
            has_written: AtomicBool::default(),
            has_warned: AtomicBool::default(),
            write_failure: Mutex::default(),
        }
    }

    /// Counts a step that was looked up and had to run. [`Self::restore`] counts the hits.
    pub fn count_miss(&self) {
        self.misses.fetch_add(1, Relaxed);
    }

    /// Ends a run: saves the counts and enforces the limit. Another run may follow.
    pub fn finish(&self) {
        let (hits, misses) = (self.hits.swap(0, Relaxed), self.misses.swap(0, Relaxed));
        let was_used = self.has_written.swap(false, Relaxed) || hits + misses > 0;
        let write_failure = lock(&self.write_failure).take();
        if was_used && write_failure.is_none() {
            // A read-only cache that had every result has served its purpose, and earns no warning.
            let _ = self.save_counts(hits, misses);
        }
        lock(&self.shared_sets).clear();
        lock(&self.staging_roots).clear();
        self.has_warned.store(false, Relaxed);
    }

    fn save_counts(&self, hits: u64, misses: u64) -> io::Result<()> {
        eviction::remove_leftovers(&self.disk)?;
        let usage = usage::update(&self.disk, |usage| {
            usage.hits = usage.hits.saturating_add(hits);
            usage.misses = usage.misses.saturating_add(misses);
        })?;
        eviction::enforce_limit(&self.disk, self.limit, usage)
    }

    /// Measures the cache, and writes nothing.
    pub fn info(&self) -> anyhow::Result<Info> {
        let contents = eviction::measure(&self.disk).map_err(|error| self.cannot("read", &error))?;
        let usage = usage::read(&self.disk);
        Ok(Info {
            directory: self.disk.place().to_owned(),
            size: contents.size,
            limit: self.limit,
            results: contents.results(),
            hits: usage.hits,
            misses: usage.misses,
        })
    }

    fn cannot(&self, verb: &str, error: &io::Error) -> Error {
        io_failure(format!("cannot {verb} the cache in `{}`", self.disk.place().display()), error)
    }

    /// Removes what is damaged, gives the run's one warning if the cache is at fault, and returns the reason.
    fn handle(&self, fault: Fault) -> Error {
        const ELSEWHERE: &str = "steps run without it; MODBUILD_CACHE_DIR names another place for it";
        let (reason, help) = match fault {
            Fault::Missing => return anyhow!("its result is no longer in the cache"),
            Fault::Declined(reason) => return reason,
            Fault::Damaged(path) => {
                disk::discard(&path);
                let reason = anyhow!("the cache in `{}` holds a damaged file", self.disk.place().display());
                (reason, "the file is not used, and the step runs instead")
            }
            Fault::Unreadable(error) => (self.cannot("read", &error), ELSEWHERE),
            Fault::Unwritable(error) => (self.cannot("write to", &error), ELSEWHERE),
        };
        self.warn(&reason, help);
        reason
    }

    fn warn(&self, reason: &Error, help: &str) {
        if !self.has_warned.swap(true, Relaxed) {
            (self.report)(&Diagnostic::warning(format!("{reason:#}")).help(help));
        }
    }
}
