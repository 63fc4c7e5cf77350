//! Written text with a NUL for each hole, and the way back from an offset in it to the script.

use std::cell::OnceCell;
use std::ops::Range;

use crate::source::Span;
use crate::syntax::tree::{Piece, Template};

pub(super) struct Marked<'a> {
    pub template: &'a Template,
    pub text: String,
    /// Where each piece ends in `text`.
    ends: OnceCell<Vec<usize>>,
}

impl<'a> Marked<'a> {
    pub fn new(template: &'a Template) -> Self {
        Self { template, text: template.marked(), ends: OnceCell::new() }
    }

    pub fn first_word(&self) -> &str {
        self.text.split([' ', '\t']).next().unwrap_or_default()
    }

    /// Where a range of the text was written, as far as it lies in one piece.
    pub fn span_of(&self, range: Range<usize>) -> Span {
        let pieces = &self.template.0;
        let ends = self.ends.get_or_init(|| {
            let mut end = 0;
            let lengths = pieces.iter().map(|piece| piece.marked().len());
            lengths
                .map(|length| {
                    end += length;
                    end
                })
                .collect()
        });
        let position = ends.partition_point(|end| *end <= range.start);
        match pieces.get(position) {
            Some(Piece::Hole(hole)) => hole.span,
            Some(Piece::Text { text, span }) => {
                let start = (span.start() + range.start - (ends[position] - text.len())).min(span.end());
                Span::new(start, (start + range.len()).min(span.end()))
            }
            None => Span::default(),
        }
    }
}
