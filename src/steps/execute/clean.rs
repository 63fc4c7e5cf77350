//! Removes a cached step's old outputs before it runs, so that its result does not depend on them.

use std::path::PathBuf;

use crate::steps::state::location::state_directory;

/// Removes files and links, and those of the directories that are empty then.
pub fn remove_files(mut paths: Vec<PathBuf>) {
    // What lies in a directory sorts after it.
    paths.sort_unstable();
    for path in paths.iter().rev() {
        // If it cannot be removed, the step meets the same trouble and says so.
        let _ = std::fs::remove_file(path).or_else(|_| std::fs::remove_dir(path));
    }
}

/// Declared outputs that no run of the step left like this. Each may be somebody's work under a wrong header, so it
/// is kept in the state's directory until the step has made a new one.
pub struct SetAside(Vec<(PathBuf, PathBuf)>);

impl SetAside {
    pub fn new(paths: Vec<PathBuf>, root: &str, key: u64) -> Self {
        let mut moved = Vec::new();
        for (position, path) in paths.into_iter().enumerate() {
            let kept = state_directory(root).join(format!("replaced-{key:x}-{position}"));
            if std::fs::rename(&path, &kept).is_ok() {
                moved.push((path, kept));
            } else {
                let _ = std::fs::remove_file(&path);
            }
        }
        Self(moved)
    }

    /// Puts them back, unless the step has succeeded in replacing them.
    pub fn finish(self, succeeded: bool) {
        for (path, kept) in self.0 {
            let is_replaced = succeeded && path.symlink_metadata().is_ok();
            let _ = if is_replaced { std::fs::remove_file(kept) } else { std::fs::rename(kept, path) };
        }
    }
}
