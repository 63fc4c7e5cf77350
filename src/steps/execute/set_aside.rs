//! Removes a cached step's old outputs before it runs, so that its result does not depend on them.

use std::path::{Path, PathBuf};
use std::{fs, io};

use xxhash_rust::xxh3::xxh3_64;

use crate::actions;
use crate::steps::files::{Digest, Stat, hash};

/// Removes files and links, and those of the directories that are empty then.
pub fn remove_files(mut paths: Vec<PathBuf>) {
    // What lies in a directory sorts after it.
    paths.sort_unstable();
    for path in paths.iter().rev() {
        // If it cannot be removed, the step meets the same trouble and says so.
        let _ = fs::remove_file(path).or_else(|_| fs::remove_dir(path));
    }
}

/// Outputs that no run of the step left like this. Each may be somebody's work under a wrong header, so it
/// is kept in the state's directory until the step has made a new one.
#[derive(Default)]
pub struct SetAside(Vec<Kept>);

pub struct Kept {
    pub path: PathBuf,
    pub copy: PathBuf,
}

impl SetAside {
    /// A file that cannot be moved stays where it is, as it would for a plain step.
    pub fn new(paths: Vec<PathBuf>, state_directory: &Path) -> Self {
        let mut moved = Vec::new();
        for path in paths {
            let copy = place_of(&path, state_directory);
            if !is_there(&copy) && move_entry(&path, &copy).is_ok() {
                moved.push(Kept { path, copy });
            }
        }
        Self(moved)
    }

    /// Gives a lasting name to what a killed build had set aside from this path.
    pub fn rescue(path: &Path, state_directory: &Path) -> Option<Kept> {
        let old = Some(place_of(path, state_directory)).filter(|old| is_there(old))?;
        keep_if_different(&old, path)
    }

    /// Puts them back, unless the step has succeeded in replacing them. If it `may_update` one, as `>>` or a
    /// database does, the old content is lost to it. Those are kept, and returned.
    pub fn finish(self, succeeded: bool, may_update: impl Fn(&Path) -> bool) -> Vec<Kept> {
        let mut kept = Vec::new();
        for Kept { path, copy } in self.0 {
            if !succeeded || !is_there(&path) {
                // If this fails, the step's next run rescues the file.
                let _ = move_entry(&copy, &path);
            } else if may_update(&path) {
                kept.extend(keep_if_different(&copy, &path));
            } else {
                let _ = fs::remove_file(copy);
            }
        }
        kept
    }
}

fn is_there(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

fn place_of(path: &Path, state_directory: &Path) -> PathBuf {
    state_directory.join(format!("replaced-{:016x}", xxh3_64(path.as_os_str().as_encoded_bytes())))
}

/// Moves a file or a link, also to another file system.
fn move_entry(from: &Path, to: &Path) -> io::Result<()> {
    if let Some(directory) = to.parent() {
        fs::create_dir_all(directory)?;
    }
    match fs::rename(from, to) {
        Err(error) if error.kind() == io::ErrorKind::CrossesDevices => {}
        renamed => return renamed,
    }
    if is_there(to) {
        fs::remove_file(to)?;
    }
    let Ok(target) = from.read_link() else { return actions::rename(to, from) };
    std::os::unix::fs::symlink(target, to)?;
    fs::remove_file(from)
}

/// Gives the old file a name that no later run takes, or removes it if nothing is lost with it.
fn keep_if_different(old: &Path, path: &Path) -> Option<Kept> {
    let digest = |path: &Path| -> Option<Digest> {
        let raw = rustix::fs::lstat(path).ok()?;
        Some(hash(path, &Stat::from(&raw)).ok()?.digest)
    };
    let content = digest(old);
    if old.symlink_metadata().is_ok_and(|old| old.len() == 0) || content.is_some() && content == digest(path) {
        let _ = fs::remove_file(old);
        return None;
    }
    let name: String = path.file_name().unwrap_or_default().to_string_lossy().chars().take(50).collect();
    let lasting =
        content.map(|content| old.with_file_name(format!("old-{:016x}-{name}", u64::from_le_bytes(content.0))));
    let copy = lasting.filter(|lasting| fs::rename(old, lasting).is_ok()).unwrap_or_else(|| old.to_owned());
    Some(Kept { path: path.to_owned(), copy })
}
