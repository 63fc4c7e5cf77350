//! The digest of a file's content.

use std::fs::File;
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use sha2::{Digest as _, Sha256};
use xxhash_rust::xxh3::{Xxh3Default, xxh3_64, xxh3_64_with_seed};

use super::clock::file_clock;
use super::stat::{Kind, Stat, has_settled, is_older_than};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Digest(pub [u8; 8]);

impl Digest {
    pub const MISSING: Self = Self([0; 8]);
    pub const DIRECTORY: Self = Self([1; 8]);
    pub const SPECIAL: Self = Self([2; 8]);
    /// The file changed while it was in use. This matches nothing, not even itself.
    pub const UNRELIABLE: Self = Self([3; 8]);

    pub fn of(bytes: &[u8], seed: u64) -> Self {
        Self(xxh3_64_with_seed(bytes, seed).to_le_bytes())
    }

    pub fn matches(self, other: Self) -> bool {
        self == other && self != Self::UNRELIABLE
    }
}

/// SHA-256, for the cache: its keys are shared, so they have to hold against more than accident.
pub type StrongDigest = [u8; 32];

/// A file's digest, and the stamp that it had when it was read.
#[derive(Clone, Copy, Debug, Default)]
pub struct Known {
    pub stamp: u64,
    pub digest: Digest,
    /// False if it was read so soon after a write that a second write could keep the stamp.
    pub trusted: bool,
}

/// Digests the content and the executable bit of a file, or the text of a link.
pub fn hash(path: &Path, seen: &Stat) -> io::Result<Known> {
    hash_with(path, seen, |_| ())
}

/// The same, and SHA-256 of the content from the same pass.
pub fn hash_strongly(path: &Path, seen: &Stat) -> io::Result<(Known, StrongDigest)> {
    let mut strong = Sha256::new();
    let known = hash_with(path, seen, |bytes| strong.update(bytes))?;
    Ok((known, strong.finalize().into()))
}

fn hash_with(path: &Path, seen: &Stat, mut also: impl FnMut(&[u8])) -> io::Result<Known> {
    const CHUNK: usize = 128 * 1024;
    let clock = file_clock();
    if seen.kind == Kind::Link {
        let text = path.read_link()?;
        also(text.as_os_str().as_bytes());
        let digest = Digest::of(text.as_os_str().as_bytes(), 1);
        return Ok(Known { stamp: seen.stamp, digest, trusted: is_older_than(path, clock) });
    }
    let mut file = File::open(path)?;
    let size = usize::try_from(rustix::fs::fstat(&file)?.st_size).unwrap_or(usize::MAX);
    let mut chunk = vec![0; size.saturating_add(1).min(CHUNK)];
    let mut length = file.read(&mut chunk)?;
    let content = if length == size {
        also(&chunk[..length]);
        xxh3_64(&chunk[..length])
    } else {
        let mut hasher = Xxh3Default::new();
        while length > 0 {
            also(&chunk[..length]);
            hasher.update(&chunk[..length]);
            length = file.read(&mut chunk)?;
        }
        hasher.digest()
    };
    // Taken last, so that a write during the reading shows in the stamp.
    let raw = rustix::fs::fstat(&file)?;
    let stat = Stat::from(&raw);
    let digest = Digest((content ^ u64::from(stat.executable)).to_le_bytes());
    Ok(Known { stamp: stat.stamp, digest, trusted: has_settled(&raw, clock) })
}
