//! Keeps the cache within its limit.
//!
//! Only when the running count passes the limit does one build measure the cache. It then removes the files that
//! were least recently used until a tenth is free, so that this is rare. Other builds go on meanwhile; a result that
//! has lost a blob is a miss.

use std::ffi::OsString;
use std::fs::{self, Metadata};
use std::io::{self, ErrorKind};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use rustix::fs::OFlags;

use super::copy;
use super::disk::{self, Area, Disk};
use super::usage::{self, Lock, OVERHEAD, UNKNOWN, Usage, cost};

struct Stored {
    used: (i64, i64),
    cost: u64,
    area: Area,
    name: OsString,
}

#[derive(Default)]
pub(super) struct Contents {
    pub size: u64,
    files: Vec<Stored>,
}

impl Contents {
    pub fn results(&self) -> usize {
        self.files.iter().filter(|file| file.area == Area::Results).count()
    }
}

/// Visits what has a name of `digits` hexadecimal digits. Nothing else is ours to remove.
fn visit(directory: &Path, digits: usize, mut each: impl FnMut(OsString, &Metadata)) -> io::Result<()> {
    let entries = match fs::read_dir(directory) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
        other => other?,
    };
    for entry in entries {
        let entry = entry?;
        let name = entry.file_name();
        let is_ours = name.len() == digits && name.as_encoded_bytes().iter().all(u8::is_ascii_hexdigit);
        if is_ours
            && let Ok(metadata) = entry.metadata()
            && !metadata.is_dir()
        {
            each(name, &metadata);
        }
    }
    Ok(())
}

pub(super) fn measure(disk: &Disk) -> io::Result<Contents> {
    let mut contents = Contents::default();
    // These come first, so that one that is published meanwhile is seen in one place at least.
    visit(&disk.temporaries(), 16, |_, metadata| {
        if metadata.len() > 0 {
            contents.size = contents.size.saturating_add(cost(metadata.len()));
        }
    })?;
    for area in Area::ALL {
        visit(&disk.area(area), 64, |name, metadata| {
            let (used, cost) = ((metadata.mtime(), metadata.mtime_nsec()), cost(metadata.len()));
            contents.size = contents.size.saturating_add(cost);
            contents.files.push(Stored { used, cost, area, name });
        })?;
    }
    if disk.temporaries().exists() {
        contents.size = contents.size.saturating_add(OVERHEAD);
    }
    Ok(contents)
}

/// Removes the temporary files of killed builds. Such a build may have stored more than it had counted.
pub(super) fn remove_leftovers(disk: &Disk) -> io::Result<()> {
    let mut paths = Vec::new();
    visit(&disk.temporaries(), 16, |name, _| paths.push(disk.temporaries().join(name)))?;
    let mut is_noted = false;
    for path in paths {
        let Ok(file) = copy::open(&path, OFlags::RDWR | OFlags::NOFOLLOW) else { continue };
        // Its owner may have published it since it was opened.
        if disk::try_lock(&file) && path.exists() {
            if !is_noted {
                usage::update(disk, |usage| usage.add(UNKNOWN))?;
                is_noted = true;
            }
            disk::discard(&path);
        }
    }
    Ok(())
}

/// Evicts if `usage` is above the limit.
pub(super) fn enforce_limit(disk: &Disk, limit: u64, mut usage: Usage) -> io::Result<()> {
    // Builds that found the lock taken rely on its holder to look again.
    for _ in 0..3 {
        if usage.size <= limit.max(OVERHEAD) || !make_room(disk, limit, 0)? {
            break;
        }
        usage = usage::update(disk, |_| {})?;
    }
    Ok(())
}

/// Measures the cache, and evicts until `wanted` more bytes fit. Returns false if another build is doing so.
pub(super) fn make_room(disk: &Disk, limit: u64, wanted: u64) -> io::Result<bool> {
    let Some(_held) = Lock::try_take(disk, "eviction")? else { return Ok(false) };
    remove_leftovers(disk)?;
    let before = usage::update(disk, |usage| usage.generation = usage.generation.wrapping_add(1))?;
    let Contents { mut size, mut files } = measure(disk)?;
    let target = (limit - limit / 10).min(limit.saturating_sub(wanted));
    files.sort_unstable_by_key(|file| file.used);
    for file in files {
        if size <= target {
            break;
        }
        match fs::remove_file(disk.area(file.area).join(file.name)) {
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
            _ => size = size.saturating_sub(file.cost),
        }
    }
    // What others have added since the start may or may not have been seen, so it counts.
    usage::update(disk, |usage| usage.size = size.saturating_add(usage.size.saturating_sub(before.size)))?;
    Ok(true)
}
