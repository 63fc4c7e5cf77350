//! Copies content in one pass that also hashes it.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use rustix::fs::{Mode, OFlags};

use super::{Digest, Hasher};
use crate::process::signals;

/// How much of a file is in memory at once.
pub(super) const CHUNK: usize = 256 * 1024;

pub(super) enum CopyError {
    Read(io::Error),
    Write(io::Error),
    Interrupted,
}

/// Does not wait if a named pipe has taken the file's place.
pub(super) fn open(path: &Path, flags: OFlags) -> io::Result<File> {
    let flags = flags | OFlags::CLOEXEC | OFlags::NONBLOCK | OFlags::NOCTTY;
    Ok(rustix::fs::open(path, flags, Mode::from_raw_mode(0o666))?.into())
}

fn buffer_for(size: u64) -> Vec<u8> {
    vec![0; usize::try_from(size).unwrap_or(CHUNK).clamp(4096, CHUNK)]
}

/// Hands `size` bytes to `take`, and returns their digest. A source that ends early gives a smaller size.
pub(super) fn read_hashed(
    source: impl Read,
    size: u64,
    mut take: impl FnMut(&[u8]) -> io::Result<()>,
) -> Result<Digest, CopyError> {
    let mut source = source.take(size);
    let mut buffer = buffer_for(size);
    let mut hasher = Hasher::default();
    loop {
        signals::check().map_err(|_| CopyError::Interrupted)?;
        let chunk = match source.read(&mut buffer) {
            Ok(0) => return Ok(hasher.finish()),
            Ok(length) => &buffer[..length],
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            Err(error) => return Err(CopyError::Read(error)),
        };
        hasher.update(chunk);
        take(chunk).map_err(CopyError::Write)?;
    }
}

/// Fills the empty `target`, which must be readable too. `inspect` and the digest cover what `target` now holds.
pub(super) fn copy(
    source: &File,
    mut target: &File,
    size: u64,
    mut inspect: impl FnMut(&[u8]),
) -> Result<Digest, CopyError> {
    if size > CHUNK as u64 && reflink(source, target) {
        // To its end, in case that the source has grown.
        return read_hashed(target, u64::MAX, |chunk| {
            inspect(chunk);
            Ok(())
        });
    }
    read_hashed(source, size, |chunk| {
        inspect(chunk);
        target.write_all(chunk)
    })
}

#[cfg(target_os = "linux")]
fn reflink(source: &File, target: &File) -> bool {
    rustix::fs::ioctl_ficlone(target, source).is_ok()
}

#[cfg(not(target_os = "linux"))]
fn reflink(_source: &File, _target: &File) -> bool {
    false
}
