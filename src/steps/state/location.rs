//! Where a project's state is kept, and who owns it.

use std::io;
use std::os::unix::fs::{MetadataExt, lchown};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock};

use rustix::fs::Access;
use xxhash_rust::xxh3::xxh3_64;

use super::format::HEADER_STEM;
use crate::paths;
use crate::sync::lock;

pub const DIRECTORY: &str = ".modbuild";

static CHOSEN: OnceLock<PathBuf> = OnceLock::new();
/// The last project's root, and where its state is if none is chosen.
static KNOWN: Mutex<Option<(PathBuf, PathBuf)>> = Mutex::new(None);

/// For `--state-dir` and `MODBUILD_STATE_DIR`. Call it before the state is used.
pub fn choose_state_directory(directory: &Path) -> io::Result<()> {
    let absolute = std::path::absolute(directory)?;
    // Steps compare it with the paths that they see, which have no links.
    let existing = absolute.ancestors().find_map(|above| Some((above, above.canonicalize().ok()?)));
    let real = existing.and_then(|(above, real)| Some(real.join(absolute.strip_prefix(above).ok()?)));
    let real: PathBuf = real.unwrap_or_else(|| absolute.clone()).components().collect();
    let state = real.join("state");
    if state.exists() && !real.join("lock").exists() && !std::fs::read(state)?.starts_with(HEADER_STEM) {
        return Err(io::Error::other("it holds a file `state` that is not modbuild's"));
    }
    CHOSEN.get_or_init(|| real);
    Ok(())
}

pub fn state_directory(root: impl AsRef<Path>) -> PathBuf {
    if let Some(chosen) = CHOSEN.get() {
        return chosen.clone();
    }
    let (root, mut known) = (root.as_ref(), lock(&KNOWN));
    known.take_if(|(known, _)| known != root);
    known.get_or_insert_with(|| (root.to_owned(), usual_directory(root))).1.clone()
}

fn usual_directory(root: &Path) -> PathBuf {
    let own = root.join(DIRECTORY);
    // Root may write anywhere, but takes the hint.
    let is_writable = |directory: &Path| {
        directory.metadata().is_ok_and(|found| found.mode() & 0o222 != 0)
            && rustix::fs::access(directory, Access::WRITE_OK).is_ok()
    };
    if is_writable(root) || is_writable(&own) {
        return own;
    }
    let name = root.file_name().unwrap_or_default().to_string_lossy();
    let name = format!("{name}-{:016x}", xxh3_64(root.as_os_str().as_encoded_bytes()));
    paths::cache_directory().map_or(own, |caches| caches.join("projects").join(name))
}

/// Whether this entry of a directory is a project's state, which counts for no step.
pub fn is_state_directory(path: &Path) -> bool {
    path.ends_with(DIRECTORY) || chosen_state_directory() == Some(path)
}

pub fn chosen_state_directory() -> Option<&'static Path> {
    CHOSEN.get().map(PathBuf::as_path)
}

/// Makes the directory if need be. Only one that is modbuild's alone gets a `.gitignore`.
pub fn create_state_directory(directory: &Path) -> io::Result<()> {
    let ignore = directory.join(".gitignore");
    if ignore.metadata().is_ok_and(|existing| existing.len() > 0)
        || !directory.ends_with(DIRECTORY) && directory.is_dir()
    {
        return Ok(());
    }
    std::fs::create_dir_all(directory)?;
    std::fs::write(ignore, "*\n")
}

/// After `sudo modbuild install`, the owner's next build must still be able to use the state.
pub fn return_to_owner(directory: &Path) {
    if !rustix::process::geteuid().is_root() {
        return;
    }
    let owners = directory.ancestors().take(2).filter_map(|above| above.metadata().ok());
    let Some(owner) = owners.map(|found| (found.uid(), found.gid())).find(|(user, _)| *user != 0) else { return };
    let own = [".gitignore", "lock", "state", "inputs", "no-op", "scripts", "staged"].map(|name| directory.join(name));
    for path in own.iter().map(PathBuf::as_path).chain([directory]) {
        // A second name could be that of any file of the system.
        if path.symlink_metadata().is_ok_and(|found| found.uid() == 0 && (found.is_dir() || found.nlink() == 1)) {
            let _ = lchown(path, Some(owner.0), Some(owner.1));
        }
    }
}
