//! Tells from `stat` which files have changed on disk.

use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use rustc_hash::FxHashMap;

/// A file may change again within one tick of its file system's clock, and keep its times.
const FINE_TICK: Duration = Duration::from_millis(50);
const COARSE_TICK: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stamp {
    Missing,
    Present { inode: u64, size: u64, modified: (i64, i64), changed: (i64, i64) },
}

impl Stamp {
    /// `None` while the last change is too recent for the next one to show.
    pub fn of(file: &Metadata) -> Option<Self> {
        let changed = (file.ctime(), file.ctime_nsec());
        let time = Duration::new(changed.0.try_into().unwrap_or(0), changed.1.try_into().unwrap_or(0));
        let tick = if changed.1 == 0 { COARSE_TICK } else { FINE_TICK };
        let is_settled = SystemTime::UNIX_EPOCH.elapsed().is_ok_and(|now| now.abs_diff(time) > tick);
        let modified = (file.mtime(), file.mtime_nsec());
        is_settled.then_some(Self::Present { inode: file.ino(), size: file.size(), modified, changed })
    }
}

#[derive(Default)]
pub struct Stamps(FxHashMap<PathBuf, Option<Stamp>>);

impl Stamps {
    /// Those that differ from the last look. A path that is new to it counts, since it was read before it was stamped.
    pub fn changed<'a>(&mut self, paths: impl Iterator<Item = &'a Path>) -> Vec<PathBuf> {
        let stamp = |path: &Path| path.metadata().map_or(Some(Stamp::Missing), |file| Stamp::of(&file));
        let before = std::mem::replace(&mut self.0, paths.map(|path| (path.to_owned(), stamp(path))).collect());
        let changed = self.0.iter().filter(|(path, now)| now.is_none() || before.get(*path) != Some(now));
        changed.map(|(path, _)| path.clone()).collect()
    }
}
