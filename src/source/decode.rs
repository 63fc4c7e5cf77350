//! The one decoder for scripts, data files and `READFILE`.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use super::limits::MIB;
use super::{Diagnostic, Source, Span};

/// Reads a whole file, and gives up on one of more than `limit` bytes without holding it all.
pub fn read_limited(path: &Path, limit: usize) -> io::Result<Vec<u8>> {
    let too_large = || io::Error::other(format!("it is larger than the limit of {} MiB", limit / MIB));
    crate::consulted::path(path);
    let mut file = File::open(path)?;
    let size = usize::try_from(file.metadata()?.len()).unwrap_or(usize::MAX);
    if size > limit {
        return Err(too_large());
    }
    let mut bytes = vec![0; size + 1];
    let read = file.read(&mut bytes)?;
    bytes.truncate(read);
    // A file that has just the size it reported needs no second read. Devices and pipes report none.
    if read != size {
        file.take(limit as u64 + 1).read_to_end(&mut bytes)?;
    }
    if bytes.len() > limit { Err(too_large()) } else { Ok(bytes) }
}

/// Accepts UTF-8, with or without a byte-order mark, and UTF-16 with one. Line breaks become `\n`.
pub fn decode(path: &Path, mut bytes: Vec<u8>) -> Result<Arc<Source>, Diagnostic> {
    let decoded = match bytes.as_slice() {
        [0xFF, 0xFE, rest @ ..] => from_utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => from_utf16(rest, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, ..] => from_utf8(bytes.split_off(3)),
        _ => from_utf8(bytes),
    };
    let text = decoded.map_err(|(before, cause)| undecodable(path, before, &cause))?;
    if let Some(at) = memchr::memchr(0, text.as_bytes()) {
        let cause = "a NUL byte: the file is binary, UTF-32, or UTF-16 without a byte-order mark";
        return Err(undecodable(path, text[..at].to_owned(), cause));
    }
    Ok(Source::new(path, unify_line_breaks(text)))
}

/// The text before a fault, and what the fault is.
type Undecodable = (String, String);

fn from_utf8(bytes: Vec<u8>) -> Result<String, Undecodable> {
    String::from_utf8(bytes).map_err(|error| {
        let (good, bad) = error.as_bytes().split_at(error.utf8_error().valid_up_to());
        (String::from_utf8_lossy(good).into_owned(), format!("the byte 0x{:02X}, which is not valid UTF-8", bad[0]))
    })
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, Undecodable> {
    let (pairs, odd) = bytes.as_chunks::<2>();
    let fault = |before: String| (before, "bytes that are not valid UTF-16".to_owned());
    let mut text = String::with_capacity(pairs.len());
    for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
        match character {
            Ok(character) => text.push(character),
            Err(_) => return Err(fault(text)),
        }
    }
    if odd.is_empty() { Ok(text) } else { Err(fault(text)) }
}

fn unify_line_breaks(text: String) -> String {
    if memchr::memchr(b'\r', text.as_bytes()).is_none() {
        return text;
    }
    text.replace("\r\n", "\n").replace('\r', "\n")
}

fn undecodable(path: &Path, before: String, cause: &str) -> Diagnostic {
    let mut text = unify_line_breaks(before);
    let at = text.len();
    text.push(char::REPLACEMENT_CHARACTER);
    let span = Span::new(at, text.len());
    let source = Source::new(path, text);
    let (line, _) = source.line_and_column(at);
    Diagnostic::error(format!("line {line} holds {cause}")).at(&source, span).help("save the file as UTF-8")
}
