//! Decides where each item of an entry goes, before anything is changed.
//!
//! An entry's paths are plain names, but the directories on the way may be links. So each path is resolved here, the
//! rules are applied to the resolved path, and only that is written to. The last name is never followed.

use std::fs::{self, FileType};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::anyhow;
use rustc_hash::{FxHashMap, FxHashSet};

use super::entry::{self, Item, Kind};
use crate::source::io_cause;

/// What is at a destination now.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Existing {
    Nothing,
    FileOrLink,
    /// Empty, unless the item is a directory too.
    Directory,
}

pub(super) struct Destination<'a> {
    pub kind: &'a Kind,
    pub path: PathBuf,
    pub existing: Existing,
}

pub(super) struct Plan<'a> {
    /// One for each item, in their order.
    pub destinations: Vec<Destination<'a>>,
    /// The directories on the way that are missing.
    pub missing: Vec<PathBuf>,
}

pub(super) enum Refusal {
    /// The entry names this path, which it may not write.
    Forbidden(PathBuf),
    Blocked(anyhow::Error),
}

fn blocked(path: &Path, why: &str) -> Refusal {
    Refusal::Blocked(anyhow!("`{}` is in the way: {why}", path.display()))
}

pub(super) fn plan<'a>(items: &'a [Item], root: &Path, declared: &[&Path]) -> Result<Plan<'a>, Refusal> {
    let mut resolver = Resolver::new(root);
    let mut destinations = Vec::with_capacity(items.len());
    let mut declared_places = None;
    for item in items {
        let path = resolver.resolve(&root.join(&item.path))?;
        let is_allowed = if let Ok(inside) = path.strip_prefix(root) {
            entry::is_allowed(inside)
        } else {
            let places = declared_places.get_or_insert_with(|| resolve_all(root, declared));
            entry::is_allowed(&path) && path.ancestors().any(|above| places.contains(above))
        };
        if !is_allowed {
            return Err(Refusal::Forbidden(item.path.clone()));
        }
        let existing = existing(&path, &item.kind)?;
        if item.kind.is_directory() {
            // What lies there now will be gone when the content comes.
            resolver.directories.insert(root.join(&item.path), path.clone());
        }
        destinations.push(Destination { kind: &item.kind, path, existing });
    }
    // Through links on disk, two of the entry's paths can be one, or one can come to lie below the entry's own link.
    let paths = destinations.iter().map(|destination| (destination.path.as_path(), destination.kind));
    let mut seen = FxHashSet::default();
    let repeated = paths.clone().map(|(path, _)| path).find(|path| !seen.insert(*path));
    if let Some(path) = repeated.or_else(|| entry::find_nested(paths)) {
        return Err(Refusal::Forbidden(path.to_owned()));
    }
    Ok(Plan { destinations, missing: resolver.missing })
}

fn resolve_all(root: &Path, declared: &[&Path]) -> FxHashSet<PathBuf> {
    let mut resolver = Resolver::new(root);
    declared.iter().filter_map(|path| resolver.resolve(&root.join(path)).ok()).collect()
}

fn file_type(path: &Path) -> Result<Option<FileType>, Refusal> {
    match path.symlink_metadata() {
        Ok(metadata) => Ok(Some(metadata.file_type())),
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => Ok(None),
        Err(error) => Err(blocked(path, &io_cause(&error))),
    }
}

fn existing(path: &Path, kind: &Kind) -> Result<Existing, Refusal> {
    let Some(found) = file_type(path)? else { return Ok(Existing::Nothing) };
    if found.is_dir() {
        if kind.is_directory() || fs::read_dir(path).is_ok_and(|mut content| content.next().is_none()) {
            return Ok(Existing::Directory);
        }
        return Err(blocked(path, "it is a directory with content"));
    }
    if !found.is_file() && !found.is_symlink() {
        return Err(blocked(path, "it is no file, link or directory"));
    }
    // The step itself would write through it, and leave it be.
    if kind.is_directory() && found.is_symlink() && path.is_dir() {
        return Err(blocked(path, "it is a link to a directory"));
    }
    Ok(Existing::FileOrLink)
}

struct Resolver {
    /// From a directory as it is named to where it is, or will be.
    directories: FxHashMap<PathBuf, PathBuf>,
    missing: Vec<PathBuf>,
}

impl Resolver {
    fn new(root: &Path) -> Self {
        let known = [root, Path::new("/")].map(|path| (path.to_owned(), path.to_owned()));
        Self { directories: known.into_iter().collect(), missing: Vec::new() }
    }

    /// The absolute `path` with the links before its last name resolved.
    fn resolve(&mut self, path: &Path) -> Result<PathBuf, Refusal> {
        let (Some(parent), Some(name)) = (path.parent(), path.file_name()) else {
            return Err(Refusal::Forbidden(path.to_owned()));
        };
        let unknown: Vec<&Path> =
            parent.ancestors().take_while(|above| !self.directories.contains_key(*above)).collect();
        for directory in unknown.into_iter().rev() {
            let real = self.resolve_directory(directory)?;
            self.directories.insert(directory.to_owned(), real);
        }
        Ok(self.directories[parent].join(name))
    }

    /// Its parent is known.
    fn resolve_directory(&mut self, directory: &Path) -> Result<PathBuf, Refusal> {
        let above = directory.parent().and_then(|parent| self.directories.get(parent));
        let above = above.ok_or_else(|| Refusal::Forbidden(directory.to_owned()))?;
        // Only a declared output can have `..`.
        let Some(name) = directory.file_name() else { return Ok(above.parent().unwrap_or(above).to_owned()) };
        let path = above.join(name);
        match file_type(&path)? {
            None => {
                self.missing.push(path.clone());
                Ok(path)
            }
            Some(found) if found.is_dir() => Ok(path),
            Some(_) => {
                let real = path.canonicalize().ok().filter(|real| real.is_dir());
                real.ok_or_else(|| blocked(&path, "it is not a directory"))
            }
        }
    }
}
