//! Java's properties files: one map of texts, as `java.util.Properties` reads it.

use std::path::Path;
use std::sync::Arc;

use smol_str::SmolStr;

use super::parsing::{decode_latin1, is_odd_space};
use super::text::{Text, bad_unicode_escape, unicode_escape};
use super::tree::{Node, OrderedMap};
use super::warnings::{Warnings, odd_space};
use crate::source::{self, Diagnostic, Source, Span};

const WHITE_SPACE: [char; 3] = [' ', '\t', '\u{C}'];

/// As Java reads a resource bundle: what is not UTF-8 is ISO 8859-1.
pub fn decode(path: &Path, bytes: Vec<u8>) -> Result<Arc<Source>, Diagnostic> {
    if encoding_rs::Encoding::for_bom(&bytes).is_some() || str::from_utf8(&bytes).is_ok() {
        return source::decode(path, bytes);
    }
    decode_latin1(path, &bytes)
}

pub fn load(source: &Arc<Source>, warnings: &mut Warnings) -> Result<Node, Diagnostic> {
    let mut entries = OrderedMap::default();
    // The entry so far: its lines, joined where one ends in a backslash.
    let mut entry = Text::starting_at(0);
    let mut line_end = 0;
    // The empty line at the end finishes an entry whose last line asks for more.
    for whole in source.text.split('\n').chain([""]) {
        line_end += whole.len() + 1;
        let line = whole.trim_start_matches(WHITE_SPACE);
        if entry.text.is_empty() && (line.is_empty() || line.starts_with(['#', '!'])) {
            continue;
        }
        let backslashes = line.len() - line.trim_end_matches('\\').len();
        let goes_on = backslashes % 2 == 1;
        entry.push_from(line_end - 1 - line.len(), &line[..line.len() - usize::from(goes_on)]);
        if goes_on {
            continue;
        }
        let (key_end, value_start) = split(&entry.text);
        if let Some(at) = entry.text[..key_end].find(is_odd_space) {
            warnings.add(|| odd_space(source, entry.in_file(at), "the key"));
        } else if entry.text[value_start..].starts_with(is_odd_space) {
            warnings.add(|| odd_space(source, entry.in_file(value_start), "the value"));
        }
        let key = unescaped(source, &entry, 0, key_end)?;
        entries.insert(key, Node::Text(unescaped(source, &entry, value_start, entry.text.len())?));
        entry = Text::starting_at(0);
    }
    Ok(Node::Map(Arc::new(entries)))
}

/// Where the key ends and the value starts. Between them is white space, with at most one `=` or `:` in it.
fn split(entry: &str) -> (usize, usize) {
    let mut escaped = false;
    let key_end = entry.find(|character| {
        let ends = !escaped && (matches!(character, '=' | ':') || WHITE_SPACE.contains(&character));
        escaped = !escaped && character == '\\';
        ends
    });
    let key_end = key_end.unwrap_or(entry.len());
    let rest = entry[key_end..].trim_start_matches(WHITE_SPACE);
    let value = rest.strip_prefix(['=', ':']).unwrap_or(rest).trim_start_matches(WHITE_SPACE);
    (key_end, entry.len() - value.len())
}

fn unescaped(source: &Arc<Source>, entry: &Text, start: usize, end: usize) -> Result<SmolStr, Diagnostic> {
    let mut rest = &entry.text[start..end];
    let mut text = String::new();
    while let Some(plain) = rest.find('\\') {
        text.push_str(&rest[..plain]);
        rest = &rest[plain..];
        let Some((character, length)) = escape(rest) else {
            let at = entry.in_file(end - rest.len());
            return Err(bad_unicode_escape(source, Span::new(at, at + 1)));
        };
        text.push(character);
        rest = &rest[length..];
    }
    Ok(if text.is_empty() { rest.into() } else { (text + rest).into() })
}

/// The character that the escape at the start of `text` stands for, and the escape's length.
fn escape(text: &str) -> Option<(char, usize)> {
    Some(match text[1..].chars().next()? {
        't' => ('\t', 2),
        'n' => ('\n', 2),
        'r' => ('\r', 2),
        'f' => ('\u{C}', 2),
        'u' => return unicode_escape(text),
        other => (other, 1 + other.len_utf8()),
    })
}
