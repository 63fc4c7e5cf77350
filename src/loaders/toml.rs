//! TOML. Numbers and dates are text as they are written.

use std::sync::Arc;

use toml::Spanned;
use toml::de::{DeTable, DeValue};
use toml_parser::lexer::TokenKind;

use super::parsing::{not_valid, quoted, too_deep};
use super::tree::{Node, OrderedMap};
use crate::source::limits::NESTING;
use crate::source::{Diagnostic, Source, Span};

pub fn load(source: &Arc<Source>) -> Result<Node, Diagnostic> {
    refuse_deep_nesting(source)?;
    let top = DeTable::parse(&source.text).map_err(|error| explain(source, &error))?;
    table(source, top.into_inner(), 1)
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

fn table(source: &Arc<Source>, table: DeTable, depth: usize) -> Result<Node, Diagnostic> {
    let mut entries = OrderedMap::with_capacity_and_hasher(table.len(), rustc_hash::FxBuildHasher);
    for (key, member) in table {
        entries.insert(key.into_inner().into(), value(source, member, depth)?);
    }
    Ok(Node::Map(Arc::new(entries)))
}

/// `depth` counts the tables and arrays around it.
fn value(source: &Arc<Source>, written: Spanned<DeValue>, depth: usize) -> Result<Node, Diagnostic> {
    let span = written.span();
    Ok(match written.into_inner() {
        DeValue::String(text) => Node::text(text),
        DeValue::Boolean(truth) => Node::Truth(truth),
        DeValue::Integer(_) | DeValue::Float(_) | DeValue::Datetime(_) => Node::text(&source.text[span]),
        DeValue::Array(_) | DeValue::Table(_) if depth == NESTING => return Err(too_deep(source, span.start)),
        DeValue::Array(members) => {
            let members = members.into_iter().map(|member| value(source, member, depth + 1));
            Node::List(members.collect::<Result<_, _>>()?)
        }
        DeValue::Table(inner) => table(source, inner, depth + 1)?,
    })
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
