//! What one `lstat` tells of a file.

use std::ffi::OsStr;
use std::os::fd::BorrowedFd;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use rustix::fs::{AtFlags, FileType};
use rustix::io::Errno;
use xxhash_rust::xxh3::xxh3_64;

use super::clock::{SECOND, file_clock, start_of_run};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Missing,
    File,
    Directory,
    Link,
    /// A device or a pipe, which must never be read.
    Special,
    /// The look failed, and not because nothing is there.
    Unknown,
}

/// Packed to four bytes, so that a cell holding one takes 20 bytes and not 24.
#[derive(Clone, Copy, Debug, Default)]
#[repr(Rust, packed(4))]
pub struct Stat {
    /// Size, inode, mode and both times. While this stays the same, so does the content.
    pub stamp: u64,
    /// Size and modification time: what a write changes, and a new hard link does not.
    pub edit: u32,
    pub kind: Kind,
    pub executable: bool,
    /// It has been like this since before the run began.
    pub is_settled: bool,
}

impl Stat {
    /// `path` is relative to `root`, which spares the system a walk from `/`.
    pub fn at(root: BorrowedFd<'_>, path: &[u8]) -> Self {
        let path = OsStr::from_bytes(if path.is_empty() { b"." } else { path });
        match rustix::io::retry_on_intr(|| rustix::fs::statat(root, path, AtFlags::SYMLINK_NOFOLLOW)) {
            Ok(raw) => Self::from(&raw),
            Err(Errno::NOENT | Errno::NOTDIR) => Self::default(),
            Err(_) => Self { kind: Kind::Unknown, ..Self::default() },
        }
    }
}

/// The status change time in nanoseconds, which no program can set back.
#[allow(clippy::cast_possible_wrap, clippy::unnecessary_cast, reason = "the fields' types differ between systems")]
fn change_time(raw: &rustix::fs::Stat) -> i64 {
    (raw.st_ctime as i64).wrapping_mul(SECOND).wrapping_add(raw.st_ctime_nsec as i64)
}

/// Whether any write after `clock` was read must have changed the stamp.
pub fn has_settled(raw: &rustix::fs::Stat, clock: i64) -> bool {
    // Whole seconds give away a file system that keeps nothing finer; FAT keeps two.
    let resolution = if raw.st_ctime_nsec == 0 { 2 * SECOND } else { 0 };
    change_time(raw).saturating_add(resolution) < clock
}

pub fn is_older_than(path: &Path, clock: i64) -> bool {
    rustix::fs::lstat(path).is_ok_and(|raw| has_settled(&raw, clock))
}

/// Whether a directory may have got its name since the file clock showed `clock`. A new entry sets both of its
/// times, and a move only one.
pub fn was_moved_since(directory: &Path, clock: i64) -> bool {
    rustix::fs::lstat(directory).is_ok_and(|raw| {
        !has_settled(&raw, clock) && (raw.st_mtime, raw.st_mtime_nsec) != (raw.st_ctime, raw.st_ctime_nsec)
    })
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
            is_settled: has_settled(raw, start_of_run()),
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

/// The stamp of what the path leads to, or 0.
pub fn stamp_of(path: &Path) -> u64 {
    rustix::fs::stat(path).map_or(0, |raw| Stat::from(&raw).stamp)
}

/// The stamp of this program, or 0.
pub fn stamp_of_binary() -> u64 {
    std::env::current_exe().map_or(0, |program| stamp_of(&program))
}
