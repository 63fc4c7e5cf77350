//! The bytes of `.modbuild/no-op`, as `docs/formats.md` describes them.

use std::io::{self, Write};

use xxhash_rust::xxh3::{Xxh3Default, xxh3_64};

use crate::steps::files::{Kind, Stat};

const FIRST_LINE: &[u8] = b"modbuild no-op 1\n";
/// The first line and the state's stamp. After a build, these alone tell that the rest is of no use.
pub const HEAD_BYTES: usize = FIRST_LINE.len() + 8;

const CHUNK_BYTES: usize = 60_000;

const MISSING: u64 = 0;
const DIRECTORY: u64 = 1;

/// What must hold of a path: that it is missing, that it is a directory, or that it has this stamp.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Expected(u64);

impl Expected {
    pub const MISSING: Self = Self(MISSING);
    pub const DIRECTORY: Self = Self(DIRECTORY);

    /// `None` if a later change could leave the stamp as it is, or if the stamp says nothing of the content.
    pub fn stamp(stat: Stat) -> Option<Self> {
        let is_usable = stat.is_settled && matches!(stat.kind, Kind::File | Kind::Directory | Kind::Link);
        Some(Self(stat.stamp)).filter(|stamp| is_usable && stamp.0 > DIRECTORY)
    }

    pub fn holds(self, stat: Stat) -> bool {
        match self.0 {
            MISSING => stat.kind == Kind::Missing,
            DIRECTORY => stat.kind == Kind::Directory,
            stamp => stamp == { stat.stamp },
        }
    }
}

pub struct Saved<'a> {
    pub key: u64,
    pub steps: u64,
    pub variables: Vec<&'a str>,
    pub paths: Vec<(&'a [u8], Expected)>,
}

pub fn head(state_stamp: u64) -> Vec<u8> {
    [FIRST_LINE, &state_stamp.to_le_bytes()].concat()
}

/// Writes all that follows the head. The paths are many, and never in memory together.
pub fn write<'a>(
    file: &mut impl Write,
    key: u64,
    steps: u64,
    variables: &[&str],
    paths: impl Iterator<Item = (&'a [u8], Expected)>,
) -> io::Result<()> {
    let mut bytes = [key, steps, variables.len() as u64].map(u64::to_le_bytes).concat();
    for name in variables {
        bytes.extend_from_slice(name.as_bytes());
        bytes.push(0);
    }
    let mut checksum = Xxh3Default::new();
    for (path, expected) in paths {
        bytes.extend(expected.0.to_le_bytes());
        bytes.extend_from_slice(path);
        bytes.push(0);
        if bytes.len() > CHUNK_BYTES {
            checksum.update(&bytes);
            file.write_all(&bytes)?;
            bytes.clear();
        }
    }
    checksum.update(&bytes);
    bytes.extend(checksum.digest().to_le_bytes());
    file.write_all(&bytes)
}

impl<'a> Saved<'a> {
    pub fn decode(bytes: &'a [u8]) -> Option<Self> {
        let (mut rest, _) =
            bytes.split_last_chunk().filter(|(body, sum)| xxh3_64(body) == u64::from_le_bytes(**sum))?;
        let (key, steps, count) = (number(&mut rest)?, number(&mut rest)?, number(&mut rest)?);
        let variables = (0..count).map(|_| str::from_utf8(text(&mut rest)?).ok()).collect::<Option<_>>()?;
        let mut paths = Vec::with_capacity(rest.len() / 24);
        while !rest.is_empty() {
            let expected = Expected(number(&mut rest)?);
            paths.push((text(&mut rest)?, expected));
        }
        Some(Self { key, steps, variables, paths })
    }
}

fn number(bytes: &mut &[u8]) -> Option<u64> {
    let (number, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(u64::from_le_bytes(*number))
}

fn text<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let (text, rest) = bytes.split_at(memchr::memchr(0, bytes)?);
    *bytes = &rest[1..];
    Some(text)
}
