//! Compares the saved list with the files as they are now.

use std::fs::File;
use std::io::Read;
use std::os::fd::AsFd;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::NoOp;
use super::format::{self, Expected, HEAD_BYTES, Saved};
use crate::process::cores;
use crate::steps::files::{EarlyLooks, Stat, stamp_of};
use crate::sync::lock;

const BATCH: usize = 64;
/// Fewer files take less time than starting a thread.
const WORTH_A_THREAD: usize = 400;
const MOST_THREADS: usize = 8;

impl NoOp {
    /// How many steps are up to date, if all is as it was. If a file differs, the looks taken so far go to `early`.
    pub fn check(&self, early: &mut EarlyLooks) -> Option<usize> {
        let (mut file, mut head) = (File::open(self.path()).ok()?, [0; HEAD_BYTES]);
        file.read_exact(&mut head).ok()?;
        if head[..] != format::head(stamp_of(&self.directory.join("state"))) {
            return None;
        }
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).ok()?;
        let saved = Saved::decode(&bytes).filter(|saved| saved.key == self.key(saved.variables.iter().copied()))?;
        let mut stats = vec![None; saved.paths.len()];
        if all_hold(&File::open(&self.root).ok()?, &saved.paths, &mut stats) {
            return usize::try_from(saved.steps).ok();
        }
        for ((path, _), stat) in saved.paths.iter().zip(stats) {
            if let Some(stat) = stat {
                early.push(path, stat);
            }
        }
        None
    }
}

fn all_hold(root: &File, paths: &[(&[u8], Expected)], stats: &mut [Option<Stat>]) -> bool {
    let (batches, differs) = (Mutex::new(paths.chunks(BATCH).zip(stats.chunks_mut(BATCH))), AtomicBool::new(false));
    let next_batch = || lock(&batches).next().filter(|_| !differs.load(Relaxed));
    let compare = || {
        while let Some((paths, stats)) = next_batch() {
            for ((path, expected), stat) in paths.iter().zip(stats) {
                if !expected.holds(*stat.insert(Stat::at(root.as_fd(), path))) {
                    differs.store(true, Relaxed);
                }
            }
        }
    };
    let wanted = (paths.len() / WORTH_A_THREAD).min(MOST_THREADS);
    let threads = if wanted > 1 { wanted.min(cores::count()) } else { 1 };
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // Without the thread, this one does it all.
            let _ = std::thread::Builder::new().spawn_scoped(scope, cores::elsewhere(compare));
        }
        compare();
    });
    !differs.into_inner()
}
