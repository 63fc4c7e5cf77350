//! The cache's directory: where each file lies, and how one is read and written.

use std::fs::{self, DirBuilder, File, TryLockError};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind, Read};
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};

use rustix::fs::{AtFlags, CWD, OFlags, Timespec, Timestamps, UTIME_NOW};

use super::{Digest, Fault, copy, encoding};
use crate::source::limits::MIB;

/// A new format gets a new directory, so that versions of modbuild never read each other's files.
const VERSION: &str = "v1";
/// Tells backup tools to leave the directory out.
const CACHE_TAG: &str = "Signature: 8a477f597d28d172789f06886806bc55\n# The cache of modbuild.\n";
/// The most that is read into memory, for a result or a list.
pub(super) const LARGEST_RECORD: u64 = 256 * MIB as u64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Area {
    Blobs,
    Digests,
    Lists,
    Results,
}

impl Area {
    pub const ALL: [Self; 4] = [Self::Blobs, Self::Digests, Self::Lists, Self::Results];

    fn name(self) -> &'static str {
        match self {
            Self::Blobs => "blobs",
            Self::Digests => "digests",
            Self::Lists => "lists",
            Self::Results => "results",
        }
    }
}

pub(super) struct Disk {
    directory: PathBuf,
}

impl Disk {
    pub fn new(place: &Path) -> Self {
        Self { directory: place.join(VERSION) }
    }

    /// The directory that the user named.
    pub fn place(&self) -> &Path {
        self.directory.parent().unwrap_or(&self.directory)
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.directory.join(name)
    }

    pub fn area(&self, area: Area) -> PathBuf {
        self.file(area.name())
    }

    pub fn temporaries(&self) -> PathBuf {
        self.file("tmp")
    }

    pub fn path(&self, area: Area, name: &Digest) -> PathBuf {
        self.area(area).join(name.hex())
    }

    /// Runs `action`, and again after making the directories if they are missing: anyone may delete the cache.
    pub fn with_directories<T>(&self, action: impl Fn() -> io::Result<T>) -> io::Result<T> {
        match action() {
            Err(error) if error.kind() == ErrorKind::NotFound => self.create().and_then(|()| action()),
            other => other,
        }
    }

    fn create(&self) -> io::Result<()> {
        // This one mode keeps everything private, and is all that someone who wants to share has to change.
        DirBuilder::new().recursive(true).mode(0o700).create(&self.directory)?;
        for area in Area::ALL {
            fs::create_dir_all(self.area(area))?;
        }
        fs::create_dir_all(self.temporaries())?;
        if let Ok(mut tag) = File::create_new(self.file("CACHEDIR.TAG")) {
            io::Write::write_all(&mut tag, CACHE_TAG.as_bytes())?;
        }
        Ok(())
    }

    /// Opens a blob and notes its use. The caller verifies what it reads.
    pub fn open_blob(&self, digest: &Digest) -> Result<File, Fault> {
        let (file, size) = open_stored(&self.path(Area::Blobs, digest))?;
        if size != digest.size {
            return Err(self.damaged(Area::Blobs, digest));
        }
        let _ = rustix::fs::futimens(&file, &NOW);
        Ok(file)
    }

    pub fn read_blob(&self, digest: &Digest) -> Result<Vec<u8>, Fault> {
        if digest.size == 0 {
            return Ok(Vec::new());
        }
        let bytes = read_stored(&self.path(Area::Blobs, digest))?;
        if Digest::of(&bytes) != *digest {
            return Err(self.damaged(Area::Blobs, digest));
        }
        Ok(bytes)
    }

    /// Reads a file that is named by a key, and so has a checksum.
    pub fn read_record<T>(&self, area: Area, key: &Digest, decode: fn(&[u8]) -> Option<T>) -> Result<T, Fault> {
        let bytes = read_stored(&self.path(area, key))?;
        encoding::verified(&key.hash, &bytes).and_then(decode).ok_or_else(|| self.damaged(area, key))
    }

    pub fn damaged(&self, area: Area, name: &Digest) -> Fault {
        Fault::Damaged(self.path(area, name))
    }

    /// Notes a use, which eviction goes by. Returns whether the file is there.
    pub fn touch(&self, area: Area, name: &Digest) -> bool {
        let path = self.path(area, name);
        match rustix::fs::utimensat(CWD, &path, &NOW, AtFlags::SYMLINK_NOFOLLOW) {
            Ok(()) => true,
            Err(rustix::io::Errno::NOENT) => false,
            Err(_) => path.is_file(),
        }
    }

    pub fn temporary(&self) -> io::Result<Temporary> {
        loop {
            let path = self.temporaries().join(random_name());
            let file = self.with_directories(|| copy::open(&path, OFlags::RDWR | OFlags::CREATE | OFlags::EXCL))?;
            // Until it is locked, another build can take it for a leftover.
            if try_lock(&file) && file.metadata()?.nlink() > 0 {
                return Ok(Temporary { file, path: Some(path) });
            }
        }
    }

    pub fn publish(&self, mut temporary: Temporary, area: Area, name: &Digest) -> io::Result<()> {
        if let Some(path) = &temporary.path {
            self.with_directories(|| fs::rename(path, self.path(area, name)))?;
        }
        temporary.path = None;
        Ok(())
    }
}

/// A file that is being written. It is locked, so that one without a lock is known to be a killed build's.
pub(super) struct Temporary {
    pub file: File,
    path: Option<PathBuf>,
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if let Some(path) = &self.path {
            let _ = fs::remove_file(path);
        }
    }
}

const NOW: Timestamps = {
    let now = Timespec { tv_sec: 0, tv_nsec: UTIME_NOW };
    Timestamps { last_access: now, last_modification: now }
};

/// Process ids would not do: builds in containers share them.
pub(super) fn random_name() -> String {
    format!("{:016x}", RandomState::new().hash_one(()))
}

/// On a file system without locks, everyone gets them. That can cost results and exactness of the size, no more.
pub(super) fn try_lock(file: &File) -> bool {
    !matches!(file.try_lock(), Err(TryLockError::WouldBlock))
}

pub(super) fn discard(path: &Path) {
    let _ = fs::remove_file(path).or_else(|_| fs::remove_dir(path));
}

fn open_stored(path: &Path) -> Result<(File, u64), Fault> {
    let file = match copy::open(path, OFlags::RDONLY | OFlags::NOFOLLOW) {
        Ok(file) => file,
        Err(error) if error.kind() == ErrorKind::NotFound => return Err(Fault::Missing),
        Err(_) if path.is_symlink() => return Err(Fault::Damaged(path.to_owned())),
        Err(error) => return Err(Fault::Unreadable(error)),
    };
    let metadata = file.metadata().map_err(Fault::Unreadable)?;
    if !metadata.is_file() {
        return Err(Fault::Damaged(path.to_owned()));
    }
    Ok((file, metadata.len()))
}

fn read_stored(path: &Path) -> Result<Vec<u8>, Fault> {
    let damaged = || Fault::Damaged(path.to_owned());
    let (mut file, size) = open_stored(path)?;
    let size = usize::try_from(size).ok().filter(|_| size <= LARGEST_RECORD).ok_or_else(damaged)?;
    let mut bytes = vec![0; size];
    file.read_exact(&mut bytes).map_err(|_| damaged())?;
    Ok(bytes)
}
