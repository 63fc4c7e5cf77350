//! The things that a run can depend on, and enough of their state to tell that they have changed.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::Metadata;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use walkdir::WalkDir;
use xxhash_rust::xxh3::xxh3_128;

use super::editable::editable_files;
use crate::paths::{self, PathQuery, Wanted, normalise_path};
use crate::source::{Diagnostic, limits, read_limited};
use crate::steps;

/// Something that a run depends on. Paths are absolute.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    /// Whether there is something at a path, and when a file there changed.
    Entry(PathBuf),
    /// The same, but a link there stands for itself and not for what it leads to.
    Itself(PathBuf),
    /// A file, or all that lies below a directory.
    Content(PathBuf),
    /// Which entries a directory has, whatever they hold.
    Names(PathBuf),
    Matches {
        directory: String,
        pattern: String,
    },
    /// The files below a directory that a user may be editing. It is only a guess that the run depends on them.
    Editable(PathBuf),
}

/// Enough of a file to tell that it has changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stamp {
    /// Its time moves with every file that an editor or a build puts in it, so only its existence counts.
    Directory,
    /// Or a link that is not followed.
    File { identity: (u64, u64), size: u64, changed: Duration },
    /// It is known only that the file has changed since.
    Outdated,
}

/// The files that a subject stands for, as far as they exist.
pub type Stamps = BTreeMap<PathBuf, Stamp>;

impl Stamp {
    pub(super) fn at(path: &Path) -> Option<Self> {
        path.metadata().ok().as_ref().map(Self::of)
    }

    fn of(metadata: &Metadata) -> Self {
        if metadata.is_dir() {
            return Self::Directory;
        }
        Self::File { identity: (metadata.dev(), metadata.ino()), size: metadata.len(), changed: change_time(metadata) }
    }
}

impl Subject {
    /// The file or directory that it is about; none for a pattern.
    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Entry(path) | Self::Itself(path) | Self::Content(path) | Self::Names(path) | Self::Editable(path) => {
                Some(path)
            }
            Self::Matches { .. } => None,
        }
    }

    /// `directories` gets those in which a change to the stamps would show.
    pub fn stamps(&self, directories: &mut BTreeSet<PathBuf>) -> Stamps {
        let mut files = Vec::new();
        match self {
            Self::Content(path) if path.is_dir() => {
                let counts =
                    |entry: &walkdir::DirEntry| !steps::is_state_directory(entry.path()) && entry.file_name() != ".git";
                for entry in WalkDir::new(path).follow_links(true).into_iter().filter_entry(counts).flatten() {
                    if entry.file_type().is_dir() {
                        directories.insert(entry.path().to_owned());
                    }
                    files.push(entry.into_path());
                }
            }
            Self::Names(directory) => {
                directories.insert(directory.clone());
                let entries = directory.read_dir().into_iter().flatten().flatten();
                let counted = entries.filter(|entry| !steps::is_state_directory(&entry.path()));
                return counted.map(|entry| (entry.path(), Stamp::Directory)).collect();
            }
            Self::Entry(path) | Self::Itself(path) | Self::Content(path) => files.push(path.clone()),
            Self::Editable(root) => files = editable_files(root, directories),
            Self::Matches { directory, pattern } => {
                let found = paths::search::<Diagnostic>(directory, pattern, Wanted::Files, &mut |query| {
                    let (PathQuery::Path(path) | PathQuery::Names(path, _)) = query;
                    directories.insert(path.into());
                    Ok(())
                });
                files.extend(found.into_iter().flatten().map(|file| Path::new(directory).join(file)));
            }
        }
        let stamp = |file: PathBuf| {
            directories.extend(file.parent().map(Path::to_owned));
            let mut metadata = file.symlink_metadata().ok()?;
            if metadata.is_symlink() && !matches!(self, Self::Itself(_)) {
                directories.extend(file.canonicalize().ok()?.parent().map(Path::to_owned));
                metadata = file.metadata().ok()?;
            }
            // Whoever writes to a device or a pipe changes its time.
            let is_ordinary = metadata.is_file() || metadata.is_dir() || metadata.is_symlink();
            is_ordinary.then(|| (normalise_path(&file), Stamp::of(&metadata)))
        };
        files.into_iter().filter_map(stamp).collect()
    }
}

pub(super) fn change_time(metadata: &Metadata) -> Duration {
    Duration::new(metadata.ctime().unsigned_abs(), metadata.ctime_nsec().try_into().unwrap_or(0))
}

/// For a link, its text counts too.
pub fn content_digest(path: &Path) -> Option<u128> {
    let content = read_limited(path, limits::DATA_FILE_BYTES).ok().map(|bytes| xxh3_128(&bytes));
    let Ok(text) = path.read_link() else { return content };
    Some(xxh3_128(text.as_os_str().as_bytes()).wrapping_add(content.unwrap_or(0)))
}
