//! The record of earlier builds: read in one piece, and added to as each step succeeds.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::files::Files;
use super::format::{self, Entry, Frame, HEADER, HEADER_STEM, Item, Record, Role};
use super::interner::{FileId, Interner};
use super::stat::{Kind, Known, Stat};
use crate::actions::replace_file;

/// A file this small is never worth rewriting.
const SLACK: usize = 32 * 1024;
/// Each new flag makes a step without outputs a new step. So many of one kind outlive a rewrite.
const VARIANTS_KEPT: usize = 16;
/// Commands are stored, and may hold a secret.
const OWNER_ONLY: u32 = 0o600;
const LONGEST_PATH: usize = 4096;

pub(super) struct State {
    path: PathBuf,
    /// The sound part of the file.
    bytes: Vec<u8>,
    /// Where each step's latest record starts in `bytes`.
    records: FxHashMap<u64, usize>,
    saved_paths: usize,
    /// The length after the last rewrite.
    compact_length: usize,
    /// The file's stamp when `bytes` last matched it, or `None` after a rewrite has renumbered the paths.
    stamp: Option<u64>,
    /// What is wrong with the file, until it is rewritten.
    pub damage: Option<&'static str>,
    appending: Option<File>,
}

/// What the file says of files.
pub(super) struct Contents {
    pub paths: Interner,
    pub known: Vec<(FileId, Known)>,
}

fn stamp_of(path: &Path) -> u64 {
    rustix::fs::stat(path).map_or(0, |raw| Stat::from(&raw).stamp)
}

/// Reads a state file's bytes as a build would, and returns how many steps it holds.
pub fn count_recorded_steps(bytes: Vec<u8>) -> usize {
    let (state, contents) = State::parse(PathBuf::new(), bytes, 0);
    let sound = |record: &Record<'_>| record.entries().all(|entry| entry.file.index() < contents.paths.list.len());
    state.records().filter(sound).count()
}

impl State {
    pub fn read(path: PathBuf) -> (Self, Contents) {
        let stamp = stamp_of(&path);
        let mut bytes = Vec::new();
        let read = File::open(&path).and_then(|mut file| {
            // Room for what this run adds, so that the first frame does not move the whole buffer.
            bytes.reserve(usize::try_from(file.metadata()?.len()).unwrap_or(0).saturating_add(SLACK));
            file.read_to_end(&mut bytes)
        });
        let (mut state, contents) = Self::parse(path, bytes, stamp);
        if read.is_err_and(|error| error.kind() == io::ErrorKind::NotFound) {
            state.damage = None;
        }
        (state, contents)
    }

    fn parse(path: PathBuf, bytes: Vec<u8>, stamp: u64) -> (Self, Contents) {
        // A guess from typical sizes, which spares the tables their growth.
        let (paths, steps) = (bytes.len() / 120, bytes.len() / 240);
        let mut contents = Contents { paths: Interner::with_capacity(paths), known: Vec::with_capacity(paths) };
        let records = FxHashMap::with_capacity_and_hasher(steps, rustc_hash::FxBuildHasher);
        let mut state = Self {
            path,
            bytes,
            records,
            saved_paths: 0,
            compact_length: 0,
            stamp: Some(stamp),
            damage: None,
            appending: None,
        };
        let mut sound = if state.bytes.starts_with(HEADER) { HEADER.len() } else { 0 };
        while let Some(frame) = format::frame_at(&state.bytes, sound).filter(|_| sound > 0) {
            if state.take_in(frame.clone(), &mut contents).is_none() {
                // The checksum holds but the content does not, so nothing in the file deserves trust.
                let (empty, contents) = Self::parse(state.path, Vec::new(), stamp);
                return (empty, contents);
            }
            sound = frame.end;
            if state.compact_length == 0 {
                state.compact_length = sound;
            }
        }
        if sound < state.bytes.len() || sound == 0 {
            let other_version = sound == 0 && state.bytes.starts_with(HEADER_STEM) && state.bytes.len() > HEADER.len();
            state.damage = Some(if other_version { "was written by a newer modbuild" } else { "is damaged" });
        }
        state.bytes.truncate(sound);
        state.saved_paths = contents.paths.list.len();
        (state, contents)
    }

    fn take_in(&mut self, frame: std::ops::Range<usize>, contents: &mut Contents) -> Option<()> {
        let mut offset = frame.start;
        while offset < frame.end {
            let (item, length) = format::item(&self.bytes[offset..frame.end])?;
            let numbered = contents.paths.list.len();
            match item {
                Item::Path(path) if path.len() <= LONGEST_PATH && contents.paths.intern(path).index() == numbered => {}
                Item::Look(file, known) if file.index() < numbered => contents.known.push((file, known)),
                Item::Step(record) if record.entries().all(|entry| entry.file.index() < numbered) => {
                    self.records.insert(record.key, offset);
                }
                Item::Forget(key) => _ = self.records.remove(&key),
                Item::Path(_) | Item::Look(..) | Item::Step(_) => return None,
            }
            offset += length;
        }
        Some(())
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Whether the file is still the one that was read.
    pub fn is_current(&self) -> bool {
        self.stamp == Some(stamp_of(&self.path))
    }

    fn record_at(&self, offset: usize) -> Option<Record<'_>> {
        match format::item(&self.bytes[offset..])? {
            (Item::Step(record), _) => Some(record),
            _ => None,
        }
    }

    pub fn record(&self, key: u64) -> Option<Record<'_>> {
        self.record_at(*self.records.get(&key)?)
    }

    pub fn records(&self) -> impl Iterator<Item = Record<'_>> {
        self.records.values().filter_map(|offset| self.record_at(*offset))
    }

    pub fn remember(
        &mut self,
        files: &mut Files,
        key: u64,
        recipe: &[u8],
        entries: impl ExactSizeIterator<Item = Entry>,
    ) -> io::Result<()> {
        let offset = self.append(files, |frame| frame.step(key, recipe, entries))?;
        self.records.insert(key, offset);
        Ok(())
    }

    pub fn forget(&mut self, files: &mut Files, key: u64) -> io::Result<()> {
        if self.records.remove(&key).is_some() { self.append(files, |frame| frame.forget(key)) } else { Ok(()) }
    }

    /// Writes one frame, with the paths and digests that are new since the last.
    fn append<T>(&mut self, files: &mut Files, add: impl FnOnce(&mut Frame<'_>) -> T) -> io::Result<T> {
        let fresh = self.bytes.is_empty() || self.damage.is_some();
        if self.bytes.is_empty() {
            self.bytes.extend_from_slice(HEADER);
        }
        let start = self.bytes.len();
        let mut frame = Frame::begin(&mut self.bytes);
        (self.saved_paths..files.paths.list.len()).for_each(|index| frame.path(files.path(FileId::new(index))));
        self.saved_paths = files.paths.list.len();
        for file in std::mem::take(&mut files.unsaved) {
            files.known(file).filter(|known| known.trusted).inspect(|known| frame.look(file, *known));
        }
        let added = add(&mut frame);
        frame.end();
        let written = if fresh { write_whole(&self.path, &self.bytes) } else { self.write_from(start) };
        // After a failed write the file's end is unknown, so the next one starts over.
        self.damage = written.is_err().then_some("is damaged");
        written.map(|()| added)
    }

    fn write_from(&mut self, start: usize) -> io::Result<()> {
        let mut file = self
            .appending
            .take()
            .map_or_else(|| File::options().append(true).create(true).mode(OWNER_ONLY).open(&self.path), Ok)?;
        file.write_all(&self.bytes[start..]).inspect_err(|_| drop(file.set_len(start as u64)))?;
        self.appending = Some(file);
        Ok(())
    }

    /// Saves what is left before the lock is released. `reached` knows the steps without outputs of this run.
    pub fn close(&mut self, files: &mut Files, reached: &dyn Fn(u64) -> bool) -> io::Result<()> {
        if !files.unsaved.is_empty() || self.damage.is_some() {
            self.append(files, |_| ())?;
        }
        self.appending = None;
        self.stamp = Some(stamp_of(&self.path));
        if self.bytes.len() > 2 * self.compact_length + SLACK {
            self.stamp = None;
            write_whole(&self.path, &self.compacted(files, reached))?;
        }
        Ok(())
    }

    /// The records that can still lead to a skip, oldest first.
    fn useful_records(&self, files: &mut Files, reached: &dyn Fn(u64) -> bool) -> Vec<Record<'_>> {
        let mut offsets: Vec<usize> = self.records.values().copied().collect();
        offsets.sort_unstable();
        let mut variants: FxHashMap<(&[u8], Option<FileId>), usize> = FxHashMap::default();
        let mut useful: Vec<Record<'_>> =
            offsets.into_iter().rev().filter_map(|offset| self.record_at(offset)).collect();
        useful.retain(|record| {
            let output = record.files(Role::Output).next();
            let anchor = output.or(record.files(Role::Input).next());
            if anchor.is_none_or(|file| files.stat(file).kind == Kind::Missing) {
                return false;
            }
            output.is_some() || reached(record.key) || {
                let seen = variants.entry((super::recipe::directory(record.recipe), anchor)).or_default();
                *seen += 1;
                *seen <= VARIANTS_KEPT
            }
        });
        useful.reverse();
        useful
    }

    fn compacted(&self, files: &mut Files, reached: &dyn Fn(u64) -> bool) -> Vec<u8> {
        let records = self.useful_records(files, reached);
        let mut used = vec![false; files.paths.list.len()];
        for entry in records.iter().flat_map(|record| record.entries()) {
            // The digest belongs to where the links lead, and the directory is looked at for links on every run.
            let target = files.target(entry.file);
            let needed = [Some(entry.file), Some(target), files.parent(entry.file)];
            used.resize(files.paths.list.len(), false);
            needed.into_iter().flatten().for_each(|file| used[file.index()] = true);
        }
        let mut bytes = HEADER.to_vec();
        let mut frame = Frame::begin(&mut bytes);
        let mut renumbered = vec![FileId::PROJECT, FileId::TOP];
        let mut next = FileId::PREDEFINED;
        for (file, used) in
            used.into_iter().enumerate().skip(FileId::PREDEFINED).map(|(index, used)| (FileId::new(index), used))
        {
            renumbered.push(FileId::new(next));
            if used {
                frame.path(files.path(file));
                files.known(file).filter(|known| known.trusted).inspect(|known| frame.look(FileId::new(next), *known));
                next += 1;
            }
        }
        for record in records {
            frame.step(
                record.key,
                record.recipe,
                record.entries().map(|entry| Entry { file: renumbered[entry.file.index()], ..entry }),
            );
        }
        frame.end();
        bytes
    }
}

fn write_whole(path: &Path, bytes: &[u8]) -> io::Result<()> {
    replace_file(path, Some(std::fs::Permissions::from_mode(OWNER_ONLY)), |file| file.write_all(bytes))
}
