//! The files of a project that a user may be editing, told by their names from what editors and tools leave there.

use std::collections::{BTreeSet, VecDeque};
use std::path::{Path, PathBuf};

use crate::steps;

/// Bounds each look at a huge tree. The deepest directories are left out first.
const MOST_NAMES: usize = 20_000;
/// Cargo and others put this into the directories that they fill.
const CACHE_TAG: &str = "CACHEDIR.TAG";

/// `directories` gets those that were listed. Links are not followed.
pub(super) fn editable_files(root: &Path, directories: &mut BTreeSet<PathBuf>) -> Vec<PathBuf> {
    let (mut files, mut names) = (Vec::new(), 0);
    let mut due = VecDeque::from([root.to_owned()]);
    while let Some(directory) = due.pop_front().filter(|_| names < MOST_NAMES) {
        for entry in directory.read_dir().into_iter().flatten().flatten() {
            let path = entry.path();
            names += 1;
            if is_left_by_a_tool(&entry.file_name().to_string_lossy()) {
                continue;
            }
            if !entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                files.push(path);
            } else if !steps::is_state_directory(&path) && !path.join(CACHE_TAG).exists() {
                due.push_back(path);
            }
        }
        directories.insert(directory);
    }
    files
}

fn is_left_by_a_tool(name: &str) -> bool {
    name.starts_with(['.', '#'])
        || name.ends_with('~')
        || name.rsplit_once('.').is_some_and(|(_, extension)| extension == "log")
        || matches!(name, "node_modules" | "__pycache__")
}
