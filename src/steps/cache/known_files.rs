//! The digests of large files outside the project, by their stamps.
//!
//! A compiler is a hundred megabytes, and reading it took half the time of restoring a new checkout.

use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::LazyLock;

use super::disk::Area;
use super::encoding::Reader;
use super::usage::cost;
use super::{Cache, Digest, Hasher};
use crate::source::limits::MIB;
use crate::steps::files::{self, Known, Stat, StrongDigest, hash_strongly};

impl Cache {
    /// As [`hash_strongly`], but any project's earlier reading of the file serves. Faults of the cache only cost that.
    pub(in crate::steps) fn hash_file(&self, path: &Path, seen: &Stat) -> io::Result<(Known, StrongDigest)> {
        let large = path.symlink_metadata().ok().filter(|file| file.is_file() && file.len() >= MIB as u64);
        let Some(key) = large.and_then(|file| key(path, file.dev(), seen.stamp)) else {
            return hash_strongly(path, seen);
        };
        if let Ok((digest, strong)) = self.disk.read_record(Area::Digests, &key, decode) {
            self.disk.touch(Area::Digests, &key);
            return Ok((Known { stamp: seen.stamp, digest, trusted: true }, strong));
        }
        let (known, strong) = hash_strongly(path, seen)?;
        if known.trusted && known.stamp == { seen.stamp } {
            let body = [&known.digest.0[..], &strong].concat();
            let _ = self.write(Area::Digests, cost(body.len() as u64), |_| Ok((key, body)));
        }
        Ok((known, strong))
    }
}

/// It holds for one boot of one machine. Images that are built with fixed times may give two files the same stamp.
fn key(path: &Path, device: u64, stamp: u64) -> Option<Digest> {
    static BOOT: LazyLock<Option<Vec<u8>>> = LazyLock::new(|| std::fs::read("/proc/sys/kernel/random/boot_id").ok());
    let mut hasher = Hasher::default();
    for part in [BOOT.as_deref()?, path.as_os_str().as_bytes(), &device.to_le_bytes(), &stamp.to_le_bytes()] {
        hasher.field(part);
    }
    Some(hasher.finish())
}

fn decode(bytes: &[u8]) -> Option<(files::Digest, StrongDigest)> {
    let mut reader = Reader(bytes);
    Some((files::Digest(reader.array()?), reader.array()?))
}
