//! Looks for a directory's path in text that comes in pieces.

use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use memchr::memmem::Finder;

#[derive(Clone)]
pub struct Scanner<'a> {
    finder: Finder<'a>,
    /// The end of the text so far, in which a match may have begun.
    tail: Vec<u8>,
    found: bool,
}

impl<'a> Scanner<'a> {
    pub fn new(root: &'a Path) -> Self {
        // Each format escapes blanks and the like in its own way, so the longest part without any is sought.
        let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"/._-".contains(byte);
        let longest = root.as_os_str().as_bytes().split(|byte| !is_plain(byte)).max_by_key(|part| part.len());
        Self { finder: Finder::new(longest.unwrap_or_default()), tail: Vec::new(), found: false }
    }

    pub fn feed(&mut self, piece: &[u8]) {
        if self.found {
            return;
        }
        let overlap = self.finder.needle().len().saturating_sub(1);
        self.tail.extend_from_slice(&piece[..overlap.min(piece.len())]);
        self.found = self.finder.find(&self.tail).is_some() || self.finder.find(piece).is_some();
        if piece.len() > overlap {
            self.tail.clear();
            self.tail.extend_from_slice(&piece[piece.len() - overlap..]);
        } else {
            self.tail.drain(..self.tail.len().saturating_sub(overlap));
        }
    }

    /// Ends one file's text.
    pub fn end_text(&mut self) {
        self.tail.clear();
    }

    pub fn has_found(&self) -> bool {
        self.found
    }
}

impl Write for Scanner<'_> {
    fn write(&mut self, piece: &[u8]) -> io::Result<usize> {
        self.feed(piece);
        Ok(piece.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
