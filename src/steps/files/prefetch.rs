//! Looks at the files of the last build on other threads, while the scripts are still being read.
//! In a build with nothing to do, those looks are most of the work.

use std::os::fd::{AsFd, OwnedFd};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use super::interner::{FileId, Packed};
use super::stat::Stat;
use crate::process::cores;

const BATCH: usize = 64;
/// Fewer files take less time than starting a thread.
const WORTH_A_THREAD: usize = 256;
const MOST_THREADS: usize = 4;

/// Looks that this run took before it had read the state.
#[derive(Default)]
pub struct EarlyLooks {
    paths: Packed,
    stats: Vec<Stat>,
}

impl EarlyLooks {
    pub fn push(&mut self, path: &[u8], stat: Stat) {
        self.paths.push(path);
        self.stats.push(stat);
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (&[u8], Stat)> {
        self.stats.iter().enumerate().map(|(index, stat)| (self.paths.get(index), *stat))
    }
}

pub struct Prefetch {
    root: Arc<OwnedFd>,
    paths: Arc<Packed>,
    /// Only files are worth it. Directories are few, and half of them need no look at all.
    wanted: Vec<bool>,
    stats: Vec<OnceLock<Stat>>,
    next: AtomicUsize,
}

impl Prefetch {
    pub fn start(
        root: &Arc<OwnedFd>,
        paths: &Arc<Packed>,
        mut wanted: Vec<bool>,
        taken: &[(FileId, Stat)],
    ) -> Option<Arc<Self>> {
        if paths.len() < WORTH_A_THREAD {
            return None;
        }
        wanted.resize(paths.len(), false);
        let mut stats: Vec<OnceLock<Stat>> = std::iter::repeat_with(OnceLock::new).take(paths.len()).collect();
        for (file, stat) in taken.iter().filter(|(file, _)| file.index() < paths.len()) {
            stats[file.index()] = OnceLock::from(*stat);
        }
        let prefetch = Arc::new(Self {
            root: Arc::clone(root),
            paths: Arc::clone(paths),
            wanted,
            stats,
            next: AtomicUsize::new(0),
        });
        for _ in 0..(cores::count() - 1).min(MOST_THREADS) {
            let shared = Arc::clone(&prefetch);
            // Without the thread, whoever needs a look takes it.
            let _ = std::thread::Builder::new().spawn(move || while shared.fetch_batch() {});
        }
        Some(prefetch)
    }

    /// The look is taken outside the cell, so that nobody waits for a thread that has lost its core.
    fn fetch(&self, index: usize) -> Stat {
        self.stats[index].get().copied().unwrap_or_else(|| {
            let stat = Stat::at(self.root.as_fd(), self.paths.get(index));
            *self.stats[index].get_or_init(|| stat)
        })
    }

    fn fetch_batch(&self) -> bool {
        let start = self.next.fetch_add(BATCH, Relaxed).min(self.stats.len());
        let batch = start..(start + BATCH).min(self.stats.len());
        for index in batch.clone().filter(|index| self.wanted[*index]) {
            self.fetch(index);
        }
        !batch.is_empty()
    }

    /// A caller that has caught up with the threads takes a batch itself, so that no look is taken twice.
    pub fn take(&self, id: FileId) -> Option<Stat> {
        let slot = self.stats.get(id.index()).filter(|_| self.wanted[id.index()])?;
        if slot.get().is_none() && id.index() < self.next.load(Relaxed) + BATCH {
            self.fetch_batch();
        }
        Some(self.fetch(id.index()))
    }

    pub fn cancel(&self) {
        self.next.store(self.stats.len(), Relaxed);
    }
}
