//! What the formats' parsers share: walking lines, and saying what is wrong in plain words.
//!
//! No grammar of a data format ever fails. Where something is required, the last alternative is a rule named
//! `no_…` that takes the rest of the input. So nothing backtracks far, and each fault has a message of its own.

use std::path::Path;
use std::sync::Arc;

use pest::iterators::{Pair, Pairs};
use pest::{Parser, RuleType};

use crate::source::limits::{MIB, NESTING, VALUE_BYTES, VALUE_ELEMENTS};
use crate::source::{Diagnostic, Source, Span, decode, describe_lookalike};

// A grammar cannot name a constant, so `spec.pest` and `altered.pest` spell this number out.
const _: () = assert!(NESTING == 256);

/// What a `no_…` rule stands for: the thing that should have been there, and how to write it.
pub(super) type Expected = (&'static str, &'static str);

pub(super) trait Grammar<R: RuleType>: Parser<R> {
    /// `None` for a rule that is no fault.
    fn expected(rule: R) -> Option<Expected>;

    fn run(rule: R, text: &str) -> Pairs<'_, R> {
        Self::parse(rule, text).expect("the grammar has a rule for every fault")
    }
}

/// Runs `work` with room for data nested up to the limit, however deep the references or the script's calls are.
pub(super) fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    const ROOM: usize = if cfg!(debug_assertions) { 6 * MIB } else { MIB };
    stacker::maybe_grow(ROOM, 4 * ROOM, work)
}

/// A line without its line break and trailing white space.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub source: &'a Arc<Source>,
    pub start: usize,
    pub text: &'a str,
}

pub(super) fn lines(source: &Arc<Source>) -> impl Iterator<Item = Line<'_>> {
    source.text.split_inclusive('\n').scan(0, move |start, text| {
        let line = Line { source, start: *start, text: text.trim_end_matches([' ', '\t', '\n']) };
        *start += text.len();
        Some(line)
    })
}

impl<'a> Line<'a> {
    /// The rest of the line from a byte on, without leading white space.
    pub fn after(self, offset: usize) -> Self {
        let text = self.text[offset..].trim_start_matches([' ', '\t']);
        Self { start: self.start + self.text.len() - text.len(), text, ..self }
    }

    pub fn span(self) -> Span {
        Span::new(self.start, self.start + self.text.len())
    }

    pub fn span_of<R: RuleType>(self, pair: &Pair<R>) -> Span {
        let span = pair.as_span();
        Span::new(self.start + span.start(), self.start + span.end())
    }

    pub fn error(self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.source, self.span())
    }

    pub fn error_at<R: RuleType>(self, pair: &Pair<R>, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.source, self.span_of(pair))
    }

    /// The line's parts, nested ones too, in the order they are written; or its first fault.
    pub fn parse<G: Grammar<R>, R: RuleType>(self, rule: R) -> Result<Vec<Pair<'a, R>>, Diagnostic> {
        let mut parts = Vec::with_capacity(8);
        for pair in G::run(rule, self.text).flatten() {
            if let Some(expected) = G::expected(pair.as_rule()) {
                return Err(unexpected(self.source, self.span_of(&pair).start(), expected));
            }
            parts.push(pair);
        }
        Ok(parts)
    }
}

/// The error for finding something else than `what` at a byte of a file.
pub(super) fn unexpected(source: &Arc<Source>, at: usize, (what, how): Expected) -> Diagnostic {
    let rest = &source.text[at..];
    let Some(first) = rest.chars().next().filter(|first| *first != '\n') else {
        let end = if source.text.trim().is_empty() { "file" } else { "line" };
        let error = Diagnostic::error(format!("expected {what}, found the end of the {end}"));
        return error.at(source, Span::new(at, at)).help(how);
    };
    let word = rest
        .find(|c: char| !c.is_alphanumeric() && !matches!(c, '.' | '_' | '-'))
        .unwrap_or(rest.len())
        .max(first.len_utf8());
    // A word that looks right is often followed by a space that only looks like one.
    if describe_lookalike(first).is_none() && rest[word..].starts_with(is_odd_space) {
        return unexpected(source, at + word, ("a space", how));
    }
    let (found, help) = match describe_lookalike(first) {
        Some((name, instead)) => (name, format!("replace it with {instead}")),
        None if matches!(first, ' ' | '\t') => ("white space".to_owned(), how.to_owned()),
        None if first.is_control() || first.is_whitespace() => (code_point(first), how.to_owned()),
        None => (quoted(&rest[..word]), how.to_owned()),
    };
    Diagnostic::error(format!("expected {what}, found {found}")).at(source, Span::new(at, at + word)).help(help)
}

/// The error for what another crate's parser refuses. A character that only looks like syntax is the likelier cause.
pub(super) fn not_valid(format: &str, source: &Arc<Source>, span: Span, cause: &str, help: &str) -> Diagnostic {
    // The parser may have taken it for part of a word, and stopped just before or after it.
    let start = source.text[..span.start()].trim_end_matches(is_odd_space).len();
    let suspects =
        source.text[start..source.text.ceil_char_boundary(span.end() + 1)].lines().next().unwrap_or_default();
    let lookalike = suspects.char_indices().find_map(|(at, it)| Some((start + at, describe_lookalike(it)?)));
    match lookalike {
        Some((at, (name, instead))) => Diagnostic::error(format!("this is not valid {format}: found {name}"))
            .at(source, Span::new(at, at))
            .help(format!("replace it with {instead}")),
        None => Diagnostic::error(format!("this is not valid {format}: {cause}")).at(source, span).help(help),
    }
}

/// A no-break or zero-width space.
pub(super) fn is_odd_space(character: char) -> bool {
    describe_lookalike(character).is_some_and(|(name, _)| name.contains("space"))
}

pub(super) fn too_deep(source: &Arc<Source>, at: usize) -> Diagnostic {
    Diagnostic::error(format!("the nesting is deeper than the limit of {NESTING} levels"))
        .at(source, Span::new(at, at))
        .help("flatten the data")
}

/// The limits of a value, for a message.
pub(super) fn value_limits() -> String {
    format!("{VALUE_ELEMENTS} elements or {} MiB", VALUE_BYTES / MIB)
}

/// Where a line starts that another crate's parser names. Lines count from 1.
pub(super) fn start_of_line(text: &str, line: usize) -> usize {
    text.split_inclusive('\n').take(line.saturating_sub(1)).map(str::len).sum()
}

pub(super) fn decode_latin1(path: &Path, bytes: &[u8]) -> Result<Arc<Source>, Diagnostic> {
    decode(path, encoding_rs::mem::decode_latin1(bytes).into_owned().into_bytes())
}

pub(super) fn code_point(character: char) -> String {
    format!("U+{:04X}", u32::from(character))
}

/// Text from a file as a message shows it, cut short if it is long.
pub(super) fn quoted(text: &str) -> String {
    const LONGEST: usize = 120;
    let shown = &text[..text.floor_char_boundary(LONGEST)];
    format!("`{shown}{}`", if shown.len() < text.len() { "…" } else { "" })
}

/// A list for a message, cut short if it is long.
pub(super) fn some_of<'a>(names: impl ExactSizeIterator<Item = &'a str>, separator: &str) -> String {
    const MOST: usize = 40;
    let left_out = names.len().saturating_sub(MOST);
    let shown = names.take(MOST).map(quoted).collect::<Vec<_>>().join(separator);
    if left_out == 0 { shown } else { format!("{shown} and {left_out} more") }
}
