//! The bytes of the state file, as `docs/formats.md` describes them.
//!
//! The file only ever grows by whole frames, each with a checksum, so that a crash costs the last frame at most.

use std::ops::Range;

use xxhash_rust::xxh3::xxh3_64;

use super::sets::{ENTRY_BYTES, RawEntry, Sets, referred_to};
use crate::steps::files::{Digest, FileId, StrongDigest};

pub const HEADER: &[u8] = b"modbuild state 2\n";
/// Format 2 only adds items and roles, so one reader serves both.
pub const HEADER_1: &[u8] = b"modbuild state 1\n";
pub const HEADER_STEM: &[u8] = b"modbuild state ";
pub const FRAME_HEAD: usize = 12;

pub const PATH: u8 = b'P';
pub const LOOK: u8 = b'L';
pub const STEP: u8 = b'S';
pub const STEP_WITH_NOTES: u8 = b'T';
pub const STRONG: u8 = b'H';
pub const MARK: u8 = b'O';
pub const SET: u8 = b'G';
pub const FORGET: u8 = b'F';
pub const OUTDATE: u8 = b'U';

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

    pub(super) fn encode(self) -> RawEntry {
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
    pub fn has_at_least(self, entries: usize) -> bool {
        self.stored.len() >= entries || self.pieces().map(<[RawEntry]>::len).sum::<usize>() >= entries
    }

    pub(super) fn pieces(self) -> impl Iterator<Item = &'a [RawEntry]> {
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
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    /// A step writes it, but it was there before, or holds somebody's edit.
    Foreign,
    /// It is in no record, but a step left it with this digest, or modbuild made the directory for a step.
    Left(Digest),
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
