//! Writes one frame of the state file.

use std::io::{self, Seek, SeekFrom, Write};

use xxhash_rust::xxh3::{Xxh3Default, xxh3_64};

use super::format::{Entry, FORGET, FRAME_HEAD, LOOK, MARK, Mark, OUTDATE, PATH, SET, STEP, STEP_WITH_NOTES, STRONG};
use super::sets::Sets;
use crate::steps::files::{Digest, FileId, Known, StrongDigest};

/// The items of a frame.
#[derive(Default)]
pub struct Frame {
    bytes: Vec<u8>,
}

fn count(length: usize) -> [u8; 4] {
    u32::try_from(length).unwrap_or(u32::MAX).to_le_bytes()
}

fn head(checksum: u64, length: usize) -> Vec<u8> {
    [&checksum.to_le_bytes()[..], &count(length)].concat()
}

impl Frame {
    fn put(&mut self, tag: u8, fields: &[&[u8]]) {
        self.bytes.push(tag);
        fields.iter().for_each(|field| self.bytes.extend_from_slice(field));
    }

    pub fn path(&mut self, path: &[u8]) {
        self.put(PATH, &[&count(path.len()), path]);
    }

    pub fn look(&mut self, file: FileId, known: Known) {
        self.put(LOOK, &[&file.number().to_le_bytes(), &known.stamp.to_le_bytes(), &known.digest.0]);
    }

    /// Writes the step, after the sets that are new with it. Returns the step's item.
    pub fn step(
        &mut self,
        key: u64,
        [recipe, notes]: [&[u8]; 2],
        entries: impl Iterator<Item = Entry>,
        sets: &mut Sets,
    ) -> &[u8] {
        let known = sets.len();
        let stored = sets.share(entries.map(Entry::encode).collect());
        for set in (known..sets.len()).map(|set| sets.get(set)) {
            self.put(SET, &[&count(set.len()), set.as_flattened()]);
        }
        let start = self.bytes.len();
        self.put(
            if notes.is_empty() { STEP } else { STEP_WITH_NOTES },
            &[&key.to_le_bytes(), &count(recipe.len()), recipe],
        );
        if !notes.is_empty() {
            self.bytes.extend(count(notes.len()).iter().chain(notes));
        }
        self.bytes.extend(count(stored.len()).iter().chain(stored.as_flattened()));
        &self.bytes[start..]
    }

    pub fn strong(&mut self, digest: Digest, strong: &StrongDigest) {
        self.put(STRONG, &[&digest.0, strong]);
    }

    pub fn mark(&mut self, file: FileId, mark: Option<Mark>) {
        let (kind, digest) = match mark {
            None => (0, Digest::MISSING),
            Some(Mark::Foreign) => (1, Digest::MISSING),
            Some(Mark::Left(digest)) => (2, digest),
        };
        self.put(MARK, &[&file.number().to_le_bytes(), &[kind], &digest.0]);
    }

    pub fn forget(&mut self, key: u64) {
        self.put(FORGET, &[&key.to_le_bytes()]);
    }

    pub fn outdate(&mut self, key: u64) {
        self.put(OUTDATE, &[&key.to_le_bytes()]);
    }

    pub fn append_to(self, bytes: &mut Vec<u8>) {
        bytes.extend(head(xxh3_64(&self.bytes), self.bytes.len()));
        bytes.extend(self.bytes);
    }
}

/// A frame that goes to its file in parts, since it holds the whole state.
pub struct StreamedFrame<'a, W> {
    file: &'a mut W,
    start: u64,
    part: Frame,
    checksum: Xxh3Default,
    length: usize,
}

impl<'a, W: Write + Seek> StreamedFrame<'a, W> {
    const PART_BYTES: usize = 64 * 1024;

    pub fn begin(file: &'a mut W) -> io::Result<Self> {
        let start = file.stream_position()?;
        file.write_all(&[0; FRAME_HEAD])?;
        Ok(Self { file, start, part: Frame::default(), checksum: Xxh3Default::new(), length: 0 })
    }

    /// Where to put the next items.
    pub fn part(&mut self) -> io::Result<&mut Frame> {
        if self.part.bytes.len() > Self::PART_BYTES {
            self.flush()?;
        }
        Ok(&mut self.part)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.checksum.update(&self.part.bytes);
        self.length += self.part.bytes.len();
        self.file.write_all(&self.part.bytes)?;
        self.part.bytes.clear();
        Ok(())
    }

    pub fn end(mut self) -> io::Result<()> {
        self.flush()?;
        self.file.seek(SeekFrom::Start(self.start))?;
        self.file.write_all(&head(self.checksum.digest(), self.length))
    }
}
