//! Writes a value as a spec, on one line, so that it parses again to the same value.

use std::fmt::Write;

use super::budget::check_size;
use super::value::{Group, Shape, Value};
use crate::source::Diagnostic;

pub fn write(value: &Value, out: &mut String) -> Result<(), Diagnostic> {
    match value {
        Value::Text(text) => quote(text, out),
        Value::Number(number) => out.push_str(number),
        Value::Truth(truth) => out.push_str(if *truth { "TRUE" } else { "FALSE" }),
        Value::Meta(name) => out.extend(["${", name, "}"]),
        Value::Group(group) => write_group(&group.0, out)?,
    }
    check_size(out.len())
}

fn write_group(group: &Group, out: &mut String) -> Result<(), Diagnostic> {
    let (name, open, close) = match &group.shape {
        Shape::Array => ("", "[", ']'),
        Shape::Dictionary(_) => ("", "{", '}'),
        Shape::Composite(name) => (name.as_str(), "(", ')'),
    };
    out.extend([name, open]);
    for (position, member) in group.members.iter().enumerate() {
        out.push_str(if position == 0 { "" } else { ", " });
        if let Shape::Dictionary(keys) = &group.shape {
            quote(&keys[position], out);
            out.push_str(": ");
        }
        write(member, out)?;
    }
    out.push(close);
    Ok(())
}

fn quote(text: &str, out: &mut String) {
    quote_as_java(text, |character| !character.is_control(), out);
}

/// Specs and Java have the same escapes. Characters that are not `plain` are written by number.
pub fn quote_as_java(text: &str, plain: impl Fn(char) -> bool, out: &mut String) {
    out.push('"');
    for character in text.chars() {
        match character {
            // Java undoes `\u` before it reads a string, so these must never be written by number.
            '"' | '\\' => out.extend(['\\', character]),
            '\n' => out.push_str(r"\n"),
            '\r' => out.push_str(r"\r"),
            '\t' => out.push_str(r"\t"),
            _ if plain(character) => out.push(character),
            _ => {
                for unit in character.encode_utf16(&mut [0; 2]) {
                    let _ = write!(out, r"\u{unit:04x}");
                }
            }
        }
    }
    out.push('"');
}
