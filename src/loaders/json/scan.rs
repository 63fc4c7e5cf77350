//! One pass over JSON before it is parsed, for what the parser would refuse or lose.

use std::borrow::Cow;
use std::ops::Range;

pub struct Scanned<'a> {
    /// With spaces in the place of comments and trailing commas, so that every offset stays the same.
    pub strict: Cow<'a, str>,
    /// Where each number is, in order. The parser would spell `1E3` and `-0` in its own way.
    pub numbers: Vec<Range<usize>>,
}

/// The error is the offset of a comment that is never closed.
pub fn scan(text: &str) -> Result<Scanned<'_>, usize> {
    let bytes = text.as_bytes();
    let mut scanned = Scanned { strict: Cow::Borrowed(text), numbers: Vec::new() };
    // The last sign outside comments and white space, and its place if it is a comma after a member.
    let (mut previous, mut comma) = (b'[', None);
    let mut at = 0;
    while let Some(&byte) = bytes.get(at) {
        let start = at;
        at += 1;
        match (byte, bytes.get(at)) {
            (b' ' | b'\t' | b'\n', _) => continue,
            (b'/', Some(b'/')) => {
                at = text[at..].find('\n').map_or(text.len(), |length| at + length);
                scanned.blank(start..at);
                continue;
            }
            (b'/', Some(b'*')) => {
                at += text[at + 1..].find("*/").ok_or(start)? + 3;
                scanned.blank(start..at);
                continue;
            }
            (b'"', _) => at = end_of_text(bytes, at),
            (b'-' | b'0'..=b'9', _) => {
                at += bytes[at..]
                    .iter()
                    .take_while(|it| matches!(it, b'0'..=b'9' | b'.' | b'e' | b'E' | b'+' | b'-'))
                    .count();
                scanned.numbers.push(start..at);
            }
            (b']' | b'}', _) => {
                if let Some(comma) = comma {
                    scanned.blank(comma..comma + 1);
                }
            }
            _ => {}
        }
        comma = (byte == b',' && !matches!(previous, b'[' | b'{' | b',' | b':')).then_some(start);
        previous = byte;
    }
    Ok(scanned)
}

impl Scanned<'_> {
    fn blank(&mut self, range: Range<usize>) {
        let spaces: String =
            self.strict[range.clone()].bytes().map(|it| if it == b'\n' { '\n' } else { ' ' }).collect();
        self.strict.to_mut().replace_range(range, &spaces);
    }
}

/// Just after the closing quote, or the end.
fn end_of_text(bytes: &[u8], mut at: usize) -> usize {
    while let Some(length) = bytes.get(at..).and_then(|rest| memchr::memchr2(b'"', b'\\', rest)) {
        if bytes[at + length] == b'"' {
            return at + length + 1;
        }
        at += length + 2;
    }
    bytes.len()
}
