//! The record of earlier builds: read in one piece, and added to as each step succeeds.

use std::fs::File;
use std::io::{self, Write};
use std::ops::Range;
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::compaction::write_compacted;
use super::format::{self, Entry, HEADER, HEADER_1, HEADER_STEM, Item, Record};
use super::frame::Frame;
use super::marks::Marks;
use super::records::Records;
use super::sets::{RawEntry, referred_to};
use crate::actions::replace_file;
use crate::steps::files::{Digest, FileId, Files, Interner, LONGEST_PATH, StrongDigest, stamp_of};
use crate::steps::plan::Job;

/// A file this small is never worth rewriting.
const SMALLEST_TO_COMPACT: usize = 32 * 1024;
/// Commands are stored, and may hold a secret.
const OWNER_ONLY: u32 = 0o600;

#[derive(Default)]
pub struct Log {
    path: PathBuf,
    /// All else in the file is taken into [`Contents`].
    records: Records,
    pub marks: Marks,
    saved_paths: usize,
    /// The file still has the first line of format 1.
    has_old_header: bool,
    /// The length of the file's sound part.
    length: usize,
    /// The length after the last rewrite.
    compact_length: usize,
    /// The file's stamp when it was last read or written, or `None` after a rewrite has renumbered the paths.
    stamp: Option<u64>,
    /// What is wrong with the file, until it is mended.
    pub damage: Option<&'static str>,
    appending: Option<File>,
}

/// What the state says of files.
pub struct Contents {
    pub paths: Interner,
    /// By the number of the path: a stamp, or 0, and the digest that goes with it.
    pub digests: Vec<(u64, Digest)>,
    pub strong: FxHashMap<Digest, StrongDigest>,
}

/// Reads a state file's bytes as a build would, and returns how many steps it holds.
pub fn count_recorded_steps(bytes: Vec<u8>) -> usize {
    let (log, contents) = Log::parse(bytes);
    log.records().inspect(|record| record.entries().for_each(|entry| _ = contents.paths.list.get(entry.file))).count()
}

impl Log {
    pub fn read(path: PathBuf) -> (Self, Contents) {
        let stamp = Some(stamp_of(&path));
        let bytes = std::fs::read(&path);
        let absent = bytes.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::NotFound);
        let (log, contents) = Self::parse(bytes.unwrap_or_default());
        (Self { path, stamp, damage: log.damage.filter(|_| !absent), ..log }, contents)
    }

    fn parse(bytes: Vec<u8>) -> (Self, Contents) {
        // A guess from typical sizes, which spares the tables their growth.
        let (paths, steps) = (bytes.len() / 100, bytes.len() / 200);
        let mut contents = Contents {
            paths: Interner::with_capacity(paths),
            digests: Vec::with_capacity(paths),
            strong: FxHashMap::default(),
        };
        let (has_old_header, size) = (bytes.starts_with(HEADER_1), bytes.len());
        let is_known = bytes.starts_with(HEADER) || has_old_header;
        let is_newer = !is_known && bytes.starts_with(HEADER_STEM) && size > HEADER.len();
        let mut log = Self { records: Records::within(bytes, steps), has_old_header, ..Self::default() };
        let mut kept = 0;
        if is_known {
            log.length = HEADER.len();
            while let Some(frame) = format::frame_at(&log.records.bytes, log.length) {
                log.length = frame.end;
                if log.compact_length == 0 {
                    log.compact_length = frame.end;
                }
                if log.take_in(frame, &mut kept, &mut contents).is_none() {
                    // The checksum holds but the content does not, so nothing in the file deserves trust.
                    return Self::parse(Vec::new());
                }
            }
        }
        if is_newer {
            log.damage = Some("was written by a newer modbuild");
        } else if !is_known || log.length < size {
            log.damage = Some("is damaged");
        }
        log.records.bytes.truncate(kept);
        log.records.bytes.shrink_to_fit();
        (Self { saved_paths: contents.paths.list.len(), ..log }, contents)
    }

    /// Reads a frame, and moves its steps to the front, after the `kept` bytes that are there already.
    fn take_in(&mut self, frame: Range<usize>, kept: &mut usize, contents: &mut Contents) -> Option<()> {
        let (records, mut offset) = (&mut self.records, frame.start);
        while offset < frame.end {
            let (item, length) = format::item(&records.bytes[offset..frame.end])?;
            let numbered = contents.paths.list.len();
            let is_file = |raw: &RawEntry| referred_to(raw).is_none() && Entry::decode(raw).file.index() < numbered;
            let is_set = |raw: &RawEntry| referred_to(raw).is_some_and(|set| set < records.sets.len());
            match item {
                Item::Set(entries) if entries.iter().all(is_file) => records.sets.push(entries),
                Item::Path(path) if path.len() <= LONGEST_PATH && contents.paths.intern(path).index() == numbered => {}
                Item::Look(file, stamp, digest) if file.index() < numbered => {
                    contents.digests.resize(numbered, (0, Digest::MISSING));
                    contents.digests[file.index()] = (stamp, digest);
                }
                Item::Step(record) if record.stored.iter().all(|raw| is_file(raw) || is_set(raw)) => {
                    records.bytes.copy_within(offset..offset + length, *kept);
                    records.index(*kept);
                    *kept += length;
                }
                Item::Forget(key) => _ = records.remove(key),
                Item::Strong(digest, strong) => _ = contents.strong.insert(digest, strong),
                Item::Mark(file, mark) if file.index() < numbered => {
                    self.marks.set(file, mark);
                    self.marks.unsaved.clear();
                }
                Item::Outdate(key) => records.outdate(key),
                Item::Path(_) | Item::Set(_) | Item::Mark(..) | Item::Look(..) | Item::Step(_) => return None,
            }
            offset += length;
        }
        Some(())
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// As of its last reading or closing, unless it has been rewritten since.
    pub fn stamp(&self) -> Option<u64> {
        self.stamp
    }

    /// Whether the file is still the one that was read.
    pub fn is_current(&self) -> bool {
        self.stamp == Some(stamp_of(&self.path))
    }

    /// Starts from nothing if the file has been deleted since it was read.
    pub fn reset_if_deleted(&mut self) -> bool {
        let deleted = match &self.appending {
            Some(file) => file.metadata().is_ok_and(|file| file.nlink() == 0),
            None => self.length > 0 && !self.path.exists(),
        };
        if deleted {
            let (path, saved_paths) = (std::mem::take(&mut self.path), Interner::with_capacity(0).list.len());
            *self = Self { path, saved_paths, ..Self::default() };
        }
        deleted
    }

    /// The step's last successful run, unless it has started again since.
    pub fn record(&self, key: u64) -> Option<Record<'_>> {
        self.last_record(key).filter(|_| !self.records.is_outdated(key))
    }

    pub fn last_record(&self, key: u64) -> Option<Record<'_>> {
        self.records.get(key)
    }

    /// Oldest first.
    pub fn records(&self) -> impl DoubleEndedIterator<Item = Record<'_>> {
        self.records.all()
    }

    /// Of a run that is not `finished`, the record only tells which files it used.
    pub fn remember(
        &mut self,
        files: &mut Files,
        job: &Job,
        notes: &[u8],
        entries: &[Entry],
        finished: bool,
    ) -> io::Result<()> {
        self.keep_outputs(job.key, entries, files);
        let mut sets = std::mem::take(&mut self.records.sets);
        let saved_sets = sets.len();
        let item = self.append(files, |frame| {
            let item = frame.step(job.key, [&job.recipe.0, notes], entries.iter().copied(), &mut sets).to_vec();
            if !finished {
                frame.outdate(job.key);
            }
            item
        });
        self.records.sets = sets;
        let item = item.inspect_err(|_| self.records.sets.truncate(saved_sets))?;
        self.records.add(&item);
        if !finished {
            self.records.outdate(job.key);
        }
        Ok(())
    }

    /// Keeps the step's record from leading to a skip.
    pub fn outdate(&mut self, files: &mut Files, key: u64) -> io::Result<()> {
        if self.record(key).is_some() {
            self.records.outdate(key);
            self.append(files, |frame| frame.outdate(key))?;
        }
        Ok(())
    }

    pub fn forget(&mut self, files: &mut Files, key: u64) -> io::Result<()> {
        self.keep_outputs(key, &[], files);
        if self.records.remove(key) { self.append(files, |frame| frame.forget(key)) } else { Ok(()) }
    }

    /// The step's record is about to be replaced by one with these entries.
    fn keep_outputs(&mut self, key: u64, entries: &[Entry], files: &mut Files) {
        if let Some(old) = self.records.get(key) {
            let kept = entries.iter().filter(|entry| entry.role.is_written()).map(|entry| entry.file).collect();
            self.marks.keep_outputs(old, &kept, files);
        }
    }

    /// Writes one frame, with the paths and digests that are new since the last.
    fn append<T>(&mut self, files: &mut Files, add: impl FnOnce(&mut Frame) -> T) -> io::Result<T> {
        let mut frame = Frame::default();
        (self.saved_paths..files.paths.list.len()).for_each(|index| frame.path(files.path(FileId::new(index))));
        for file in std::mem::take(&mut files.unsaved) {
            if let Some(known) = files.known(file).filter(|known| known.trusted) {
                frame.look(file, known);
            }
        }
        for digest in std::mem::take(&mut files.unsaved_strong) {
            if let Some(strong) = files.strong.get(&digest) {
                frame.strong(digest, strong);
            }
        }
        std::mem::take(&mut self.marks.unsaved).into_iter().for_each(|file| frame.mark(file, self.marks.get(file)));
        let added = add(&mut frame);
        let mut bytes = if self.length == 0 { HEADER.to_vec() } else { Vec::new() };
        frame.append_to(&mut bytes);
        if self.length == 0 {
            write_whole(&self.path, |file| file.write_all(&bytes))?
        } else {
            self.write_at_end(&bytes)?
        }
        (self.length, self.saved_paths, self.damage) = (self.length + bytes.len(), files.paths.list.len(), None);
        Ok(added)
    }

    fn write_at_end(&mut self, bytes: &[u8]) -> io::Result<()> {
        let open = || File::options().write(true).create(true).truncate(false).mode(OWNER_ONLY).open(&self.path);
        let (file, end) = (self.appending.take().map_or_else(open, Ok)?, self.length as u64);
        if self.damage.is_some() {
            file.set_len(end)?;
        }
        if std::mem::take(&mut self.has_old_header) {
            file.write_all_at(HEADER, 0)?;
        }
        // A full disk must not leave half a frame.
        file.write_all_at(bytes, end).inspect_err(|_| drop(file.set_len(end)))?;
        self.appending = Some(file);
        Ok(())
    }

    /// Saves what is left before the lock is released. `reached` knows the steps without outputs of this run.
    pub fn close(&mut self, files: &mut Files, reached: &dyn Fn(u64) -> bool) -> io::Result<()> {
        if !files.unsaved.is_empty() || !self.marks.unsaved.is_empty() || self.damage.is_some() {
            self.append(files, |_| ())?;
        }
        self.appending = None;
        self.stamp = Some(stamp_of(&self.path));
        if self.length > self.compact_length * 3 / 2 + SMALLEST_TO_COMPACT {
            self.stamp = None;
            write_whole(&self.path, |file| write_compacted(file, &self.records, &mut self.marks, files, reached))?;
        }
        Ok(())
    }
}

fn write_whole(path: &Path, fill: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    replace_file(path, Some(std::fs::Permissions::from_mode(OWNER_ONLY)), fill)
}
