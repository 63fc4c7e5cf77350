//! Lists the files below a directory that may be part of a project.

use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

/// The workspace may be a home directory.
const MOST_ENTRIES: usize = 200_000;

pub fn files_below(directory: &Path) -> impl Iterator<Item = PathBuf> {
    let entries = WalkDir::new(directory).into_iter().filter_entry(|entry| !is_passed_over(entry));
    entries.take(MOST_ENTRIES).flatten().filter(|entry| !entry.file_type().is_dir()).map(DirEntry::into_path)
}

/// Hidden directories, those of packages, and those that their tools mark as caches.
fn is_passed_over(entry: &DirEntry) -> bool {
    let name = entry.file_name().as_encoded_bytes();
    entry.depth() > 0
        && entry.file_type().is_dir()
        && (name.starts_with(b".") || name == b"node_modules" || entry.path().join("CACHEDIR.TAG").exists())
}
