//! Finds the project's place in what a step made, and takes it out of depfiles, printed text and keys.
//!
//! Only what is clearly a path in the project is taken out. Then everything is scanned for the place, and any trace
//! of it ties the result to this checkout. So a doubtful case costs sharing, and never gives a wrong file.

use std::io::{self, Write};
use std::path::Path;

use memchr::memmem;

use super::entry::bytes_of;

/// Stands for the project's place in a stored depfile.
const HOLE: u8 = 0;

/// The text between those occurrences of `place` that `is_clear` accepts, given what comes before and after.
fn split<'a>(text: &'a [u8], place: &[u8], is_clear: fn(&[u8], &[u8]) -> bool) -> Vec<&'a [u8]> {
    let mut pieces = Vec::new();
    let mut start = 0;
    for at in memmem::find_iter(text, place) {
        let end = at + place.len();
        if place != b"/" && is_clear(&text[..at], &text[end..]) {
            pieces.push(&text[start..at]);
            start = end;
        }
    }
    pieces.push(&text[start..]);
    pieces
}

/// The path as gcc and clang write it in a depfile.
fn escape_for_make(root: &Path) -> Vec<u8> {
    let mut escaped = Vec::new();
    let mut backslashes = 0;
    for &byte in bytes_of(root) {
        match byte {
            b' ' | b'\t' => escaped.resize(escaped.len() + backslashes + 1, b'\\'),
            b'#' => escaped.push(b'\\'),
            b'$' => escaped.push(b'$'),
            _ => {}
        }
        escaped.push(byte);
        backslashes = if byte == b'\\' { backslashes + 1 } else { 0 };
    }
    escaped
}

/// The depfile with holes for the project's place, unless it has bytes that would be taken for holes.
pub(super) fn portable_depfile(text: &[u8], root: &Path) -> Option<Vec<u8>> {
    let is_clear = |before: &[u8], after: &[u8]| {
        let starts_name = match before {
            [.., b'\\', b' ' | b'\t'] => false,
            [] | [.., b' ' | b'\t' | b'\n'] => true,
            _ => false,
        };
        starts_name && matches!(after, [] | [b'/' | b' ' | b'\t' | b'\n', ..])
    };
    (!text.contains(&HOLE)).then(|| split(text, &escape_for_make(root), is_clear).join(&HOLE))
}

pub(super) fn write_depfile(portable: &[u8], root: &Path, target: &mut impl Write) -> io::Result<()> {
    let place = escape_for_make(root);
    for (position, piece) in portable.split(|byte| *byte == HOLE).enumerate() {
        if position > 0 {
            target.write_all(&place)?;
        }
        target.write_all(piece)?;
    }
    Ok(())
}

/// The text between the mentions of the project's place.
pub fn split_at_root<'a>(text: &'a [u8], root: &Path) -> Vec<&'a [u8]> {
    split(text, bytes_of(root), |before, after| starts_path(before) && ends_name(after))
}

fn is_in_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || !byte.is_ascii() || b"._-+~@".contains(&byte)
}

/// A path may follow punctuation, an option such as `-I`, or a terminal's colour code.
fn starts_path(before: &[u8]) -> bool {
    let is_in_word = |byte: &&u8| byte.is_ascii() && (is_in_name(**byte) || **byte == b';');
    let (rest, word) = before.split_at(before.len() - before.iter().rev().take_while(is_in_word).count());
    let follows_quote = ["‘", "“"].iter().any(|quote| before.ends_with(quote.as_bytes()));
    let follows_name = before.last().is_some_and(|byte| is_in_name(*byte)) && !follows_quote;
    let is_option = word.starts_with(b"-") && !rest.ends_with(b"/");
    !follows_name || is_option || rest.ends_with(b"\x1b[")
}

fn ends_name(after: &[u8]) -> bool {
    let is_quote = ["’", "”"].iter().any(|quote| after.starts_with(quote.as_bytes()));
    // A full stop may end the sentence.
    let next = after.iter().find(|byte| **byte != b'.');
    match next {
        Some(b'/') => after[0] == b'/',
        Some(byte) => !is_in_name(*byte) || is_quote,
        None => true,
    }
}
