//! Removes a cached step's old outputs before it runs, so that its result does not depend on them.

use std::path::{Path, PathBuf};

use crate::steps::files::{Digest, Stat, hash};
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

/// Outputs that no run of the step left like this. Each may be somebody's work under a wrong header, so it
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

    /// Puts them back, unless the step has succeeded in replacing them. If it `meant_to_update` one, as `>>` or a
    /// database does, the old content is lost to it. Those are kept, and returned with their new places.
    pub fn finish(self, succeeded: bool, meant_to_update: impl Fn(&Path) -> bool) -> Vec<(PathBuf, PathBuf)> {
        let mut saved = Vec::new();
        for (path, kept) in self.0 {
            if !succeeded || path.symlink_metadata().is_err() {
                let _ = path.parent().map(std::fs::create_dir_all);
                let _ = std::fs::rename(kept, path);
            } else if let Some(copy) = meant_to_update(&path).then(|| save(&kept, &path)).flatten() {
                saved.push((path, copy));
            } else {
                let _ = std::fs::remove_file(kept);
            }
        }
        saved
    }
}

/// Gives the old file a name that no later run takes. `None` if nothing would be lost with it.
fn save(old: &Path, new: &Path) -> Option<PathBuf> {
    let digest = |path: &Path| -> Option<Digest> {
        let raw = rustix::fs::lstat(path).ok().filter(|raw| raw.st_size > 0)?;
        Some(hash(path, &Stat::from(&raw)).ok()?.digest)
    };
    let content = digest(old).filter(|content| Some(*content) != digest(new))?;
    let copy = old.with_file_name(format!("old-{:016x}", u64::from_le_bytes(content.0)));
    Some(if std::fs::rename(old, &copy).is_ok() { copy } else { old.to_owned() })
}
