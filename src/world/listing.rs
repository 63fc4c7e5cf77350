//! The names in the project before its first step.
//!
//! What a depfile or a cached step names is known only afterwards. A file's own time tells of an edit in between, but
//! not that it was removed, or that a directory or a link on the way to it was replaced.

use std::collections::{BTreeMap, VecDeque};
use std::os::unix::fs::DirEntryExt;
use std::path::{Path, PathBuf};

use crate::steps;

/// Bounds what a huge tree adds to each run. The deepest directories are left out first.
const MOST_NAMES: usize = 100_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Entry {
    inode: u64,
    is_directory: bool,
}

type Entries = BTreeMap<PathBuf, Entry>;

/// By directory. Links are not followed.
#[derive(Debug, Default)]
pub(super) struct Listing(BTreeMap<PathBuf, Entries>);

impl Listing {
    pub fn of_tree(root: &Path) -> Self {
        let (mut listing, mut names) = (Self::default(), 0);
        let mut due = VecDeque::from([root.to_owned()]);
        while let Some(directory) = due.pop_front().filter(|_| names < MOST_NAMES) {
            let entries = listing.list(&directory);
            names += entries.len();
            due.extend(entries.iter().filter(|(_, entry)| entry.is_directory).map(|(path, _)| path.clone()));
        }
        listing
    }

    fn list(&mut self, directory: &Path) -> &Entries {
        self.0.entry(directory.to_owned()).or_insert_with(|| {
            let found = directory.read_dir().into_iter().flatten().flatten();
            let entries = found.map(|found| {
                let is_directory = found.file_type().is_ok_and(|kind| kind.is_dir());
                (found.path(), Entry { inode: found.ino(), is_directory })
            });
            entries.filter(|(path, _)| is_listed(path)).collect()
        })
    }

    /// `None` if the listing does not cover it.
    pub fn had(&self, path: &Path) -> Option<bool> {
        let directory = path.parent().filter(|_| is_listed(path))?;
        let entries = |directory: &Path| Some(self.0.get(directory)?.contains_key(&directory.join(path.file_name()?)));
        entries(directory).or_else(|| entries(&directory.canonicalize().ok()?))
    }

    /// Whether it was there and is gone, or is a link to such a file.
    pub fn has_lost(&self, path: &Path) -> bool {
        match path.read_link() {
            Ok(target) => !path.exists() && self.is_gone(&path.with_file_name(target)),
            Err(_) => self.is_gone(path),
        }
    }

    fn is_gone(&self, path: &Path) -> bool {
        self.had(path) == Some(true) && path.symlink_metadata().is_err()
    }

    pub fn names_in(&self, directory: &Path) -> impl Iterator<Item = &PathBuf> {
        self.0.get(directory).into_iter().flat_map(BTreeMap::keys)
    }

    pub fn names_below(&self, top: &Path) -> impl Iterator<Item = &PathBuf> {
        let below = self.0.range(top.to_owned()..).take_while(move |(directory, _)| directory.starts_with(top));
        below.flat_map(|(_, entries)| entries.keys())
    }

    /// Whether something else has taken the place of the path, or of a directory or link on the way to it.
    pub fn was_replaced(&self, path: &Path, now: &mut Self) -> bool {
        path.ancestors().any(|part| {
            let Some((directory, then)) = part.parent().and_then(|above| self.0.get_key_value(above)) else {
                return false;
            };
            // A listing's inode numbers need not be those of `stat`, so it is compared with another listing.
            then.get(part) != now.list(directory).get(part)
        })
    }
}

fn is_listed(path: &Path) -> bool {
    !steps::is_state_directory(path) && !path.ends_with(".git")
}
