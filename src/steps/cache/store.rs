//! Stores what a step left.

use std::fs::{self, File, Metadata};
use std::io::{Read, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use rustix::fs::OFlags;

use super::batch::Batch;
use super::copy::{self, CHUNK, CopyError};
use super::disk::{self, Area};
use super::entry::{self, MODE_BITS, bytes_of};
use super::relocate;
use super::usage::cost;
use super::{Cache, Digest, Entry, Fault, Hasher, Item, Kind, printed};
use crate::paths::Scanner;
use crate::process::Collected;
use crate::source::limits::MIB;

/// A larger one is stored like any other file.
const LARGEST_DEPFILE: u64 = 64 * MIB as u64;

/// A file, link or directory that the step left. A directory does not bring its content.
#[derive(Clone, Copy, Debug)]
pub struct Output<'a> {
    /// Relative to the project, or absolute.
    pub path: &'a Path,
    pub is_depfile: bool,
}

/// The key of a result that is good only in `root`.
pub(super) fn key_in_place(key: &Digest, root: &Path) -> Digest {
    let mut hasher = Hasher::default();
    hasher.field(b"in place");
    hasher.digest(key);
    hasher.field(bytes_of(root));
    hasher.finish()
}

impl Cache {
    /// Returns what was stored, or why nothing was. `root` is the project's absolute path, without links.
    pub fn store(
        &self,
        key: &Digest,
        root: &Path,
        outputs: &[Output<'_>],
        printed: &mut Collected,
    ) -> anyhow::Result<Entry> {
        self.try_store(key, root, outputs, printed).map_err(|fault| self.handle(fault))
    }

    fn try_store(
        &self,
        key: &Digest,
        root: &Path,
        outputs: &[Output<'_>],
        printed: &mut Collected,
    ) -> Result<Entry, Fault> {
        let outputs = look_at(root, outputs)?;
        let mut printed = printed::encode(printed, root)?;
        let mut stored = None;
        self.write(Area::Results, room_for(&outputs, printed.size), |batch| {
            let mut reader = OutputReader { root, scanner: Scanner::new(root), batch };
            let items = outputs.iter().map(|(output, metadata)| reader.store(*output, metadata));
            let items: Vec<Item> = items.collect::<Result<_, _>>()?;
            // Outside the project, another checkout may mean another path by the same declaration.
            let is_tied =
                reader.scanner.has_found() || printed.names_root || items.iter().any(|item| item.path.is_absolute());
            let printed = store_printed(batch, &mut printed)?;
            let mut entry = Entry::new(items, printed)
                .ok_or_else(|| Fault::declined("one of its outputs lies below a link that it made"))?;
            let mut name = key_in_place(key, root);
            if !is_tied {
                // It would be found first.
                disk::discard(&self.disk.path(Area::Results, &name));
                name = *key;
            }
            entry.key = Some(name);
            Ok((name, stored.insert(entry).encode()))
        })?;
        stored.ok_or(Fault::Missing)
    }
}

/// The outputs in an entry's order, each with what it is now.
fn look_at<'a>(root: &Path, outputs: &[Output<'a>]) -> Result<Vec<(Output<'a>, Metadata)>, Fault> {
    let mut outputs = outputs.to_vec();
    outputs.sort_by_key(|output| (bytes_of(output.path), !output.is_depfile));
    outputs.dedup_by_key(|output| bytes_of(output.path));
    let look = |output: Output<'a>| {
        let path = output.path;
        if !entry::is_allowed(path) {
            return Err(Fault::declined(format!("the cache may not hold `{}`", path.display())));
        }
        let metadata = root.join(path).symlink_metadata().map_err(|error| Fault::project("read", path, &error))?;
        if !(metadata.is_file() || metadata.is_dir() || metadata.is_symlink()) {
            return Err(Fault::declined(format!("`{}` is no file, link or directory", path.display())));
        }
        Ok((output, metadata))
    };
    outputs.into_iter().map(look).collect()
}

fn room_for(outputs: &[(Output<'_>, Metadata)], printed: u64) -> u64 {
    /// An item without its path and link text takes less, and so does the rest of an entry.
    const FIELDS: u64 = 64;
    let blob = |size: u64| if size == 0 { 0 } else { cost(size) };
    let (mut record, mut blobs) = (FIELDS, blob(printed));
    for (output, metadata) in outputs {
        record += FIELDS + bytes_of(output.path).len() as u64;
        if metadata.is_symlink() {
            record += metadata.len();
        } else if metadata.is_file() {
            blobs = blobs.saturating_add(blob(metadata.len()));
        }
    }
    blobs.saturating_add(cost(record))
}

fn store_printed(batch: &mut Batch<'_>, printed: &mut printed::Encoded) -> Result<Digest, Fault> {
    if printed.size == 0 {
        return Ok(Digest::of(&[]));
    }
    let mut temporary = batch.temporary()?;
    let digest = copy::read_hashed(&mut printed.bytes, printed.size, |chunk| temporary.file.write_all(chunk));
    let digest = digest.map_err(|error| copy_fault(error, Path::new("the step's output")))?;
    batch.add_temporary(temporary, &digest)?;
    Ok(digest)
}

fn copy_fault(error: CopyError, path: &Path) -> Fault {
    match error {
        CopyError::Read(error) => Fault::project("read", path, &error),
        CopyError::Write(error) => Fault::Unwritable(error),
        CopyError::Interrupted => Fault::interrupted(),
    }
}

/// Reads each output once: to hash it, to scan it and to copy it.
struct OutputReader<'a, 'cache> {
    root: &'a Path,
    scanner: Scanner<'a>,
    batch: &'a mut Batch<'cache>,
}

impl OutputReader<'_, '_> {
    fn store(&mut self, output: Output<'_>, metadata: &Metadata) -> Result<Item, Fault> {
        let path = output.path;
        let unreadable = |error| Fault::project("read", path, &error);
        let mode = (metadata.mode() & u32::from(MODE_BITS)).try_into().unwrap_or_default();
        self.scanner.feed(bytes_of(path));
        self.scanner.end_text();
        let kind = if metadata.is_dir() {
            Kind::Directory { mode }
        } else if metadata.is_symlink() {
            let text = fs::read_link(self.root.join(path)).map_err(unreadable)?;
            self.scanner.feed(bytes_of(&text));
            Kind::Link { text }
        } else {
            let file = copy::open(&self.root.join(path), OFlags::RDONLY | OFlags::NOFOLLOW).map_err(unreadable)?;
            let source = Source { path, file, before: metadata };
            let largest_in_memory = if output.is_depfile { LARGEST_DEPFILE } else { CHUNK as u64 };
            if metadata.len() > largest_in_memory {
                Kind::File { digest: self.store_large(&source)?, mode }
            } else {
                let bytes = source.read()?;
                let portable = if output.is_depfile { relocate::portable_depfile(&bytes, self.root) } else { None };
                match portable {
                    Some(portable) => Kind::Depfile { digest: self.store_small(&portable)?, mode },
                    None => Kind::File { digest: self.store_small(&bytes)?, mode },
                }
            }
        };
        self.scanner.end_text();
        Ok(Item { path: path.to_owned(), kind })
    }

    fn store_small(&mut self, bytes: &[u8]) -> Result<Digest, Fault> {
        self.scanner.feed(bytes);
        self.batch.add_bytes(bytes)
    }

    fn store_large(&mut self, source: &Source<'_>) -> Result<Digest, Fault> {
        let temporary = self.batch.temporary()?;
        let digest = copy::copy(&source.file, &temporary.file, source.before.len(), |chunk| self.scanner.feed(chunk));
        let digest = digest.map_err(|error| copy_fault(error, source.path))?;
        source.check_unchanged(digest.size)?;
        self.batch.add_temporary(temporary, &digest)?;
        Ok(digest)
    }
}

/// An output file, and what it was before it was opened.
struct Source<'a> {
    path: &'a Path,
    file: File,
    before: &'a Metadata,
}

impl Source<'_> {
    fn read(&self) -> Result<Vec<u8>, Fault> {
        let size = self.before.len();
        let mut bytes = vec![0; size.try_into().unwrap_or_default()];
        let read = (&self.file).read_exact(&mut bytes);
        self.check_unchanged(bytes.len() as u64)?;
        read.map(|()| bytes).map_err(|error| Fault::project("read", self.path, &error))
    }

    fn check_unchanged(&self, bytes_read: u64) -> Result<(), Fault> {
        let stamp =
            |of: &Metadata| (of.dev(), of.ino(), of.len(), of.mtime(), of.mtime_nsec(), of.ctime(), of.ctime_nsec());
        let after = self.file.metadata().map_err(|error| Fault::project("read", self.path, &error))?;
        if stamp(&after) != stamp(self.before) || bytes_read != after.len() {
            return Err(Fault::declined(format!("`{}` changed while it was stored", self.path.display())));
        }
        Ok(())
    }
}
