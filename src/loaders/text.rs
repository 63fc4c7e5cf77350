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
        match self.anchors.last_mut() {
            Some((own, in_file)) if *in_file + (self.text.len() - *own) == offset => {}
            Some((own, in_file)) if *own == self.text.len() => *in_file = offset,
            _ => self.anchors.push((self.text.len(), offset)),
        }
        self.text.push_str(text);
    }

    pub fn in_file(&self, offset: usize) -> usize {
        let (own, in_file) = self.anchors[self.anchors.partition_point(|(own, _)| *own <= offset) - 1];
        in_file + (offset - own)
    }

    /// The part of `self` in `range`, as Velocity reads text between two of `quote`: a doubled one stands for one,
    /// and in double quotes `\u0041` is `A`.
    pub fn undoubled(&self, range: std::ops::Range<usize>, quote: char) -> Self {
        let mut inner = Self::starting_at(self.in_file(range.start));
        let mut at = range.start;
        while let Some(first) = self.text[at.min(range.end)..range.end].chars().next() {
            let escape = if quote == '"' { unicode_escape(&self.text[at..range.end]) } else { None };
            let (character, length) = escape.unwrap_or((first, if first == quote { 2 } else { first.len_utf8() }));
            inner.push_from(self.in_file(at), character.encode_utf8(&mut [0; 4]));
            at += length;
        }
        inner.push_from(self.in_file(range.end), "");
        inner
    }

    /// Big text, as Rultor reads it: without the layout around and before its lines. `span` takes in the quotes.
    pub fn big(source: &Source, span: Span) -> Self {
        const SPACE: [char; 4] = [' ', '\t', '\u{B}', '\u{C}'];
        const TAB: &str = "    ";
        let mut line_start = span.start() + 3;
        let inside = source.text[line_start..span.end() - 3].trim_end_matches(is_java_space);
        let indentation = |line: &str| {
            let spaces = &line[..line.len() - line.trim_start_matches(SPACE).len()];
            spaces.len() + spaces.matches('\t').count() * (TAB.len() - 1)
        };
        let filled = inside.split('\n').filter(|line| !line.trim_end_matches(SPACE).is_empty());
        let shared = filled.map(indentation).min().unwrap_or(0);
        let mut text = Self::starting_at(line_start);
        for whole in inside.split('\n') {
            if !text.text.is_empty() {
                text.push_from(line_start - 1, "\n");
            }
            let line = whole.trim_end_matches(SPACE);
            let mut to_drop = shared;
            for (at, character) in line.char_indices() {
                let mut buffer = [0; 4];
                let written = match character {
                    '\t' => TAB,
                    '\\' if line[at + 1..].starts_with('"') => "",
                    _ => character.encode_utf8(&mut buffer),
                };
                let dropped = to_drop.min(written.len());
                to_drop -= dropped;
                text.push_from(line_start + at, &written[dropped..]);
            }
            line_start += whole.len() + 1;
        }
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
                return Err(bad_unicode_escape(source, Span::new(at, at + 2)));
            };
            text.text.push(character);
            at += length;
            text.push_from(at, "");
        }
        text.text.push_str(&source.text[at..end]);
        Ok(text)
    }
}

/// As `Character.isWhitespace` has it: a no-break space is none.
pub fn is_java_space(character: char) -> bool {
    let no_break = matches!(character, '\u{85}' | '\u{A0}' | '\u{2007}' | '\u{202F}');
    character.is_whitespace() && !no_break || matches!(character, '\u{1C}'..='\u{1F}')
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

pub fn bad_unicode_escape(source: &Arc<Source>, span: Span) -> Diagnostic {
    Diagnostic::error(r"this \u escape names no character")
        .at(source, span)
        .help(r"write four hexadecimal digits, and both halves of a surrogate pair; a backslash is \\")
}
