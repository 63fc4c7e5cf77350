//! The running count of the cache's size, which spares builds from measuring it, and the counts of hits and misses.
//!
//! The size may be too high, which only brings the next measuring forward. Whatever could leave it too low sets it
//! to [`UNKNOWN`].

use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::unix::fs::FileExt;
use std::sync::Mutex;
use std::time::Duration;

use rustix::fs::OFlags;

use super::copy;
use super::disk::{self, Disk};
use super::encoding::{self, Reader};
use crate::sync::lock;

const NAME: &str = "usage";
const LENGTH: usize = 40;
pub(super) const LARGEST_LIMIT: u64 = 1 << 51;
/// Above any limit, so that the cache is measured.
pub(super) const UNKNOWN: u64 = 2 * LARGEST_LIMIT;

const BLOCK: u64 = 4096;
/// What a name adds to its directory.
const NAME_BYTES: u64 = 128;
/// The directories and files of an empty cache.
pub(super) const OVERHEAD: u64 = 8 * BLOCK;

/// The room that a file takes on a usual file system.
pub(super) fn cost(size: u64) -> u64 {
    size.min(UNKNOWN).next_multiple_of(BLOCK) + NAME_BYTES
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Usage {
    pub size: u64,
    /// How often measuring has begun.
    pub generation: u64,
    pub hits: u64,
    pub misses: u64,
}

impl Usage {
    const LOST: Self = Self { size: UNKNOWN, generation: 0, hits: 0, misses: 0 };

    pub fn add(&mut self, bytes: u64) {
        self.size = self.size.saturating_add(bytes);
    }

    fn read(file: &File) -> Option<Self> {
        let mut bytes = [0; LENGTH];
        file.read_exact_at(&mut bytes, 0).ok()?;
        let mut reader = Reader(encoding::verified(NAME.as_bytes(), &bytes)?);
        let mut next = || reader.number();
        Some(Self { size: next()?, generation: next()?, hits: next()?, misses: next()? })
    }

    fn write(self, file: &File) -> io::Result<()> {
        let body = [self.size, self.generation, self.hits, self.misses].map(u64::to_le_bytes).concat();
        file.write_all_at(&encoding::with_checksum(NAME.as_bytes(), body), 0)
    }
}

pub(super) fn read(disk: &Disk) -> Usage {
    let file = copy::open(&disk.file(NAME), OFlags::RDONLY);
    file.ok().and_then(|file| Usage::read(&file)).unwrap_or(Usage::LOST)
}

/// Changes the counts under a lock, and returns them.
pub(super) fn update(disk: &Disk, change: impl FnOnce(&mut Usage)) -> io::Result<Usage> {
    // Threads wait here, which is cheaper than polling.
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = lock(&TURN);
    let held = Lock::wait_for(disk, NAME)?;
    let mut usage = Usage::read(&held.0).unwrap_or(Usage::LOST);
    change(&mut usage);
    usage.write(&held.0)?;
    Ok(usage)
}

/// A lock among builds. The system releases it when its holder dies.
pub(super) struct Lock(File);

impl Lock {
    pub fn try_take(disk: &Disk, name: &str) -> io::Result<Option<Self>> {
        let flags = OFlags::RDWR | OFlags::CREATE | OFlags::NOFOLLOW;
        let file = disk.with_directories(|| copy::open(&disk.file(name), flags))?;
        Ok(disk::try_lock(&file).then(|| Self(file)))
    }

    /// Gives up after some seconds: the holder may have been stopped with Ctrl-Z.
    fn wait_for(disk: &Disk, name: &str) -> io::Result<Self> {
        for attempt in 1..=500 {
            if let Some(held) = Self::try_take(disk, name)? {
                return Ok(held);
            }
            std::thread::sleep(Duration::from_micros(50) * attempt);
        }
        Err(io::Error::new(ErrorKind::TimedOut, "another build keeps it locked"))
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // Closing is not enough while a command that is just starting has a copy of the descriptor.
        let _ = self.0.unlock();
    }
}
