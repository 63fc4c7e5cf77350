//! Goes through the entries of a record, with its sets spelled out.

use super::format::{Entry, Record, Role};
use super::sets::RawEntry;
use crate::steps::files::FileId;

pub struct Entries<'a> {
    /// All after the present piece.
    rest: Record<'a>,
    piece: &'a [RawEntry],
}

/// Entries as they are stored, so that thousands are compared at once.
pub struct Encoded(Vec<RawEntry>);

impl FromIterator<Entry> for Encoded {
    fn from_iter<I: IntoIterator<Item = Entry>>(entries: I) -> Self {
        Self(entries.into_iter().map(Entry::encode).collect())
    }
}

impl<'a> Record<'a> {
    pub fn entries(self) -> Entries<'a> {
        Entries { rest: self, piece: &[] }
    }

    pub fn files(self, role: Role) -> impl Iterator<Item = FileId> + use<'a> {
        self.entries().filter(move |entry| entry.role == role).map(|entry| entry.file)
    }
}

impl Entries<'_> {
    /// `None` at the end.
    fn fill_piece(&mut self) -> Option<()> {
        while self.piece.is_empty() {
            self.piece = self.rest.pieces().next()?;
            self.rest.stored = &self.rest.stored[1..];
        }
        Some(())
    }

    /// Passes over these entries. `None` if the next ones are any others.
    pub fn pass(&mut self, expected: &Encoded) -> Option<()> {
        let mut expected = expected.0.as_slice();
        while !expected.is_empty() {
            self.fill_piece()?;
            let length = self.piece.len().min(expected.len());
            if self.piece.split_off(..length) != expected.split_off(..length) {
                return None;
            }
        }
        Some(())
    }
}

impl Iterator for Entries<'_> {
    type Item = Entry;

    #[inline]
    fn next(&mut self) -> Option<Entry> {
        self.fill_piece()?;
        self.piece.split_off_first().map(Entry::decode)
    }
}
