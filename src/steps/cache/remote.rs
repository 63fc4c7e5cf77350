//! Results on their way from and to a server.
//!
//! Downloads go to a directory of the project that is laid out like the cache. A result is restored from there by the
//! usual rules, so it arrives even if the local cache is too small for it or cannot be written.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tempfile::TempDir;

use super::copy::{self, CopyError};
use super::disk::{Area, Disk};
use super::store::key_in_place;
use super::usage::cost;
use super::{Cache, Digest, Entry, Fault, InputList, InputSet, Kind};
use crate::remote::messages::{Blob, Content, Stored};
use crate::sync::lock;

/// The downloads for one step. They are removed with this.
pub struct Downloads {
    pub(super) disk: Disk,
    _directory: TempDir,
}

impl Downloads {
    pub fn new(parent: &Path) -> io::Result<Self> {
        let directory = TempDir::new_in(parent)?;
        let disk = Disk::new(directory.path());
        fs::create_dir_all(disk.area(Area::Blobs))?;
        Ok(Self { disk, _directory: directory })
    }

    /// Where each blob belongs, under its hash.
    pub fn directory(&self) -> PathBuf {
        self.disk.area(Area::Blobs)
    }

    pub fn path(&self, digest: &Digest) -> PathBuf {
        self.disk.path(Area::Blobs, digest)
    }

    pub(super) fn has(&self, digest: &Digest) -> bool {
        self.path(digest).exists()
    }
}

impl Entry {
    /// The names under which a result for `key` that is good in `root` may be stored, best first.
    pub fn names(key: &Digest, root: &Path) -> [Digest; 2] {
        [key_in_place(key, root), *key]
    }

    /// Each once, without the empty one.
    pub fn blobs(&self) -> Vec<Digest> {
        let mut blobs = vec![self.printed()];
        for item in self.items() {
            if let Kind::File { digest, .. } | Kind::Depfile { digest, .. } = item.kind {
                blobs.push(digest);
            }
        }
        blobs.retain(|digest| digest.size > 0);
        blobs.sort_unstable();
        blobs.dedup();
        blobs
    }
}

impl Cache {
    pub fn has_blob(&self, digest: &Digest) -> bool {
        self.disk.touch(Area::Blobs, digest)
    }

    /// A set of inputs that needs no download.
    pub fn known_set(&self, digest: Digest) -> Option<Arc<InputSet>> {
        let known = lock(&self.shared_sets).get(&digest).cloned();
        known.or_else(|| self.read_set(digest).ok())
    }

    /// Keeps a downloaded result under `name`. If that fails, the next build downloads it again.
    pub fn import(&self, name: &Digest, entry: &Entry, downloads: &Downloads) {
        let record = entry.encode();
        let mut blobs = entry.blobs();
        blobs.retain(|digest| downloads.has(digest));
        let room = blobs.iter().fold(cost(record.len() as u64 + 8), |room, blob| room.saturating_add(cost(blob.size)));
        let written = self.write(Area::Results, room, |batch| {
            for digest in &blobs {
                let temporary = batch.temporary()?;
                match copy::copy(&downloads.disk.open_blob(digest)?, &temporary.file, digest.size, |_| {}) {
                    Ok(copied) if copied == *digest => batch.add_temporary(temporary, digest)?,
                    Err(CopyError::Write(error)) => return Err(Fault::Unwritable(error)),
                    _ => return Err(Fault::Missing),
                }
            }
            Ok((*name, record))
        });
        if let Err(fault) = written {
            self.handle(fault);
        }
    }

    /// What a server needs of a stored result. `None` if it is not stored.
    pub fn export(&self, step_key: &Digest, list: &InputList, entry: &Entry, keeps_existing: bool) -> Option<Stored> {
        let set = |set: &InputSet| Blob { digest: set.digest(), content: Content::Bytes(set.encoded().to_vec()) };
        let blob = |digest| Blob { digest, content: Content::File(self.disk.path(Area::Blobs, &digest).into()) };
        Some(Stored {
            step_key: *step_key,
            list: [set(&list.outside), set(&list.inside)],
            result_key: entry.key?,
            record: entry.encode(),
            blobs: entry.blobs().into_iter().map(blob).collect(),
            keeps_existing,
        })
    }
}
