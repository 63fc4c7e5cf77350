//! Decodes an XML file by its byte-order mark, else by the encoding that it declares.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use crate::loaders::parsing::{decode_latin1, quoted};
use crate::source::{self, Diagnostic, Source, Span};

pub fn decode(path: &Path, bytes: Vec<u8>) -> Result<Arc<Source>, Diagnostic> {
    // The first `<` shows UTF-16 even without a mark.
    match bytes.as_slice() {
        [b'<', 0, ..] => return source::decode(path, [&[0xFF, 0xFE], bytes.as_slice()].concat()),
        [0, b'<', ..] => return source::decode(path, [&[0xFE, 0xFF], bytes.as_slice()].concat()),
        _ => {}
    }
    let Some((declaration, name_range)) = declared(&bytes) else { return source::decode(path, bytes) };
    let name = &declaration[name_range.clone()];
    let Some(encoding) = Encoding::for_label_no_replacement(name.as_bytes()).or_else(|| by_java_name(name)) else {
        let before = source::decode(path, declaration[..name_range.start].into())?.text.len();
        return Err(Diagnostic::error(format!("the encoding {} is not supported", quoted(name)))
            .at(&source::decode(path, declaration.into())?, Span::new(before, before))
            .help(r#"save the file as UTF-8, and declare `encoding="UTF-8"`"#));
    };
    // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    if encoding.output_encoding() == UTF_8 || name.to_ascii_lowercase().contains("ascii") {
        return source::decode(path, bytes);
    }
    // The web takes the names of ISO 8859-1 for Windows' code page, and XML does not.
    if encoding == WINDOWS_1252 && !name.contains("1252") {
        return decode_latin1(path, &bytes);
    }
    let (text, malformed) = encoding.decode_without_bom_handling(&bytes);
    let source = source::decode(path, text.into_owned().into_bytes())?;
    if !malformed {
        return Ok(source);
    }
    let at = source.text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0);
    Err(Diagnostic::error(format!("these bytes are not valid in {}, which the file declares", quoted(name)))
        .at(&source, Span::new(at, at))
        .help("declare the encoding that the file is saved in"))
}

/// Java and Python write `ISO8859_1`, `latin-1` and `euc_jp`.
fn by_java_name(name: &str) -> Option<&'static Encoding> {
    let spellings = [name.replace('_', "-"), name.replace(['-', '_'], "")];
    spellings.iter().find_map(|spelling| Encoding::for_label_no_replacement(spelling.as_bytes()))
}

/// The file up to the end of its declaration, and where in that the encoding's name is. `None` after a byte-order
/// mark: an editor that saves in another encoding writes the mark, and leaves the declaration as it was.
fn declared(bytes: &[u8]) -> Option<(&str, Range<usize>)> {
    if !matches!(bytes.trim_ascii_start().strip_prefix(b"<?xml")?, [space, ..] if space.is_ascii_whitespace()) {
        return None;
    }
    let declaration = str::from_utf8(&bytes[..memchr::memmem::find(bytes, b"?>")? + 2]).ok()?;
    let value = declaration.split_once("encoding")?.1.trim_ascii_start().strip_prefix('=')?.trim_ascii_start();
    let name = value.strip_prefix(['"', '\''])?;
    let start = declaration.len() - name.len();
    Some((declaration, start..start + name.find(['"', '\''])?))
}

/// Tells XML from other formats before its encoding is known.
pub fn starts_with_markup(bytes: &[u8]) -> bool {
    let mark = Encoding::for_bom(bytes).map_or(0, |(_, length)| length);
    bytes[mark..].iter().find(|byte| **byte != 0 && !byte.is_ascii_whitespace()) == Some(&b'<')
}
