//! Writes a value as the Java expression that builds it. The text is ASCII in strings, so any encoding compiles.

use smol_str::{SmolStr, format_smolstr};

use super::budget::check_size;
use super::print::quote_as_java;
use super::value::{Group, Shape, Value};
use crate::loaders::parsing::quoted;
use crate::source::Diagnostic;

const RESERVED: &str = "_ abstract assert boolean break byte case catch char class const continue default do double \
    else enum extends false final finally float for goto if implements import instanceof int interface long native new \
    null package private protected public return short static strictfp super switch synchronized this throw throws \
    transient true try void volatile while";

/// A class file holds a constant of up to 65,535 bytes, in an encoding that takes up to twice those of UTF-8.
const LONGEST_LITERAL: usize = 32_000;

fn is_reserved(word: &str) -> bool {
    RESERVED.split(' ').any(|reserved| reserved == word)
}

/// A type as source code names it: the binary name `Map$Entry` is `Map.Entry`.
pub fn type_name(written: &str) -> Result<SmolStr, Diagnostic> {
    let mut name = String::with_capacity(written.len());
    for (at, character) in written.char_indices() {
        let nested = || name.ends_with(char::is_alphanumeric) && written[at + 1..].starts_with(char::is_uppercase);
        name.push(if character == '$' && nested() { '.' } else { character });
    }
    let starts_well = |first: char| first.is_alphabetic() || matches!(first, '_' | '$');
    if name.split('.').all(|word| word.starts_with(starts_well) && !word.contains('-') && !is_reserved(word)) {
        return Ok(name.into());
    }
    Err(Diagnostic::error(format!("{} cannot be the name of a Java type", quoted(written)))
        .help("write Java identifiers between the dots: no `-`, no digit in front, and no keyword"))
}

/// An integer that is too large for an `int` becomes a long.
pub fn number(number: &SmolStr) -> Result<SmolStr, Diagnostic> {
    let digits = number.trim_end_matches('L');
    let fits = if digits.contains('.') {
        let is_zero = !digits.contains(|digit| matches!(digit, '1'..='9'));
        digits.parse::<f64>().is_ok_and(|double| double.is_finite() && (double != 0.0 || is_zero))
    } else if digits.parse::<i32>().is_err() && digits.parse::<i64>().is_ok() {
        return Ok(format_smolstr!("{digits}L"));
    } else {
        digits.parse::<i32>().is_ok()
    };
    if fits {
        return Ok(number.clone());
    }
    Err(Diagnostic::error(format!("{} is out of range for a Java number", quoted(number)))
        .help(r#"write it as text, as in `java.math.BigDecimal("…")`"#))
}

pub fn write(value: &Value, out: &mut String) -> Result<(), Diagnostic> {
    match value {
        Value::Text(text) => string(text, out),
        Value::Number(number) => out.push_str(number),
        Value::Truth(truth) => out.push_str(if *truth { "true" } else { "false" }),
        Value::Meta(name) => out.extend([name.replace('-', "_").as_str(), if is_reserved(name) { "_" } else { "" }]),
        Value::Group(group) => write_group(&group.0, out)?,
    }
    check_size(out.len())
}

fn write_group(group: &Group, out: &mut String) -> Result<(), Diagnostic> {
    match &group.shape {
        Shape::Array => out.push_str("java.util.List.of("),
        Shape::Composite(name) => out.extend(["new ", name, "("]),
        Shape::Dictionary(keys) => return write_map(keys, &group.members, out),
    }
    for (position, member) in group.members.iter().enumerate() {
        out.push_str(if position == 0 { "" } else { ", " });
        write(member, out)?;
    }
    out.push(')');
    Ok(())
}

/// The JDK has no factory for a map that keeps its order. With `<>`, the map takes the types its place asks for.
fn write_map(keys: &[SmolStr], members: &[Value], out: &mut String) -> Result<(), Diagnostic> {
    out.push_str("new java.util.LinkedHashMap<>()");
    if keys.is_empty() {
        return Ok(());
    }
    out.push_str(" {{ ");
    for (key, member) in keys.iter().zip(members) {
        out.push_str("put(");
        string(key, out);
        out.push_str(", ");
        write(member, out)?;
        out.push_str("); ");
    }
    out.push_str("}}");
    Ok(())
}

fn string(text: &str, out: &mut String) {
    let literal = |text, out: &mut String| quote_as_java(text, |character| matches!(character, ' '..='~'), out);
    if text.len() <= LONGEST_LITERAL {
        return literal(text, out);
    }
    // Not `+`, which the compiler would fold back into one constant.
    out.push_str("java.lang.String.join(\"\"");
    let mut rest = text;
    while !rest.is_empty() {
        let (piece, after) = rest.split_at(rest.floor_char_boundary(LONGEST_LITERAL));
        out.push_str(", ");
        literal(piece, out);
        rest = after;
    }
    out.push(')');
}
