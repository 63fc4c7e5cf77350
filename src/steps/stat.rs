//! What one `lstat` tells of a file, and the digest of its content.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Read};
use std::os::fd::BorrowedFd;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::time::Duration;

use rustix::fs::{AtFlags, FileType};
use xxhash_rust::xxh3::{Xxh3Default, xxh3_64, xxh3_64_with_seed};

const SECOND: i64 = 1_000_000_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Kind {
    #[default]
    Missing,
    File,
    Directory,
    Link,
    /// A device or a pipe, which must never be read.
    Special,
}

/// Packed to four bytes, so that a cell holding one takes 20 bytes and not 24.
#[derive(Clone, Copy, Debug, Default)]
#[repr(Rust, packed(4))]
pub(super) struct Stat {
    /// Size, inode, mode and both times. While this stays the same, so does the content.
    pub stamp: u64,
    /// Size and modification time: what a write changes, and a new hard link does not.
    pub edit: u32,
    pub kind: Kind,
    pub executable: bool,
}

impl Stat {
    /// `path` is relative to `root`, which spares the system a walk from `/`.
    pub fn at(root: BorrowedFd<'_>, path: &[u8]) -> Self {
        let path = OsStr::from_bytes(if path.is_empty() { b"." } else { path });
        rustix::fs::statat(root, path, AtFlags::SYMLINK_NOFOLLOW)
            .map_or_else(|_| Self::default(), |raw| Self::from(&raw))
    }
}

/// The status change time in nanoseconds, which no program can set back.
#[allow(clippy::cast_possible_wrap, clippy::unnecessary_cast, reason = "the fields' types differ between systems")]
fn change_time(raw: &rustix::fs::Stat) -> i64 {
    (raw.st_ctime as i64).wrapping_mul(SECOND).wrapping_add(raw.st_ctime_nsec as i64)
}

/// Whether any write after `clock` was read must have changed the stamp.
fn has_settled(raw: &rustix::fs::Stat, clock: i64) -> bool {
    // Whole seconds give away a file system that keeps nothing finer; FAT keeps two.
    let resolution = if raw.st_ctime_nsec == 0 { 2 * SECOND } else { 0 };
    change_time(raw).saturating_add(resolution) < clock
}

pub(super) fn is_older_than(path: &Path, clock: i64) -> bool {
    rustix::fs::lstat(path).is_ok_and(|raw| has_settled(&raw, clock))
}

impl From<&rustix::fs::Stat> for Stat {
    #[allow(
        clippy::cast_possible_wrap,
        clippy::cast_possible_truncation,
        clippy::cast_lossless,
        clippy::unnecessary_cast,
        reason = "the fields' types differ between systems"
    )]
    fn from(raw: &rustix::fs::Stat) -> Self {
        let fields = [
            raw.st_size as i64,
            raw.st_mtime as i64,
            raw.st_mtime_nsec as i64,
            change_time(raw),
            raw.st_ino as i64,
            raw.st_mode as i64,
        ];
        let bytes = fields.map(i64::to_le_bytes);
        let kind = match FileType::from_raw_mode(raw.st_mode) {
            FileType::RegularFile => Kind::File,
            FileType::Directory => Kind::Directory,
            FileType::Symlink => Kind::Link,
            _ => Kind::Special,
        };
        Self {
            stamp: xxh3_64(bytes.as_flattened()),
            edit: xxh3_64(bytes[..3].as_flattened()) as u32,
            kind,
            executable: raw.st_mode & 0o111 != 0,
        }
    }
}

/// A regular file's stamp, unless it was written so lately that another write could leave the stamp as it is.
pub fn trusted_stamp(path: &Path) -> Option<u64> {
    let clock = file_clock();
    let raw = rustix::fs::stat(path).ok()?;
    let stat = Stat::from(&raw);
    (stat.kind == Kind::File && has_settled(&raw, clock)).then_some(stat.stamp)
}

fn nanoseconds(clock: rustix::time::ClockId) -> i64 {
    let time = rustix::time::clock_gettime(clock);
    time.tv_sec * SECOND + time.tv_nsec
}

/// No file written before now has a later time than this.
pub(super) fn now() -> i64 {
    nanoseconds(rustix::time::ClockId::Realtime)
}

/// No file written from now on has an earlier time than this. The kernel stamps files from a clock that lags.
pub(super) fn file_clock() -> i64 {
    #[cfg(target_os = "linux")]
    return nanoseconds(rustix::time::ClockId::RealtimeCoarse);
    #[cfg(not(target_os = "linux"))]
    return now() - SECOND / 100;
}

/// Sleeps, for a few milliseconds at most, until files written before `time` can be told from those written next.
pub(super) fn let_file_clock_pass(time: i64) {
    for _ in (0..100).take_while(|_| file_clock() <= time) {
        std::thread::sleep(Duration::from_micros(250));
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Digest(pub [u8; 8]);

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

/// A file's digest, and the stamp that it had when it was read.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Known {
    pub stamp: u64,
    pub digest: Digest,
    /// False if it was read so soon after a write that a second write could keep the stamp.
    pub trusted: bool,
}

/// Digests the content and the executable bit of a file, or the text of a link.
pub(super) fn hash(path: &Path, seen: &Stat) -> io::Result<Known> {
    const CHUNK: usize = 128 * 1024;
    let clock = file_clock();
    if seen.kind == Kind::Link {
        let digest = Digest::of(path.read_link()?.as_os_str().as_bytes(), 1);
        return Ok(Known { stamp: seen.stamp, digest, trusted: is_older_than(path, clock) });
    }
    let mut file = File::open(path)?;
    let raw = rustix::fs::fstat(&file)?;
    let (stat, size) = (Stat::from(&raw), usize::try_from(raw.st_size).unwrap_or(usize::MAX));
    let mut chunk = vec![0; size.saturating_add(1).min(CHUNK)];
    let mut length = file.read(&mut chunk)?;
    let content = if length == size {
        xxh3_64(&chunk[..length])
    } else {
        let mut hasher = Xxh3Default::new();
        while length > 0 {
            hasher.update(&chunk[..length]);
            length = file.read(&mut chunk)?;
        }
        hasher.digest()
    };
    let digest = Digest((content ^ u64::from(stat.executable)).to_le_bytes());
    Ok(Known { stamp: stat.stamp, digest, trusted: has_settled(&raw, clock) })
}
