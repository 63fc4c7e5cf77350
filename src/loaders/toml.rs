//! TOML. Numbers and dates are text as they are written.

use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};
use toml_parser::lexer::TokenKind;

use super::parsing::{not_valid, quoted, too_deep};
use super::tree::Node;
use crate::source::limits::NESTING;
use crate::source::{Diagnostic, Source, Span};

pub fn load(source: &Arc<Source>) -> Result<Node, Diagnostic> {
    refuse_deep_nesting(source)?;
    let top = DeTable::parse(&source.text).map_err(|error| explain(source, &error))?;
    table(source, top.into_inner(), 1).map(|(node, _)| node)
}

/// The parser recurses, and its own limit is lower than ours. This bounds brackets and dotted keys before it runs,
/// roughly; the exact depth is known only from the tree.
fn refuse_deep_nesting(source: &Arc<Source>) -> Result<(), Diagnostic> {
    let mut open = Vec::new();
    let mut depth = 0;
    for token in toml_parser::Source::new(&source.text).lex() {
        match token.kind() {
            TokenKind::Dot => depth += 1,
            TokenKind::LeftSquareBracket | TokenKind::LeftCurlyBracket => {
                depth += 1;
                open.push(depth);
            }
            TokenKind::RightSquareBracket | TokenKind::RightCurlyBracket => _ = open.pop(),
            TokenKind::Comma | TokenKind::Newline => depth = open.last().copied().unwrap_or(0),
            _ => {}
        }
        if depth > NESTING + 1 {
            return Err(too_deep(source, token.span().start()));
        }
    }
    Ok(())
}

/// A node, and the first byte of the file that is about it.
type Placed = (Node, usize);

fn table(source: &Arc<Source>, table: DeTable, depth: usize) -> Result<Placed, Diagnostic> {
    let mut entries = Vec::with_capacity(table.len());
    for (key, member) in table {
        let (node, start) = value(source, member, depth)?;
        entries.push((start.min(key.span().start), key.into_inner(), node));
    }
    // `[a.b]` may come long before `[a]`. The parser puts `a` at its own header, and we where it is first named.
    entries.sort_by_key(|(start, ..)| *start);
    let start = entries.first().map_or(usize::MAX, |(start, ..)| *start);
    Ok((Node::map(entries.into_iter().map(|(_, key, node)| (key.into(), node))), start))
}

/// `depth` counts the tables and arrays around it.
fn value(source: &Arc<Source>, written: Spanned<DeValue>, depth: usize) -> Result<Placed, Diagnostic> {
    let span = written.span();
    let start = span.start;
    let node = match written.into_inner() {
        DeValue::String(text) => Node::text(text),
        DeValue::Boolean(truth) => Node::Truth(truth),
        DeValue::Integer(_) | DeValue::Float(_) | DeValue::Datetime(_) => Node::text(&source.text[span]),
        DeValue::Array(_) | DeValue::Table(_) if depth == NESTING => return Err(too_deep(source, start)),
        DeValue::Array(members) => {
            let members = members.into_iter().map(|member| value(source, member, depth + 1).map(|(node, _)| node));
            Node::List(members.collect::<Result<_, _>>()?)
        }
        DeValue::Table(inner) => return table(source, inner, depth + 1),
    };
    Ok((node, start))
}

fn explain(source: &Arc<Source>, error: &toml::de::Error) -> Diagnostic {
    let range = error.span().unwrap_or_default();
    let span = Span::new(source.text.floor_char_boundary(range.start), source.text.ceil_char_boundary(range.end));
    let cause = error.message();
    if cause == "duplicate key" {
        let cause = format!("the key {} is defined twice", quoted(source.slice(span)));
        return not_valid("TOML", source, span, &cause, "keep one of the two; a list of tables is written `[[name]]`");
    }
    let help = if cause.contains("escape") {
        r"write a backslash as \\, or put the text in single quotes"
    } else {
        r#"write `key = "text"`, one on a line, and a table's name as `[name]`"#
    };
    not_valid("TOML", source, span, cause, help)
}
