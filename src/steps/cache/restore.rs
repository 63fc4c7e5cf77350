//! Finds a result and puts it into the project.
//!
//! All content is first copied to `.modbuild/staged` and verified, and only then renamed into place. So neither
//! damage nor a killed build leaves a wrong or partial file among the project's.

use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt, symlink};
use std::path::{Path, PathBuf};

use std::sync::atomic::Ordering::Relaxed;

use anyhow::anyhow;

use super::copy::{self, CopyError};
use super::destinations::{self, Destination, Existing, Plan, Refusal};
use super::disk::{self, Area, Disk};
use super::entry::MODE_BITS;
use super::{Cache, Digest, Downloads, Entry, Fault, Item, Kind, printed, relocate};
use crate::actions::close_everywhere;
use crate::process::Collected;
use crate::steps::state::location::state_directory;
use crate::sync::{lock, unpoisoned};

const STAGING: &str = "staged";

impl Cache {
    /// The result that is good in `root`, if there is one.
    pub fn find(&self, key: &Digest, root: &Path) -> Option<Entry> {
        Entry::names(key, root).into_iter().find_map(|name| {
            let entry = self.disk.read_record(Area::Results, &name, Entry::decode);
            let mut entry = entry.map_err(|fault| self.handle(fault)).ok()?;
            entry.key = Some(name);
            Some(entry)
        })
    }

    /// Returns what the step printed, or why it has to run. Some blobs may be among the `downloads`. Outside `root`,
    /// only the `declared` outputs and what lies below them may be written. The caller holds the project's lock.
    pub fn restore(
        &self,
        entry: &Entry,
        downloads: Option<&Downloads>,
        root: &Path,
        declared: &[&Path],
    ) -> anyhow::Result<Collected> {
        let printed = self.try_restore(entry, downloads, root, declared).map_err(|fault| {
            if let (Fault::Missing | Fault::Damaged(_), Some(key)) = (&fault, &entry.key) {
                disk::discard(&self.disk.path(Area::Results, key));
            }
            self.handle(fault)
        })?;
        if let Some(key) = &entry.key {
            self.disk.touch(Area::Results, key);
        }
        self.hits.fetch_add(1, Relaxed);
        Ok(printed)
    }

    /// Puts a worker's outputs into the project. That is no hit.
    pub fn place(&self, entry: &Entry, downloads: &Downloads, root: &Path) -> anyhow::Result<()> {
        self.try_restore(entry, Some(downloads), root, &[]).map(drop).map_err(|fault| self.handle(fault))
    }

    fn disk_with<'a>(&'a self, blob: &Digest, downloads: Option<&'a Downloads>) -> &'a Disk {
        downloads.filter(|downloads| downloads.has(blob)).map_or(&self.disk, |downloads| &downloads.disk)
    }

    fn try_restore(
        &self,
        entry: &Entry,
        downloads: Option<&Downloads>,
        root: &Path,
        declared: &[&Path],
    ) -> Result<Collected, Fault> {
        let printed = printed::restore(self.disk_with(&entry.printed(), downloads), &entry.printed(), root)?;
        let staged = entry.items().iter().map(|item| self.stage(item, downloads, root));
        let staged: Vec<Option<Staged>> = staged.collect::<Result<_, _>>()?;
        let (_alone, _shared);
        if entry.items().iter().any(|item| matches!(item.kind, Kind::Link { .. })) {
            _alone = unpoisoned(self.placing.write());
        } else {
            _shared = unpoisoned(self.placing.read());
        }
        match destinations::plan(entry.items(), root, declared) {
            Ok(plan) => place(&plan, staged).map(|()| printed),
            Err(Refusal::Blocked(reason)) => Err(Fault::Declined(reason)),
            Err(Refusal::Forbidden(path)) => {
                let reason = anyhow!("a cached result names `{}`, which it may not write", path.display());
                self.warn(&reason, "it must stay in the project or the declared outputs, so the step runs instead");
                Err(Fault::Declined(reason))
            }
        }
    }

    /// Makes the file or link under a temporary name.
    fn stage(&self, item: &Item, downloads: Option<&Downloads>, root: &Path) -> Result<Option<Staged>, Fault> {
        let unwritable = |error| Fault::project("restore", &item.path, &error);
        let reserve = || self.staging_directory(root).map(|directory| Staged::named_in(&directory, ""));
        let (digest, mode) = match &item.kind {
            Kind::Directory { .. } => return Ok(None),
            Kind::Link { text } => {
                let staged = reserve().map_err(unwritable)?;
                symlink(text, &staged.path).map_err(unwritable)?;
                return Ok(Some(staged));
            }
            Kind::File { digest, mode } | Kind::Depfile { digest, mode } => (digest, *mode),
        };
        let staged = reserve().map_err(unwritable)?;
        let file = staged.create().map_err(unwritable)?;
        let disk = self.disk_with(digest, downloads);
        if let Kind::Depfile { .. } = item.kind {
            let portable = disk.read_blob(digest)?;
            disk.touch(Area::Blobs, digest);
            let mut target = BufWriter::new(&file);
            relocate::write_depfile(&portable, root, &mut target).and_then(|()| target.flush()).map_err(unwritable)?;
        } else if *digest != Digest::of(&[]) {
            match copy::copy(&disk.open_blob(digest)?, &file, digest.size, |_| {}) {
                Ok(found) if found == *digest => {}
                Ok(_) | Err(CopyError::Read(_)) => return Err(disk.damaged(Area::Blobs, digest)),
                Err(CopyError::Write(error)) => return Err(unwritable(error)),
                Err(CopyError::Interrupted) => return Err(Fault::interrupted()),
            }
        }
        staged.close(file, mode).map_err(unwritable)?;
        Ok(Some(staged))
    }

    /// Empties it the first time, of what a killed build left.
    fn staging_directory(&self, root: &Path) -> io::Result<PathBuf> {
        let directory = state_directory(root).join(STAGING);
        let mut prepared = lock(&self.staging_roots);
        if !prepared.iter().any(|known| known == root) {
            let _ = fs::remove_dir_all(&directory);
            fs::create_dir_all(&directory)?;
            prepared.push(root.to_owned());
        }
        Ok(directory)
    }
}

/// A file or link that is removed unless it is moved into place.
struct Staged {
    path: PathBuf,
    is_placed: bool,
}

impl Staged {
    fn named_in(directory: &Path, prefix: &str) -> Self {
        Self { path: directory.join(format!("{prefix}{}", disk::random_name())), is_placed: false }
    }

    fn create(&self) -> io::Result<File> {
        File::options().read(true).write(true).create_new(true).mode(0o600).open(&self.path)
    }

    fn close(&self, file: File, mode: u16) -> io::Result<()> {
        file.set_permissions(Permissions::from_mode(mode.into()))?;
        if mode & 0o111 != 0 {
            close_everywhere(file, &self.path);
        }
        Ok(())
    }

    fn move_to(mut self, destination: &Destination<'_>) -> io::Result<()> {
        match fs::rename(&self.path, &destination.path) {
            Err(error) if error.kind() == ErrorKind::CrossesDevices => self.copy_to(destination),
            renamed => {
                self.is_placed = renamed.is_ok();
                renamed
            }
        }
    }

    /// For a destination on another file system.
    fn copy_to(&self, destination: &Destination<'_>) -> io::Result<()> {
        let beside = Self::named_in(destination.path.parent().unwrap_or(&destination.path), ".modbuild-");
        match destination.kind {
            Kind::File { mode, .. } | Kind::Depfile { mode, .. } => {
                let mut file = beside.create()?;
                io::copy(&mut File::open(&self.path)?, &mut file)?;
                beside.close(file, *mode)?;
            }
            Kind::Link { text } => symlink(text, &beside.path)?,
            Kind::Directory { .. } => {}
        }
        fs::rename(&beside.path, &destination.path)
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        if !self.is_placed {
            let _ = fs::remove_file(&self.path);
        }
    }
}

/// Every directory is made before any link, and a rename replaces no directory. So nothing is written through one of
/// the entry's links, even where the file system takes two spellings for one name.
fn place(plan: &Plan<'_>, staged: Vec<Option<Staged>>) -> Result<(), Fault> {
    let at = |path: &Path, result: io::Result<()>| result.map_err(|error| Fault::project("restore", path, &error));
    for Destination { kind, path, existing } in &plan.destinations {
        match (existing, kind.is_directory()) {
            (Existing::Directory, false) => at(path, fs::remove_dir(path))?,
            (Existing::FileOrLink, true) => at(path, fs::remove_file(path))?,
            _ => {}
        }
    }
    let directories = plan.destinations.iter().filter_map(|destination| match destination.kind {
        Kind::Directory { mode } => Some((&destination.path, *mode)),
        _ => None,
    });
    for path in plan.missing.iter().chain(directories.clone().map(|(path, _)| path)) {
        at(path, fs::create_dir_all(path))?;
    }
    for (destination, staged) in plan.destinations.iter().zip(staged) {
        if let Some(staged) = staged {
            at(&destination.path, staged.move_to(destination))?;
        }
    }
    // Last and from the inside out, since a mode may forbid writing.
    for (path, mode) in directories.rev() {
        at(path, set_directory_mode(path, mode))?;
    }
    Ok(())
}

/// Keeps a setgid bit that the directory has from its parent.
fn set_directory_mode(path: &Path, mode: u16) -> io::Result<()> {
    let present = path.symlink_metadata()?.permissions().mode();
    let wanted = (present & !u32::from(MODE_BITS)) | u32::from(mode);
    if wanted == present { Ok(()) } else { fs::set_permissions(path, Permissions::from_mode(wanted)) }
}
