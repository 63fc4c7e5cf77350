//! The texts made from resolved exports: the manifest header, the bnd file and the released file.

use std::fmt::Write;

use super::parse::Baseline;
use super::resolve::Exports;
use crate::source::{Diagnostic, Span, describe_lookalike};

pub fn header(exports: &Exports) -> Result<String, Diagnostic> {
    let mut header = String::new();
    for (index, name) in exports.packages() {
        let comma = if header.is_empty() { "" } else { "," };
        let _ = write!(header, "{comma}{name};version=\"{}\"", exports.versions[index].resolved);
        if let Some(span) = exports.entries[index].attributes {
            check_attributes(exports, span)?;
            header.push(';');
            header.push_str(exports.source.slice(span));
        }
    }
    Ok(header)
}

/// Attributes must stay within their own clause of the header, or they would export other packages.
fn check_attributes(exports: &Exports, span: Span) -> Result<(), Diagnostic> {
    let fault = |at: usize, message: &str, help: &str| {
        let at = span.start() + at;
        Err(Diagnostic::error(message).at(&exports.source, Span::new(at, at + 1)).help(help))
    };
    let mut open_quote = None;
    let mut characters = exports.source.slice(span).char_indices();
    while let Some((at, character)) = characters.next() {
        match (open_quote, character) {
            (Some(_), '\\') => drop(characters.next()),
            (Some((_, quote)), _) if character == quote => open_quote = None,
            (Some(_), _) => {}
            (None, '"' | '\'') => open_quote = Some((at, character)),
            (None, ',') => {
                let help = "separate attributes with `;`, and quote a value that has commas: uses:=\"a,b\"";
                return fault(at, "a comma outside quotes would start another package in the header", help);
            }
            (None, _) => {
                if let Some((name, instead)) = describe_lookalike(character) {
                    return fault(at, &format!("the attributes hold {name}"), &format!("replace it with {instead}"));
                }
            }
        }
    }
    open_quote.map_or(Ok(()), |(at, _)| fault(at, "this quote is never closed", "close it on the same line"))
}

pub fn bnd(exports: &Exports) -> Result<String, Diagnostic> {
    let version = &exports.versions[exports.bundle].resolved;
    let mut text = format!("Bundle-Version: {version}\nExport-Package: ");
    let header = header(exports)?;
    for (at, character) in header.char_indices() {
        let starts_macro = || header[at + 1..].starts_with(['{', '[', '(', '<', '«', '‹']);
        match character {
            // bnd reads a properties file, which halves backslashes, and then expands macros twice.
            '\\' => text.push_str(r"\\"),
            '$' if starts_macro() || header[..at].ends_with('\\') => text.push_str(r"\\\\$"),
            _ => text.push(character),
        }
    }
    Ok(text.trim_end().to_owned())
}

pub fn released(exports: &Exports) -> String {
    let text = &exports.source.text;
    let mut released = String::with_capacity(text.len());
    let mut copied = 0;
    let mut replace = |span: Span, new: &dyn std::fmt::Display| {
        let _ = write!(released, "{}{new}", &text[copied..span.start()]);
        copied = span.end();
    };
    for (entry, versions) in exports.entries.values().zip(&exports.versions) {
        if let (Baseline::Own(_), span) = entry.baseline {
            replace(span, &versions.resolved);
        }
        if let Some((_, span)) = entry.change {
            replace(span, &"none");
        }
    }
    released.push_str(&text[copied..]);
    // Editors add and remove white space at the ends of lines and of the file unasked, so it must not count.
    let lines: Vec<_> = released.lines().map(|line| line.trim_end_matches([' ', '\t'])).collect();
    lines.join("\n").trim_matches('\n').to_owned()
}
