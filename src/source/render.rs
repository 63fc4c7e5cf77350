//! Draws a diagnostic in rustc's manner.

use std::borrow::Cow;
use std::fmt;

use annotate_snippets::renderer::DEFAULT_TERM_WIDTH;
use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::diagnostic::{Diagnostic, Label, Severity};
use super::shown_paths::display_path;

/// A line longer than this is data; drawing it would cost much and show nothing.
const LONGEST_DRAWN_LINE: usize = 2000;
const LONGEST_MESSAGE: usize = 8000;

impl Diagnostic {
    /// With `columns`, a longer source line is cut around the fault, so that its marks stay below it.
    pub fn render(&self, coloured: bool, columns: Option<usize>) -> String {
        let parts = &self.0;
        let level = match parts.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let mut group = Group::with_title(level.primary_title(shortened(&parts.message)));
        for (index, label) in parts.labels.iter().enumerate() {
            let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            group = draw(group, label, kind);
        }
        group = group.elements(parts.helps.iter().map(|help| Level::HELP.message(shortened(&help.text))));
        group = group.elements(parts.notes.iter().map(|text| Level::NOTE.message(shortened(text))));
        let renderer = if coloured { Renderer::styled() } else { Renderer::plain() };
        renderer.term_width(columns.unwrap_or(DEFAULT_TERM_WIDTH)).render(&[group])
    }
}

/// A message may quote a name or a value of any size.
fn shortened(text: &str) -> Cow<'_, str> {
    if text.len() <= LONGEST_MESSAGE {
        return text.into();
    }
    let (head, tail) =
        (text.floor_char_boundary(LONGEST_MESSAGE / 2), text.ceil_char_boundary(text.len() - LONGEST_MESSAGE / 2));
    format!("{}…{}", &text[..head], &text[tail..]).into()
}

/// Only the first line of a span is drawn, so the cost does not depend on the size of the file.
fn draw<'a>(group: Group<'a>, label: &'a Label, kind: AnnotationKind) -> Group<'a> {
    let text = &label.source.text;
    let start = text.floor_char_boundary(label.span.start());
    let line = label.source.line_around(start).range();
    let (number, column) = label.source.line_and_column(start);
    let path = display_path(&label.source.path);
    if line.is_empty() || line.len() > LONGEST_DRAWN_LINE {
        return group.element(Origin::path(path).line(number).char_column(column));
    }
    let end = text.floor_char_boundary(label.span.end().clamp(start, line.end));
    let annotation = kind.span(start - line.start..end - line.start);
    let annotation = annotation.label((!label.text.is_empty()).then_some(label.text.as_str()));
    group.element(Snippet::source(&text[line]).line_start(number).path(path).annotation(annotation))
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.render(false, None))
    }
}

impl std::error::Error for Diagnostic {}
