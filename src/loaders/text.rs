//! Quoted text with its escapes undone, which still knows where in the file each byte came from.

use std::sync::Arc;

use crate::source::{Diagnostic, Source, Span};

pub struct Text {
    pub text: String,
    /// Offsets in `text` and in the file that correspond; between two of them, both advance together.
    anchors: Vec<(usize, usize)>,
}

impl Text {
    pub fn starting_at(offset: usize) -> Self {
        Self { text: String::new(), anchors: vec![(0, offset)] }
    }

    /// Adds text that stands in the file as it is, from `offset` on.
    pub fn push_from(&mut self, offset: usize, text: &str) {
        self.anchors.push((self.text.len(), offset));
        self.text.push_str(text);
    }

    pub fn in_file(&self, offset: usize) -> usize {
        let (own, in_file) = self.anchors[self.anchors.partition_point(|(own, _)| *own <= offset) - 1];
        in_file + (offset - own)
    }

    /// The part of `self` in `range`, in which a doubled `quote` stands for one.
    pub fn undoubled(&self, range: std::ops::Range<usize>, quote: char) -> Self {
        let mut inner = Self::starting_at(self.in_file(range.start));
        let mut after_quote = false;
        for (at, character) in self.text[range.clone()].char_indices() {
            let second = after_quote && character == quote;
            after_quote = character == quote && !second;
            let in_file = self.in_file(range.start + at);
            if !second && inner.in_file(inner.text.len()) != in_file {
                inner.push_from(in_file, "");
            }
            inner.text.extend((!second).then_some(character));
        }
        inner
    }

    /// Big text has no escapes. `span` takes in the quotes.
    pub fn big(source: &Source, span: Span) -> Self {
        let mut text = Self::starting_at(span.start() + 3);
        text.text.push_str(&source.text[span.start() + 3..span.end() - 3]);
        text
    }

    /// Undoes Java's escapes. `span` takes in the quotes.
    pub fn unescaped(source: &Arc<Source>, span: Span) -> Result<Self, Diagnostic> {
        let (mut at, end) = (span.start() + 1, span.end() - 1);
        let mut text = Self::starting_at(at);
        while let Some(plain) = source.text[at..end].find('\\') {
            text.text.push_str(&source.text[at..at + plain]);
            at += plain;
            let Some((character, length)) = escape(&source.text[at..end]) else {
                return Err(Diagnostic::error(r"this \u escape names no character")
                    .at(source, Span::new(at, at + 2))
                    .help(r"write four hexadecimal digits, and both halves of a surrogate pair; a backslash is \\"));
            };
            text.text.push(character);
            at += length;
            text.push_from(at, "");
        }
        text.text.push_str(&source.text[at..end]);
        Ok(text)
    }
}

/// The character that the escape at the start of `text` stands for, and the escape's length.
fn escape(text: &str) -> Option<(char, usize)> {
    let simple = match text.as_bytes().get(1) {
        Some(b'n') => '\n',
        Some(b't') => '\t',
        Some(b'r') => '\r',
        Some(b'b') => '\u{8}',
        Some(b'f') => '\u{C}',
        Some(b's') => ' ',
        Some(&same @ (b'"' | b'\'' | b'\\')) => char::from(same),
        Some(b'u') => return unicode_escape(text),
        Some(&first @ b'0'..=b'7') => {
            let most = if first <= b'3' { 3 } else { 2 };
            let digits = text[1..].bytes().take(most).take_while(|digit| matches!(digit, b'0'..=b'7')).count();
            return Some((char::from(u8::from_str_radix(&text[1..=digits], 8).ok()?), 1 + digits));
        }
        // The format allows any character in text, so a backslash that starts no escape is itself.
        _ => return Some(('\\', 1)),
    };
    Some((simple, 2))
}

pub fn unicode_escape(text: &str) -> Option<(char, usize)> {
    let unit = |text: &str| {
        let rest = text.strip_prefix(r"\u")?.trim_start_matches('u');
        let digits = rest.get(..4).filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()))?;
        Some((u16::from_str_radix(digits, 16).ok()?, text.len() - rest.len() + 4))
    };
    let (first, length) = unit(text)?;
    if let Some(character) = char::from_u32(first.into()) {
        return Some((character, length));
    }
    let (second, more) = unit(&text[length..])?;
    Some((char::decode_utf16([first, second]).next()?.ok()?, length + more))
}
