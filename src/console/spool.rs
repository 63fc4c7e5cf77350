//! Text of any size that waits to be shown, in pieces that each carry a tag.

use std::io::{self, Read, Seek, SeekFrom, Write};

use tempfile::SpooledTempFile;

use crate::source::limits::MIB;

/// More than this goes to a temporary file.
const KEPT_IN_MEMORY: usize = 4 * MIB;
const CHUNK: usize = 16 * 1024;

pub struct Spool<Tag> {
    bytes: SpooledTempFile,
    /// Each piece's tag, and the offset at which it ends.
    pieces: Vec<(Tag, usize)>,
}

impl<Tag> Default for Spool<Tag> {
    fn default() -> Self {
        Self { bytes: SpooledTempFile::new(KEPT_IN_MEMORY), pieces: Vec::new() }
    }
}

impl<Tag: Copy + PartialEq> Spool<Tag> {
    pub fn len(&self) -> usize {
        self.pieces.last().map_or(0, |(_, end)| *end)
    }

    pub fn is_empty(&self) -> bool {
        self.pieces.is_empty()
    }

    /// After an error the spool is as it was.
    pub fn push(&mut self, tag: Tag, bytes: &[u8]) -> io::Result<()> {
        if bytes.is_empty() {
            return Ok(());
        }
        let start = self.len();
        self.bytes.seek(SeekFrom::Start(start as u64))?;
        self.bytes.write_all(bytes)?;
        self.pieces.pop_if(|(last, _)| *last == tag);
        self.pieces.push((tag, start + bytes.len()));
        Ok(())
    }

    /// Hands out the bytes from `offset` on, in order and a little at a time.
    pub fn read_from(
        &mut self,
        mut offset: usize,
        mut take: impl FnMut(Tag, &[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut buffer = vec![0; CHUNK.min(self.len().saturating_sub(offset))];
        self.bytes.seek(SeekFrom::Start(offset as u64))?;
        for (tag, end) in &self.pieces {
            while offset < *end {
                let chunk = &mut buffer[..CHUNK.min(end - offset)];
                self.bytes.read_exact(chunk)?;
                take(*tag, chunk)?;
                offset += chunk.len();
            }
        }
        Ok(())
    }
}
