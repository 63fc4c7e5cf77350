//! What a run read, as it found it, and what it wrote. `--watch` compares this with the files as they are later.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use walkdir::WalkDir;

use crate::actions::Action;
use crate::paths::{self, Glance, Wanted};
use crate::process::Command;
use crate::source::Diagnostic;
use crate::steps::{self, Step};

/// Something that a run depends on. Paths are absolute.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Subject {
    /// Whether there is something at a path, and when a file there changed.
    Entry(PathBuf),
    /// A file, or all the files below a directory.
    Content(PathBuf),
    Matches {
        directory: String,
        pattern: String,
    },
}

/// Enough of a file to tell that it has changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stamp {
    /// Its time moves with every file that an editor or a build puts in it, so only its existence counts.
    Directory,
    File {
        identity: (u64, u64),
        size: u64,
        changed: Duration,
    },
    /// It is known only that the file has changed since.
    Outdated,
}

/// The files that a subject stands for, as far as they exist.
pub type Picture = BTreeMap<PathBuf, Stamp>;

impl Stamp {
    fn of(metadata: &Metadata) -> Self {
        if metadata.is_dir() {
            return Self::Directory;
        }
        let changed = Duration::new(metadata.ctime().unsigned_abs(), metadata.ctime_nsec().try_into().unwrap_or(0));
        Self::File { identity: (metadata.dev(), metadata.ino()), size: metadata.len(), changed }
    }
}

impl Subject {
    /// `directories` gets those in which a change to the picture would show.
    pub fn picture(&self, directories: &mut BTreeSet<PathBuf>) -> Picture {
        let mut files = Vec::new();
        match self {
            Self::Content(path) if path.is_dir() => {
                files.push(path.clone());
                let counts =
                    |entry: &walkdir::DirEntry| entry.file_name() != steps::DIRECTORY && entry.file_name() != ".git";
                for entry in WalkDir::new(path).follow_links(true).into_iter().filter_entry(counts).flatten() {
                    if entry.file_type().is_dir() {
                        directories.insert(entry.into_path());
                    } else {
                        files.push(entry.into_path());
                    }
                }
            }
            Self::Entry(path) | Self::Content(path) => files.push(path.clone()),
            Self::Matches { directory, pattern } => {
                let found = paths::search::<Diagnostic>(directory, pattern, Wanted::Files, &mut |glance| {
                    let (Glance::Path(path) | Glance::Names(path, _)) = glance;
                    directories.insert(path.into());
                    Ok(())
                });
                files.extend(found.into_iter().flatten().map(|file| Path::new(directory).join(file)));
            }
        }
        let stamp = |file: PathBuf| {
            directories.extend(file.parent().map(Path::to_owned));
            let mut metadata = file.symlink_metadata().ok()?;
            if metadata.is_symlink() {
                directories.extend(file.canonicalize().ok()?.parent().map(Path::to_owned));
                metadata = file.metadata().ok()?;
            }
            // Whoever writes to a device or a pipe changes its time.
            (metadata.is_file() || metadata.is_dir()).then(|| (tidy(&file), Stamp::of(&metadata)))
        };
        files.into_iter().filter_map(stamp).collect()
    }
}

/// One spelling for a path, so that what is read can be matched with what is written.
pub fn tidy(path: &Path) -> PathBuf {
    path.to_str().map_or_else(|| path.to_owned(), |text| paths::normalise(text).into())
}

#[derive(Debug, Default)]
pub struct Observed {
    /// Each as it was when the run first looked.
    pub read: BTreeMap<Subject, Picture>,
    /// What steps declare to make; a directory stands for all below it.
    pub outputs: BTreeSet<PathBuf>,
    /// What built-ins change, with all below it.
    pub written: BTreeSet<PathBuf>,
    pub created_directories: BTreeSet<PathBuf>,
    pub commands: Vec<Command>,
    first_step: Option<Duration>,
}

impl Observed {
    pub fn note(&mut self, subject: Subject) {
        self.read.entry(subject).or_insert_with_key(|subject| subject.picture(&mut BTreeSet::new()));
    }

    pub(super) fn note_action(&mut self, directory: &str, action: &Action) {
        let at = |path: &str| Path::new(directory).join(path);
        action.read_paths().iter().for_each(|path| self.note(Subject::Content(at(path))));
        match action {
            Action::Run(command) => self.commands.push(command.clone()),
            Action::CreateDirectory(path) => drop(self.created_directories.insert(tidy(&at(path)))),
            _ => self.written.extend(action.changed_paths().map(|path| tidy(&at(path)))),
        }
    }

    /// A step counts from when it is reached, since a failure may keep it from ever starting.
    pub(super) fn note_step(&mut self, directory: &str, step: &Step) {
        let at = |path: &str| Path::new(directory).join(path);
        self.first_step.get_or_insert_with(|| SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default());
        step.inputs.iter().for_each(|path| self.note(Subject::Content(at(path))));
        self.outputs.extend(step.outputs.iter().chain(&step.depfile).map(|path| tidy(&at(path))));
    }

    /// Adds headers and programs, which are known only after the steps. One that is younger than the first step may
    /// have changed after it was read.
    pub(super) fn note_discovered(&mut self, files: BTreeSet<PathBuf>) {
        let since = self.first_step.unwrap_or(Duration::MAX);
        for file in files {
            self.read.entry(Subject::Content(file)).or_insert_with_key(|subject| {
                let mut picture = subject.picture(&mut BTreeSet::new());
                for stamp in picture.values_mut() {
                    if matches!(stamp, Stamp::File { changed, .. } if *changed > since) {
                        *stamp = Stamp::Outdated;
                    }
                }
                picture
            });
        }
    }
}
