//! The bytes of the state file, as `docs/formats.md` describes them.
//!
//! The file only ever grows by whole frames, each with a checksum, so that a crash costs the last frame at most.

use std::ops::Range;

use xxhash_rust::xxh3::xxh3_64;

use super::marks::Mark;
use super::sets::{ENTRY_BYTES, RawEntry, Sets, referred_to};
use crate::steps::files::{Digest, FileId, Known, StrongDigest};

pub const HEADER: &[u8] = b"modbuild state 2\n";
/// Format 2 only adds items and roles, so one reader serves both.
pub const HEADER_1: &[u8] = b"modbuild state 1\n";
pub const HEADER_STEM: &[u8] = b"modbuild state ";
const FRAME_HEAD: usize = 12;

const PATH: u8 = b'P';
const LOOK: u8 = b'L';
const STEP: u8 = b'S';
const STEP_WITH_NOTES: u8 = b'T';
const STRONG: u8 = b'H';
const MARK: u8 = b'O';
const SET: u8 = b'G';
const FORGET: u8 = b'F';
const OUTDATE: u8 = b'U';

/// What a file is to a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    Input,
    /// Below a directory that is an input.
    BelowInput,
    /// The text of a link on the way to something that is read.
    Link,
    /// A command's program, or the source of a copy.
    Implied,
    /// Named by the depfile.
    Discovered,
    Output,
    /// Below a directory that is an output.
    BelowOutput,
    /// Below a directory that the depfile names.
    BelowDiscovered,
    /// Made, though not declared.
    Made,
    /// Seen to be read or tested. This is the entry itself, also if it is a link or missing.
    Read,
    /// A directory whose names were seen to be read.
    Listed,
    /// Seen to be changed or removed, and not made by the step in the first place.
    Changed,
}

impl Role {
    const ALL: [Self; 12] = [
        Self::Input,
        Self::BelowInput,
        Self::Link,
        Self::Implied,
        Self::Discovered,
        Self::Output,
        Self::BelowOutput,
        Self::BelowDiscovered,
        Self::Made,
        Self::Read,
        Self::Listed,
        Self::Changed,
    ];

    /// Whether a file can get this role through the depfile, and so be first heard of after the run.
    pub fn may_be_found(self) -> bool {
        matches!(self, Self::Discovered | Self::BelowDiscovered | Self::Link)
    }

    /// Whether only a run tells of such a file.
    pub fn is_found(self) -> bool {
        matches!(self, Self::Discovered | Self::Made | Self::Read | Self::Listed | Self::Changed)
    }

    pub fn is_written(self) -> bool {
        matches!(self, Self::Output | Self::BelowOutput | Self::Made | Self::Changed)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    pub file: FileId,
    pub role: Role,
    pub digest: Digest,
}

impl Entry {
    pub(super) fn decode(&[a, b, c, d, role, ref digest @ ..]: &RawEntry) -> Self {
        let role = Role::ALL.get(usize::from(role)).copied().unwrap_or(Role::Input);
        Self { file: FileId::numbered(u32::from_le_bytes([a, b, c, d])), role, digest: Digest(*digest) }
    }

    fn encode(self) -> RawEntry {
        let mut raw = [self.role as u8; ENTRY_BYTES];
        raw[..4].copy_from_slice(&self.file.number().to_le_bytes());
        raw[5..].copy_from_slice(&self.digest.0);
        raw
    }
}

/// A step's last successful run.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub key: u64,
    pub recipe: &'a [u8],
    /// What the run found out besides files.
    pub notes: &'a [u8],
    /// As they are stored: some stand for sets.
    pub(super) stored: &'a [RawEntry],
    pub(super) sets: Option<&'a Sets>,
}

impl<'a> Record<'a> {
    pub fn entries(self) -> impl Iterator<Item = Entry> + use<'a> {
        self.pieces().flatten().map(Entry::decode)
    }

    pub fn has_at_least(self, entries: usize) -> bool {
        self.stored.len() >= entries || self.pieces().map(<[RawEntry]>::len).sum::<usize>() >= entries
    }

    fn pieces(self) -> impl Iterator<Item = &'a [RawEntry]> {
        self.stored.iter().map(move |stored| match (referred_to(stored), self.sets) {
            (Some(set), Some(sets)) => sets.get(set),
            _ => std::slice::from_ref(stored),
        })
    }

    /// Whether it has as many entries as there are items, and `is_same` holds for each pair.
    pub fn matches<T>(self, mut items: &[T], is_same: impl Fn(Entry, &T) -> bool) -> bool {
        let mut piece_matches = |piece: &[RawEntry]| {
            items
                .split_off(..piece.len())
                .is_some_and(|items| piece.iter().zip(items).all(|(raw, item)| is_same(Entry::decode(raw), item)))
        };
        self.pieces().all(&mut piece_matches) && items.is_empty()
    }

    pub fn files(self, role: Role) -> impl Iterator<Item = FileId> + use<'a> {
        self.entries().filter(move |entry| entry.role == role).map(|entry| entry.file)
    }
}

pub enum Item<'a> {
    /// Gets the next free number.
    Path(&'a [u8]),
    /// The stamp at which the file has the digest.
    Look(FileId, u64, Digest),
    /// The content with this digest has this SHA-256.
    Strong(Digest, StrongDigest),
    Mark(FileId, Option<Mark>),
    /// Gets the next free number among the sets.
    Set(&'a [RawEntry]),
    Step(Record<'a>),
    Forget(u64),
    /// The step has started again. Its record still tells which files it used.
    Outdate(u64),
}

struct Cursor<'a>(&'a [u8]);

impl<'a> Cursor<'a> {
    fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (head, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Some(*head)
    }

    fn counted(&mut self, width: usize) -> Option<&'a [u8]> {
        let count = u32::from_le_bytes(self.array()?) as usize;
        self.0.split_off(..count.checked_mul(width)?)
    }
}

/// The item at the start of `bytes`, and its length.
pub fn item(bytes: &[u8]) -> Option<(Item<'_>, usize)> {
    let mut cursor = Cursor(bytes);
    let item = match cursor.array()? {
        [PATH] => Item::Path(cursor.counted(1)?),
        [LOOK] => {
            let file = FileId::numbered(u32::from_le_bytes(cursor.array()?));
            Item::Look(file, u64::from_le_bytes(cursor.array()?), Digest(cursor.array()?))
        }
        [tag @ (STEP | STEP_WITH_NOTES)] => Item::Step(Record {
            key: u64::from_le_bytes(cursor.array()?),
            recipe: cursor.counted(1)?,
            notes: if tag == STEP { &[] } else { cursor.counted(1)? },
            stored: cursor.counted(ENTRY_BYTES)?.as_chunks().0,
            sets: None,
        }),
        [STRONG] => Item::Strong(Digest(cursor.array()?), cursor.array()?),
        [MARK] => {
            let file = FileId::numbered(u32::from_le_bytes(cursor.array()?));
            let ([kind], digest) = (cursor.array()?, Digest(cursor.array()?));
            Item::Mark(file, *[None, Some(Mark::Foreign), Some(Mark::Left(digest))].get(usize::from(kind))?)
        }
        [SET] => Item::Set(cursor.counted(ENTRY_BYTES)?.as_chunks().0),
        [FORGET] => Item::Forget(u64::from_le_bytes(cursor.array()?)),
        [OUTDATE] => Item::Outdate(u64::from_le_bytes(cursor.array()?)),
        _ => return None,
    };
    Some((item, bytes.len() - cursor.0.len()))
}

/// The key of the step item at `offset`.
pub fn key_at(bytes: &[u8], offset: u32) -> u64 {
    Cursor(&bytes[offset as usize + 1..]).array().map_or(0, u64::from_le_bytes)
}

/// The content of the frame at `start`, if it is whole.
pub fn frame_at(bytes: &[u8], start: usize) -> Option<Range<usize>> {
    let mut cursor = Cursor(bytes.get(start..)?);
    let checksum = u64::from_le_bytes(cursor.array()?);
    let content = cursor.counted(1)?;
    (xxh3_64(content) == checksum).then_some(start + FRAME_HEAD..start + FRAME_HEAD + content.len())
}

/// Adds one frame to a buffer.
pub struct Frame<'a> {
    bytes: &'a mut Vec<u8>,
    start: usize,
}

fn count(length: usize) -> [u8; 4] {
    u32::try_from(length).unwrap_or(u32::MAX).to_le_bytes()
}

impl<'a> Frame<'a> {
    pub fn begin(bytes: &'a mut Vec<u8>) -> Self {
        let start = bytes.len();
        bytes.extend([0; FRAME_HEAD]);
        Self { bytes, start }
    }

    fn put(&mut self, tag: u8, fields: &[&[u8]]) {
        self.bytes.push(tag);
        fields.iter().for_each(|field| self.bytes.extend_from_slice(field));
    }

    pub fn path(&mut self, path: &[u8]) {
        self.put(PATH, &[&count(path.len()), path]);
    }

    pub fn look(&mut self, file: FileId, known: Known) {
        self.put(LOOK, &[&file.number().to_le_bytes(), &known.stamp.to_le_bytes(), &known.digest.0]);
    }

    /// Writes the step, after the sets that are new with it. Returns the step's item.
    pub fn step(
        &mut self,
        key: u64,
        [recipe, notes]: [&[u8]; 2],
        entries: impl Iterator<Item = Entry>,
        sets: &mut Sets,
    ) -> &[u8] {
        let known = sets.len();
        let stored = sets.share(entries.map(Entry::encode).collect());
        for set in (known..sets.len()).map(|set| sets.get(set)) {
            self.put(SET, &[&count(set.len()), set.as_flattened()]);
        }
        let start = self.bytes.len();
        self.put(
            if notes.is_empty() { STEP } else { STEP_WITH_NOTES },
            &[&key.to_le_bytes(), &count(recipe.len()), recipe],
        );
        if !notes.is_empty() {
            self.bytes.extend(count(notes.len()).iter().chain(notes));
        }
        self.bytes.extend(count(stored.len()).iter().chain(stored.as_flattened()));
        &self.bytes[start..]
    }

    pub fn strong(&mut self, digest: Digest, strong: &StrongDigest) {
        self.put(STRONG, &[&digest.0, strong]);
    }

    pub fn mark(&mut self, file: FileId, mark: Option<Mark>) {
        let (kind, digest) = match mark {
            None => (0, Digest::MISSING),
            Some(Mark::Foreign) => (1, Digest::MISSING),
            Some(Mark::Left(digest)) => (2, digest),
        };
        self.put(MARK, &[&file.number().to_le_bytes(), &[kind], &digest.0]);
    }

    pub fn forget(&mut self, key: u64) {
        self.put(FORGET, &[&key.to_le_bytes()]);
    }

    pub fn outdate(&mut self, key: u64) {
        self.put(OUTDATE, &[&key.to_le_bytes()]);
    }

    pub fn end(self) {
        let (head, content) = self.bytes[self.start..].split_at_mut(FRAME_HEAD);
        head[..8].copy_from_slice(&xxh3_64(content).to_le_bytes());
        head[8..].copy_from_slice(&count(content.len()));
    }
}
