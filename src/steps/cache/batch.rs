//! Writes a result or an index together with its blobs, and accounts for their room.
//!
//! Room is reserved first, so that the limit holds meanwhile. The record that names the blobs is begun first and
//! published last: readers never see it too early, and a killed build leaves it behind as the sign to measure again.

use std::io::{self, Write};
use std::sync::atomic::Ordering::Relaxed;

use super::disk::{Area, LARGEST_RECORD, Temporary};
use super::usage::{self, OVERHEAD, Usage, cost};
use super::{Cache, Digest, Fault, encoding, eviction, format_size};
use crate::sync::lock;

pub(super) struct Batch<'a> {
    cache: &'a Cache,
    reserved: u64,
    /// The generation of the count in which the room is reserved.
    generation: u64,
    written: u64,
}

impl Cache {
    /// Stores the blobs that `fill` adds and the record whose key and body it returns. They take `room` at most.
    pub(super) fn write(
        &self,
        area: Area,
        room: u64,
        fill: impl FnOnce(&mut Batch<'_>) -> Result<(Digest, Vec<u8>), Fault>,
    ) -> Result<(), Fault> {
        if let Some(cause) = lock(&self.write_failure).clone() {
            return Err(Fault::Unwritable(io::Error::other(cause)));
        }
        if room.saturating_add(OVERHEAD) > self.limit {
            let limit = format_size(self.limit);
            return Err(Fault::declined(format!("it is too large for the cache's limit of {limit}")));
        }
        let written = self.write_within(area, room, fill);
        if let Err(Fault::Unwritable(error)) = &written {
            *lock(&self.write_failure) = Some(error.to_string());
        }
        written
    }

    fn write_within(
        &self,
        area: Area,
        room: u64,
        fill: impl FnOnce(&mut Batch<'_>) -> Result<(Digest, Vec<u8>), Fault>,
    ) -> Result<(), Fault> {
        let mut record = self.disk.temporary().map_err(Fault::Unwritable)?;
        let mut batch = Batch::begin(self, room).map_err(Fault::Unwritable)?;
        let key = fill(&mut batch).and_then(|(key, body)| {
            let bytes = encoding::with_checksum(&key.hash, body);
            if bytes.len() as u64 > LARGEST_RECORD {
                return Err(Fault::declined("it has too many outputs"));
            }
            batch.written += cost(bytes.len() as u64);
            record.file.write_all(&bytes).map(|()| key).map_err(Fault::Unwritable)
        });
        let usage = batch.end();
        let key = key?;
        let usage = usage.map_err(Fault::Unwritable)?;
        self.disk.publish(record, area, &key).map_err(Fault::Unwritable)?;
        eviction::enforce_limit(&self.disk, self.limit, usage).map_err(Fault::Unwritable)
    }
}

impl<'a> Batch<'a> {
    fn begin(cache: &'a Cache, room: u64) -> io::Result<Self> {
        if !cache.has_written.swap(true, Relaxed) {
            eviction::remove_leftovers(&cache.disk)?;
        }
        let reserve = || usage::update(&cache.disk, |usage| usage.add(room));
        let mut usage = reserve()?;
        if usage.size > cache.limit && eviction::make_room(&cache.disk, cache.limit, room)? {
            usage = reserve()?;
        }
        Ok(Self { cache, reserved: room, generation: usage.generation, written: 0 })
    }

    /// Puts what was written in the place of what was reserved, unless measuring has wiped that out.
    fn end(self) -> io::Result<Usage> {
        usage::update(&self.cache.disk, |usage| {
            if usage.generation == self.generation {
                usage.size = usage.size.saturating_sub(self.reserved);
            }
            usage.add(self.written);
        })
    }

    pub fn add_bytes(&mut self, bytes: &[u8]) -> Result<Digest, Fault> {
        let digest = Digest::of(bytes);
        if digest.size > 0 && !self.cache.disk.touch(Area::Blobs, &digest) {
            let mut temporary = self.temporary()?;
            temporary.file.write_all(bytes).map_err(Fault::Unwritable)?;
            self.publish(temporary, &digest)?;
        }
        Ok(digest)
    }

    /// A file for a blob that is too large for memory.
    pub fn temporary(&self) -> Result<Temporary, Fault> {
        self.cache.disk.temporary().map_err(Fault::Unwritable)
    }

    pub fn add_temporary(&mut self, temporary: Temporary, digest: &Digest) -> Result<(), Fault> {
        if self.cache.disk.touch(Area::Blobs, digest) { Ok(()) } else { self.publish(temporary, digest) }
    }

    fn publish(&mut self, temporary: Temporary, digest: &Digest) -> Result<(), Fault> {
        self.written += cost(digest.size);
        self.cache.disk.publish(temporary, Area::Blobs, digest).map_err(Fault::Unwritable)
    }
}
