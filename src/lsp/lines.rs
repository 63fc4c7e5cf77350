//! Converts between byte offsets and the protocol's positions.

use serde_json::Value;

use super::protocol::{Position, object};
use crate::source::Span;

pub struct Lines<'a> {
    text: &'a str,
    starts: Vec<usize>,
    /// The editor counts a byte-order mark that `text` does not have.
    has_mark: bool,
}

impl<'a> Lines<'a> {
    /// A line ends in `\n`, `\r\n` or `\r`.
    pub fn new(text: &'a str, has_mark: bool) -> Self {
        let breaks = memchr::memchr2_iter(b'\n', b'\r', text.as_bytes()).filter(|at| !text[*at..].starts_with("\r\n"));
        Self { text, starts: [0].into_iter().chain(breaks.map(|at| at + 1)).collect(), has_mark }
    }

    fn hidden_columns(&self, line: usize) -> usize {
        usize::from(self.has_mark && line == 0)
    }

    /// A position past the end of its line or of the text means that end.
    pub fn offset(&self, position: Position) -> usize {
        let Some(&start) = self.starts.get(position.line) else { return self.text.len() };
        let mut columns = self.hidden_columns(position.line);
        let found = self.text[start..].char_indices().find(|(_, character)| {
            columns += character.len_utf16();
            columns > position.column || matches!(character, '\n' | '\r')
        });
        found.map_or(self.text.len(), |(offset, _)| start + offset)
    }

    pub fn position(&self, offset: usize) -> Position {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.starts.partition_point(|start| *start <= offset) - 1;
        let before = &self.text[self.starts[line]..offset];
        let columns = if before.is_ascii() { before.len() } else { before.encode_utf16().count() };
        Position { line, column: columns + self.hidden_columns(line) }
    }

    pub fn range(&self, span: Span) -> Value {
        let (start, end) = (self.position(span.start()), self.position(span.end().max(span.start())));
        object([("start", start.to_json()), ("end", end.to_json())])
    }
}
