//! What a step printed, as a blob: records of a tag and a text, with the project's place taken out.

use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use std::path::Path;

use tempfile::SpooledTempFile;

use super::copy::{self, CHUNK, CopyError};
use super::disk::{Area, Disk};
use super::encoding::put_text;
use super::entry::bytes_of;
use super::relocate;
use super::{Digest, Fault};
use crate::io_context::io_failure;
use crate::paths::Scanner;
use crate::process::{Chunk, Collected, Stream};

/// The tag's two lowest bits are a position in this.
const STREAMS: [Stream; 3] = [Stream::Output, Stream::Error, Stream::Both];
const ON_TERMINAL: u8 = 4;
/// The project's place comes before the text.
const AFTER_ROOT: u8 = 8;

pub(super) struct Encoded {
    pub bytes: SpooledTempFile,
    pub size: u64,
    /// Some mention of the project's place could not be taken out.
    pub names_root: bool,
}

pub(super) fn encode(printed: &mut Collected, root: &Path) -> Result<Encoded, Fault> {
    let mut encoder = Encoder {
        root,
        scanners: STREAMS.map(|_| Scanner::new(root)),
        tag: 0,
        pending: Vec::new(),
        bytes: SpooledTempFile::new(4 * CHUNK),
    };
    printed.for_each_chunk(|chunk| encoder.add(chunk)).and_then(|()| encoder.finish()).map_err(|error| lost(&error))
}

fn lost(error: &io::Error) -> Fault {
    Fault::Declined(io_failure("cannot keep the step's output", error))
}

/// Joins the chunks of one stream, since a path may be split between two.
struct Encoder<'a> {
    root: &'a Path,
    scanners: [Scanner<'a>; 3],
    tag: u8,
    pending: Vec<u8>,
    bytes: SpooledTempFile,
}

impl Encoder<'_> {
    fn add(&mut self, chunk: Chunk<'_>) -> io::Result<()> {
        let stream = match chunk.stream {
            Stream::Output => 0,
            Stream::Error => 1,
            Stream::Both => 2,
        };
        let tag = if chunk.on_terminal { stream | ON_TERMINAL } else { stream };
        if tag != self.tag {
            self.flush(self.pending.len())?;
            self.tag = tag;
        }
        self.pending.extend_from_slice(chunk.bytes);
        if self.pending.len() > CHUNK {
            let whole_lines = memchr::memrchr(b'\n', &self.pending).map(|last| last + 1);
            self.flush(whole_lines.unwrap_or(self.pending.len()))?;
        }
        Ok(())
    }

    fn flush(&mut self, length: usize) -> io::Result<()> {
        let mut records = Vec::new();
        for (position, piece) in relocate::split_at_root(&self.pending[..length], self.root).into_iter().enumerate() {
            if position > 0 || !piece.is_empty() {
                self.scanners[usize::from(self.tag & 3)].feed(piece);
                records.push(if position > 0 { self.tag | AFTER_ROOT } else { self.tag });
                put_text(&mut records, piece);
            }
        }
        self.pending.drain(..length);
        self.bytes.write_all(&records)
    }

    fn finish(mut self) -> io::Result<Encoded> {
        self.flush(self.pending.len())?;
        let size = self.bytes.stream_position()?;
        self.bytes.rewind()?;
        Ok(Encoded { bytes: self.bytes, size, names_root: self.scanners.iter().any(Scanner::has_found) })
    }
}

pub(super) fn restore(disk: &Disk, digest: &Digest, root: &Path) -> Result<Collected, Fault> {
    if *digest == Digest::of(&[]) {
        return Ok(Collected::default());
    }
    let mut blob = disk.open_blob(digest)?;
    match copy::read_hashed(&blob, digest.size, |_| Ok(())) {
        Ok(found) if found == *digest => blob.rewind().map_err(Fault::Unreadable)?,
        Err(CopyError::Interrupted) => return Err(Fault::interrupted()),
        _ => return Err(disk.damaged(Area::Blobs, digest)),
    }
    decode(BufReader::new(blob), root).map_err(|error| match error.kind() {
        io::ErrorKind::InvalidData | io::ErrorKind::UnexpectedEof => disk.damaged(Area::Blobs, digest),
        _ => lost(&error),
    })
}

/// What was printed, as it would read in `root`.
pub fn decode(mut records: impl BufRead, root: &Path) -> io::Result<Collected> {
    let mut printed = Collected::default();
    while !records.fill_buf()?.is_empty() {
        let mut head = [0; 5];
        records.read_exact(&mut head)?;
        let [tag, length @ ..] = head;
        let stream = STREAMS.get(usize::from(tag & !(ON_TERMINAL | AFTER_ROOT)));
        let stream = *stream.ok_or(io::ErrorKind::InvalidData)?;
        let on_terminal = tag & ON_TERMINAL != 0;
        if tag & AFTER_ROOT != 0 {
            printed.add(Chunk { stream, on_terminal, bytes: bytes_of(root) })?;
        }
        let mut text = Read::take(&mut records, u32::from_le_bytes(length).into());
        while text.limit() > 0 {
            let bytes = text.fill_buf()?;
            let length = bytes.len();
            if length == 0 {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
            printed.add(Chunk { stream, on_terminal, bytes })?;
            text.consume(length);
        }
    }
    Ok(printed)
}
