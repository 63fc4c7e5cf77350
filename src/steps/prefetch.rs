//! Looks at the files of the last build on other threads, while the scripts are still being read.
//! In a build with nothing to do, those looks are most of the work.

use std::os::fd::{AsFd, OwnedFd};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use super::interner::{FileId, Packed};
use super::stat::Stat;

const BATCH: usize = 64;
/// Fewer files take less time than starting a thread.
const WORTH_A_THREAD: usize = 256;
const MOST_THREADS: usize = 4;

pub(super) struct Prefetch {
    root: Arc<OwnedFd>,
    paths: Arc<Packed>,
    stats: Vec<OnceLock<Stat>>,
    next: AtomicUsize,
}

impl Prefetch {
    pub fn start(root: &Arc<OwnedFd>, paths: &Arc<Packed>) -> Option<Arc<Self>> {
        if paths.len() < WORTH_A_THREAD {
            return None;
        }
        let stats = std::iter::repeat_with(OnceLock::new).take(paths.len()).collect();
        let prefetch =
            Arc::new(Self { root: Arc::clone(root), paths: Arc::clone(paths), stats, next: AtomicUsize::new(0) });
        let spare_cores = std::thread::available_parallelism().map_or(0, |cores| cores.get() - 1);
        for _ in 0..spare_cores.min(MOST_THREADS) {
            let shared = Arc::clone(&prefetch);
            // Without the thread, whoever needs a look takes it.
            let _ = std::thread::Builder::new().spawn(move || while shared.fetch_batch() {});
        }
        Some(prefetch)
    }

    fn fetch_batch(&self) -> bool {
        let start = self.next.fetch_add(BATCH, Relaxed).min(self.stats.len());
        let batch = start..(start + BATCH).min(self.stats.len());
        for index in batch.clone() {
            self.stats[index].get_or_init(|| Stat::at(self.root.as_fd(), self.paths.get(index)));
        }
        !batch.is_empty()
    }

    /// A caller that has caught up with the threads takes a batch itself, so that no look is taken twice.
    pub fn take(&self, id: FileId) -> Option<Stat> {
        let slot = self.stats.get(id.index())?;
        if slot.get().is_none() && id.index() < self.next.load(Relaxed) + BATCH {
            self.fetch_batch();
        }
        Some(*slot.get_or_init(|| Stat::at(self.root.as_fd(), self.paths.get(id.index()))))
    }

    pub fn cancel(&self) {
        self.next.store(self.stats.len(), Relaxed);
    }
}
