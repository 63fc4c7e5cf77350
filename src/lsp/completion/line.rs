//! Reads the statement before the cursor as text. It is half typed, so the tree may not have it.

use crate::source::{Source, is_name_part};

/// What has been opened and not yet closed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Open<'a> {
    Quote,
    Hole,
    /// The name before the `(`, and the arguments so far.
    Call {
        name: &'a str,
        start: usize,
        commas: usize,
    },
    Comment,
}

pub struct Line<'a> {
    /// From the start of the statement to the word at the cursor.
    pub before: &'a str,
    /// Outermost first. Offsets count from the start of the source.
    pub open: Vec<Open<'a>>,
}

impl<'a> Line<'a> {
    pub fn read(source: &'a Source, end: usize) -> Self {
        let text = &source.text[..end];
        let mut start = first_line(source, end);
        let mut open = Vec::new();
        if is_in_block_comment(text) {
            return Self { before: "", open: vec![Open::Comment] };
        }
        let first = start;
        for (offset, character) in text[first..].char_indices().map(|(offset, character)| (first + offset, character)) {
            let (before, after) = (&text[start.min(offset)..offset], &text[offset + character.len_utf8()..]);
            match (open.last_mut(), character) {
                (Some(Open::Comment), '\n') | (Some(Open::Hole), '}') | (Some(Open::Call { .. }), ')') => {
                    _ = open.pop()
                }
                (Some(Open::Comment), _) => {}
                (_, '"') if before.ends_with('\\') => {}
                (Some(Open::Quote), '"') => _ = open.pop(),
                (_, '{') if before.ends_with('$') && !before.ends_with("$$") => open.push(Open::Hole),
                (Some(Open::Quote), _) => {}
                (_, '"') => open.push(Open::Quote),
                (_, '#')
                    if before.trim().is_empty() || before.ends_with([' ', '\t']) && after.starts_with([' ', '\t']) =>
                {
                    open.push(Open::Comment);
                }
                (_, '(') => {
                    let name = &before[before.trim_end_matches(is_name_part).len()..];
                    open.push(Open::Call { name, start: offset + 1, commas: 0 });
                }
                (Some(Open::Call { commas, .. }), ',') => *commas += 1,
                (None, ';') => start = offset + 1,
                (None, ' ' | '\t') if ends_a_header(before) => start = offset + 1,
                _ => {}
            }
        }
        Self { before: &text[start..], open }
    }
}

/// Whether a statement may follow on the same line.
fn ends_a_header(statement: &str) -> bool {
    let mut words = statement.split_whitespace();
    let first = words.next().unwrap_or_default();
    let last = words.next_back().unwrap_or(first);
    let starts_with = |keywords: &[&str]| keywords.iter().any(|keyword| keyword.eq_ignore_ascii_case(first));
    starts_with(&["begin", "for"]) && last.ends_with(':')
        || starts_with(&["if", "elif"]) && last.eq_ignore_ascii_case("then")
        || starts_with(&["else", "else:", "end"])
}

/// Goes up over the lines that the next one continues.
fn first_line(source: &Source, offset: usize) -> usize {
    let mut start = source.line_start(offset);
    while start > 0 {
        let above = source.line_around(start - 1);
        let (text, own) = (source.slice(above).trim(), source.text[start..offset].trim_start());
        let is_open = [",", "(", "\\", "&&", "||", " DEPENDENCY"].iter().any(|sign| text.ends_with(sign));
        let goes_on = ["DEPENDENCY ", "FROM ", "DEPFILE ", "IS "].iter().any(|word| own.starts_with(word));
        if !(is_open && !text.starts_with('#') || goes_on) {
            break;
        }
        start = above.start();
    }
    start
}

/// A `/*` that touches the text before it is a pattern, as in `src/*.c`.
fn is_in_block_comment(text: &str) -> bool {
    let opening = text.rmatch_indices("/*").find(|(start, _)| {
        let before = text[..*start].trim_end_matches([' ', '\t']);
        before.is_empty()
            || before.ends_with(['\n', ';'])
            || before.len() < *start && text[start + 2..].starts_with([' ', '\n'])
    });
    opening.is_some_and(|(start, _)| !text[start..].contains("*/"))
}
