//! Keeps what a step's commands print, so that it can be shown in one piece, and stored.

use std::io;

use anstream::adapter::StripBytes;

use crate::console::{self, Spool};
use crate::io_context::io_failure;
use crate::stop::{Outcome, Stop};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    Output,
    Error,
    /// The command's two streams were one, because modbuild's are. It is shown on standard output.
    Both,
}

/// A piece of what was printed. It may end anywhere, also inside a line or a character.
#[derive(Clone, Copy, Debug)]
pub struct Chunk<'a> {
    pub stream: Stream,
    /// The command was given a terminal. Its escape sequences are dropped where colours are not wanted.
    pub on_terminal: bool,
    pub bytes: &'a [u8],
}

#[derive(Default)]
pub struct Collected {
    spool: Spool<(Stream, bool)>,
    /// How many bytes have been shown already.
    shown: usize,
}

impl Collected {
    pub fn is_empty(&self) -> bool {
        self.spool.is_empty()
    }

    pub fn print(&mut self, text: &str) -> Outcome {
        let chunk = Chunk { stream: Stream::Output, on_terminal: false, bytes: text.as_bytes() };
        self.add(chunk).map_err(|error| lost(&error))
    }

    pub fn add(&mut self, chunk: Chunk<'_>) -> io::Result<()> {
        self.spool.push((chunk.stream, chunk.on_terminal), chunk.bytes)
    }

    /// Hands out all of it in order, and keeps it. Giving each chunk to [`Self::add`] makes a copy.
    pub fn for_each_chunk(&mut self, mut take: impl FnMut(Chunk<'_>) -> io::Result<()>) -> io::Result<()> {
        self.spool.read_from(0, |(stream, on_terminal), bytes| take(Chunk { stream, on_terminal, bytes }))
    }

    /// Writes each stream's text to modbuild's own.
    pub fn show(mut self) -> Outcome {
        // The progress line would overwrite a last line that has no line break.
        if self.show_unshown()?.is_some_and(|last_byte| last_byte != b'\n') && console::is_live() {
            console::print_error("\n");
        }
        Ok(())
    }

    pub(super) fn has_unshown(&self) -> bool {
        self.shown < self.spool.len()
    }

    /// Shows what has not been shown yet, and returns its last visible byte.
    pub(super) fn show_unshown(&mut self) -> Outcome<Option<u8>> {
        if !self.has_unshown() {
            return Ok(None);
        }
        let start = std::mem::replace(&mut self.shown, self.spool.len());
        let mut escapes = StripBytes::new();
        let (mut last_byte, mut printed) = (None, Ok(()));
        let read = self.spool.read_from(start, |(stream, on_terminal), kept| {
            let mut bytes = kept;
            let is_error = stream == Stream::Error;
            let plain: Vec<u8>;
            if on_terminal {
                plain = escapes.strip_next(bytes).flatten().copied().collect();
                last_byte = plain.last().copied().or(last_byte);
                if !(if is_error { console::colours_errors() } else { console::colours_output() }) {
                    bytes = &plain;
                }
            } else {
                last_byte = bytes.last().copied();
            }
            if is_error {
                console::print_error(bytes);
            } else if printed.is_ok() {
                printed = console::print(bytes);
            }
            Ok(())
        });
        read.map_err(|error| lost(&error))?;
        printed.map(|()| last_byte)
    }
}

pub(super) fn lost(error: &io::Error) -> Stop {
    io_failure("cannot keep the step's output", error).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chunks_come_back_in_order_with_their_tags() {
        let large = vec![b'x'; 5 << 20];
        let given: [(Stream, bool, &[u8]); 4] = [
            (Stream::Error, true, b"a"),
            (Stream::Output, false, &large),
            (Stream::Both, false, b"\xff"),
            (Stream::Error, false, b"b"),
        ];
        let mut collected = Collected::default();
        for (count, (stream, on_terminal, bytes)) in given.into_iter().enumerate() {
            collected.add(Chunk { stream, on_terminal, bytes }).unwrap();
            let mut found: Vec<(Stream, bool, Vec<u8>)> = Vec::new();
            let read = collected.for_each_chunk(|chunk| {
                match found.last_mut() {
                    Some((stream, _, bytes)) if *stream == chunk.stream => bytes.extend(chunk.bytes),
                    _ => found.push((chunk.stream, chunk.on_terminal, chunk.bytes.to_vec())),
                }
                Ok(())
            });
            read.unwrap();
            let found: Vec<_> =
                found.iter().map(|(stream, terminal, bytes)| (*stream, *terminal, &bytes[..])).collect();
            assert!(found == given[..=count]);
        }
    }
}
