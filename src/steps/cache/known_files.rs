//! The digests of large files outside the project, by their stamps.
//!
//! A compiler is a hundred megabytes, and reading it took half the time of restoring a new checkout.

use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use super::disk::Area;
use super::encoding::Reader;
use super::usage::cost;
use super::{Cache, Digest, Hasher};
use crate::source::limits::MIB;
use crate::steps::files::{self, Known, Stat, StrongDigest, hash_strongly};

impl Cache {
    /// As [`hash_strongly`], but any project's earlier reading of the file serves. Faults of the cache only cost that.
    pub(in crate::steps) fn hash_file(&self, path: &Path, seen: &Stat) -> io::Result<(Known, StrongDigest)> {
        // Images that are built with fixed times have whole seconds, and may give two files the same stamp.
        let is_worth_it =
            |file: std::fs::Metadata| file.is_file() && file.len() >= MIB as u64 && file.ctime_nsec() != 0;
        if !path.symlink_metadata().is_ok_and(is_worth_it) {
            return hash_strongly(path, seen);
        }
        let stored = key(path, seen.stamp);
        if let Ok((digest, strong)) = self.disk.read_record(Area::Digests, &stored, decode) {
            self.disk.touch(Area::Digests, &stored);
            return Ok((Known { stamp: seen.stamp, digest, trusted: true }, strong));
        }
        let (known, strong) = hash_strongly(path, seen)?;
        if known.trusted {
            let body = [&known.digest.0[..], &strong].concat();
            let _ = self.write(Area::Digests, cost(body.len() as u64), |_| Ok((key(path, known.stamp), body)));
        }
        Ok((known, strong))
    }
}

fn key(path: &Path, stamp: u64) -> Digest {
    let mut hasher = Hasher::default();
    hasher.field(path.as_os_str().as_bytes());
    hasher.field(&stamp.to_le_bytes());
    hasher.finish()
}

fn decode(bytes: &[u8]) -> Option<(files::Digest, StrongDigest)> {
    let mut reader = Reader(bytes);
    Some((files::Digest(reader.array()?), reader.array()?))
}
