//! `--fmt` for one document.

use serde_json::Value;

use super::document_request::DocumentRequest;
use super::protocol::{Answer, text_edit};
use crate::source::Span;
use crate::syntax::format;

/// A script with a fault of syntax stays as it is. That is no failure, since many editors format at each save.
#[allow(clippy::unnecessary_wraps, reason = "all features have one signature")]
pub fn format_document(request: &DocumentRequest<'_>) -> Answer {
    let source = request.script.source();
    let is_formattable = request.parsed().faults.is_empty() && !source.is_shipped();
    let Some(formatted) = is_formattable.then(|| format(source).ok()).flatten() else { return Ok(Value::Null) };
    let lines = request.lines();
    let edit = |(span, text)| text_edit(lines.range(span), &request.workspace.with_line_breaks(source, text));
    Ok(difference(&source.text, &formatted).into_iter().map(edit).collect())
}

/// The lines from the first to the last that differ, so that the editor keeps its marks in the others.
fn difference<'a>(old: &str, new: &'a str) -> Option<(Span, &'a str)> {
    let length_if_same = |(old, new): (&str, &str)| (old == new).then_some(old.len());
    let start: usize = old.split_inclusive('\n').zip(new.split_inclusive('\n')).map_while(length_if_same).sum();
    let from_the_end = old[start..].split_inclusive('\n').rev().zip(new[start..].split_inclusive('\n').rev());
    let kept: usize = from_the_end.map_while(length_if_same).sum();
    (old != new).then(|| (Span::new(start, old.len() - kept), &new[start..new.len() - kept]))
}
