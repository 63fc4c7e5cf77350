//! Turns written text into a template: holes apart, escapes replaced, comments dropped.

use std::ops::Range;

use super::tree::{Hole, Piece, Template};
use super::{Pair, Rule, span};
use crate::source::Span;

/// Builds a hole. That may hold calls with items of any form, so it is left to the caller.
type BuildHole = fn(Pair<'_>) -> Hole;

/// Unquoted text or a command: quotes and backslashes stay as written.
pub(super) fn unquoted(pair: Pair<'_>, hole: BuildHole) -> Template {
    let range = span(&pair).range();
    Builder::build(pair, range, false, hole)
}

pub(super) fn quoted(pair: Pair<'_>, hole: BuildHole) -> Template {
    let range = inside(&pair, "\"");
    Builder::build(pair, range, true, hole)
}

pub(super) fn raw(pair: &Pair<'_>) -> Template {
    let range = inside(pair, "'");
    Template(vec![Piece::Text {
        text: pair.get_input()[range.clone()].into(),
        span: Span::new(range.start, range.end),
    }])
}

pub(super) fn triple(pair: Pair<'_>, hole: BuildHole) -> Template {
    let (input, range) = (pair.get_input(), inside(&pair, "\"\"\""));
    let kept = kept_ranges(input, range.clone());
    let mut next = 0;
    let mut pieces = Vec::new();
    for piece in Builder::build(pair, range, false, hole).0 {
        let Piece::Text { text, span } = &piece else {
            pieces.push(piece);
            continue;
        };
        if text.len() != span.range().len() {
            pieces.push(piece);
            continue;
        }
        next += kept[next..].partition_point(|range| range.end <= span.start());
        for range in kept[next..].iter().take_while(|range| range.start < span.end()) {
            let (start, end) = (range.start.max(span.start()), range.end.min(span.end()));
            pieces.push(Piece::Text { text: input[start..end].into(), span: Span::new(start, end) });
        }
    }
    Template(pieces)
}

fn inside(pair: &Pair<'_>, quote: &str) -> Range<usize> {
    let after_opening = &pair.as_str()[quote.len()..];
    let start = span(pair).start() + quote.len();
    start..start + after_opening.strip_suffix(quote).unwrap_or(after_opening).len()
}

/// What is left of a `"""` string without its blank first and last line, its common indentation, and the white
/// space at the ends of its lines, which editors add and remove unasked.
fn kept_ranges(input: &str, range: Range<usize>) -> Vec<Range<usize>> {
    let blank = [' ', '\t'];
    let mut start = range.start;
    let mut lines: Vec<(usize, &str)> = Vec::new();
    for line in input[range.clone()].split('\n') {
        lines.push((start, line));
        start += line.len() + 1;
    }
    if lines.len() > 1 && lines.last().is_some_and(|(_, line)| line.trim_matches(blank).is_empty()) {
        lines.pop();
    }
    let indentation = |line: &str| line.len() - line.trim_start_matches(blank).len();
    // Text right after the quotes has no indentation of its own to share.
    let filled = lines.iter().skip(1).filter(|(_, line)| indentation(line) < line.len());
    let common = filled.map(|(_, line)| indentation(line)).min().unwrap_or(0);
    let skipped = usize::from(input[range.clone()].contains('\n') && lines[0].1.trim_matches(blank).is_empty());
    let mut kept = Vec::new();
    for (number, &(start, line)) in lines.iter().enumerate().skip(skipped) {
        let end = start + line.len();
        let text_end = if end == range.end { end } else { start + line.trim_end_matches(blank).len() };
        let text_start = if number == 0 { start } else { start + common };
        if text_start < text_end {
            kept.push(text_start..text_end);
        }
        if number + 1 < lines.len() {
            kept.push(end..end + 1);
        }
    }
    kept
}

struct Builder<'a> {
    input: &'a str,
    /// Everything before this offset is in `pieces`.
    done: usize,
    unescape: bool,
    hole: BuildHole,
    pieces: Vec<Piece>,
}

impl<'a> Builder<'a> {
    fn build(pair: Pair<'a>, range: Range<usize>, unescape: bool, hole: BuildHole) -> Template {
        let mut builder =
            Self { input: pair.get_input(), done: range.start, unescape, hole, pieces: Vec::with_capacity(1) };
        builder.visit(pair);
        builder.text_until(range.end);
        Template(builder.pieces)
    }

    fn visit(&mut self, pair: Pair<'a>) {
        for part in pair.into_inner() {
            let place = span(&part);
            match part.as_rule() {
                Rule::hole => {
                    self.text_until(place.start());
                    self.done = place.end();
                    self.pieces.push(Piece::Hole(Box::new((self.hole)(part))));
                }
                Rule::escaped_hole => self.replace(place, "${"),
                Rule::continuation => self.replace(place, "\\\n"),
                Rule::escape if self.unescape => match &part.as_str()[1..] {
                    "n" => self.replace(place, "\n"),
                    "t" => self.replace(place, "\t"),
                    itself => self.replace(place, itself),
                },
                Rule::pad_comment => {
                    let space = self.input[place.end()..].starts_with([' ', '\t', '\n']);
                    self.text_until(place.start() - usize::from(space && place.start() > self.done));
                    self.done = place.end();
                }
                _ => self.visit(part),
            }
        }
    }

    fn replace(&mut self, span: Span, text: &str) {
        self.text_until(span.start());
        self.pieces.push(Piece::Text { text: text.into(), span });
        self.done = span.end();
    }

    fn text_until(&mut self, end: usize) {
        if self.done < end {
            self.pieces.push(Piece::Text { text: self.input[self.done..end].into(), span: Span::new(self.done, end) });
            self.done = end;
        }
    }
}
