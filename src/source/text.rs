//! A decoded file, and ranges in it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde_derive::{Deserialize, Serialize};

use super::shown_paths::display_path;

/// A decoded file. Every line break in `text` is `\n`.
#[derive(Debug)]
pub struct Source {
    pub path: PathBuf,
    pub text: String,
}

impl Source {
    pub fn new(path: &Path, text: String) -> Arc<Self> {
        Arc::new(Self { path: path.to_owned(), text })
    }

    /// A library inside the binary. Messages show its place as `<name>`.
    pub fn shipped(name: &str, text: &str) -> Arc<Self> {
        Self::new(&Self::shipped_path(name), text.to_owned())
    }

    pub fn shipped_path(name: &str) -> PathBuf {
        format!("<{name}>").into()
    }

    pub fn shipped_name(&self) -> Option<&str> {
        self.path.to_str()?.strip_prefix('<')?.strip_suffix('>')
    }

    pub fn is_shipped(&self) -> bool {
        self.path.as_os_str().as_encoded_bytes().starts_with(b"<")
    }

    pub fn slice(&self, span: Span) -> &str {
        &self.text[span.range()]
    }

    /// The line and column of a byte offset, both counted from 1. Takes time in proportion to the offset.
    pub fn line_and_column(&self, offset: usize) -> (usize, usize) {
        let before = &self.text[..self.text.floor_char_boundary(offset)];
        let line = memchr::memchr_iter(b'\n', before.as_bytes()).count() + 1;
        (line, before[self.line_start(before.len())..].chars().count() + 1)
    }

    /// The offset at which the line around an offset starts.
    pub fn line_start(&self, offset: usize) -> usize {
        self.text[..offset].rfind('\n').map_or(0, |newline| newline + 1)
    }

    /// The line around an offset, without its line break.
    pub fn line_around(&self, offset: usize) -> Span {
        let end = self.text[offset..].find('\n').map_or(self.text.len(), |newline| offset + newline);
        Span::new(self.line_start(offset), end)
    }

    /// The white space that starts the line around an offset.
    pub fn indentation(&self, offset: usize) -> &str {
        let line = &self.text[self.line_start(offset)..];
        &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
    }

    /// `file:line:column`, as editors expect it.
    pub fn place(&self, span: Span) -> String {
        let (line, column) = self.line_and_column(span.start());
        format!("{}:{line}:{column}", display_path(&self.path))
    }
}

/// A range of bytes in a [`Source`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Span {
    start: u32,
    end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        // The size limits keep every file far below 4 GiB.
        let narrow = |offset: usize| u32::try_from(offset).unwrap_or(u32::MAX);
        Self { start: narrow(start), end: narrow(end) }
    }

    pub fn start(self) -> usize {
        self.start as usize
    }

    pub fn end(self) -> usize {
        self.end as usize
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start()..self.end()
    }

    /// Whether a cursor at the offset is in the span or at one of its ends.
    pub fn touches(self, offset: usize) -> bool {
        (self.start()..=self.end()).contains(&offset)
    }

    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }
}

impl From<pest::Span<'_>> for Span {
    fn from(span: pest::Span<'_>) -> Self {
        Self::new(span.start(), span.end())
    }
}
