//! The verifier's errors and warnings for the editor, and their mends as quick fixes.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde_json::Value;

use super::document_request::DocumentRequest;
use super::locations::{Locations, importing_line};
use super::protocol::{Answer, Client, Position, list_at, object, text_edit};
use super::workspace::{Analysis, Workspace};
use crate::source::{Diagnostic, Source, Span};

/// A generated script can hold a million mistakes.
const MOST_IN_A_FILE: usize = 500;

/// What the editor shows now.
#[derive(Default)]
pub struct Published {
    shown: BTreeMap<String, Vec<Value>>,
    /// Edited documents. They get an answer even if it is the same, since the editor has moved its marks.
    awaited: BTreeSet<String>,
}

impl Published {
    pub fn expect(&mut self, uri: &str) {
        self.awaited.insert(uri.to_owned());
    }

    /// The parameters of the notifications that bring the editor up to date.
    pub fn update(&mut self, workspace: &Workspace, client: Client) -> Vec<Value> {
        let before = std::mem::replace(&mut self.shown, by_uri(workspace, client));
        let differs = |uri: &&String| before.get(*uri) != self.shown.get(*uri);
        let mut changed = std::mem::take(&mut self.awaited);
        changed.extend(before.keys().chain(self.shown.keys()).filter(differs).cloned());
        let update = |uri: String| {
            let version = workspace.documents.iter().find(|open| open.uri == uri).and_then(|open| open.version);
            let diagnostics = self.shown.get(&uri).cloned().unwrap_or_default();
            let mut parameters = object([("uri", uri.into()), ("diagnostics", diagnostics.into())]);
            if let Some(version) = version {
                parameters["version"] = version.into();
            }
            parameters
        };
        changed.into_iter().map(update).collect()
    }
}

/// For all files of the projects that have an open document.
fn by_uri(workspace: &Workspace, client: Client) -> BTreeMap<String, Vec<Value>> {
    let is_open = |analysis: &&Analysis| workspace.documents.iter().any(|open| analysis.is_about(&open.path));
    let mut locations = Locations::new(workspace, client);
    let mut found: BTreeMap<String, Vec<Value>> = BTreeMap::new();
    for analysis in workspace.analyses.iter().filter(is_open) {
        for diagnostic in &analysis.diagnostics {
            let Some((source, span)) = place_in_users_file(analysis, diagnostic) else { continue };
            let list = found.entry(workspace.uri(source)).or_default();
            if list.len() < MOST_IN_A_FILE {
                let converted = convert(diagnostic, analysis, locations.range(source, span), &mut locations);
                // Two projects may import one file.
                if !list.contains(&converted) {
                    list.push(converted);
                }
            }
        }
    }
    found
}

fn place_in_users_file<'a>(analysis: &'a Analysis, diagnostic: &'a Diagnostic) -> Option<(&'a Arc<Source>, Span)> {
    let (source, span) = diagnostic.place()?;
    if source.is_shipped() {
        return importing_line(analysis, source);
    }
    // As in a terminal, only the first line of a block is marked.
    let start = source.text.floor_char_boundary(span.start());
    Some((source, Span::new(start, span.end().min(source.line_around(start).end()))))
}

fn convert<'a>(
    diagnostic: &'a Diagnostic,
    analysis: &'a Analysis,
    range: Value,
    locations: &mut Locations<'a>,
) -> Value {
    let mut message = diagnostic.message().to_owned();
    message.extend(diagnostic.helps().iter().flat_map(|help| ["\nhelp: ", &help.text]));
    message.extend(diagnostic.notes().iter().flat_map(|note| ["\nnote: ", note]));
    let others = diagnostic.labels().iter().skip(1).filter(|label| !label.text.is_empty());
    let related = others.filter_map(|label| {
        let location = locations.of_span(analysis, &label.source, label.span)?;
        Some(object([("location", location), ("message", label.text.as_str().into())]))
    });
    object([
        ("range", range),
        ("severity", if diagnostic.is_error() { 1 } else { 2 }.into()),
        ("source", "modbuild".into()),
        ("message", message.into()),
        ("relatedInformation", related.collect()),
    ])
}

/// The mends of the faults on the lines of the range.
pub fn quick_fixes(request: &DocumentRequest<'_>) -> Answer {
    let (analysis, own, lines) = (request.script.analysis, request.script.source(), request.lines());
    let line_at = |pointer| Ok(own.line_around(lines.offset(Position::at(request.parameters, pointer)?)));
    let asked = line_at("/range/start")?.to(line_at("/range/end")?);
    let kinds = list_at(request.parameters, "/context/only");
    let mut actions = Vec::new();
    if !kinds.is_empty() && !kinds.iter().any(|kind| kind == "quickfix") {
        return Ok(actions.into());
    }
    let mut locations = request.locations();
    for diagnostic in &analysis.diagnostics {
        let is_asked = |(source, span): &(&Arc<Source>, Span)| source.path == own.path && asked.touches(span.start());
        let Some((_, place)) = diagnostic.place().filter(is_asked) else { continue };
        let Some((_, marked)) = place_in_users_file(analysis, diagnostic) else { continue };
        for (span, code) in diagnostic.helps().iter().filter_map(|help| help.edit(own, place)) {
            let edit = text_edit(lines.range(span), &request.workspace.with_line_breaks(own, code));
            let changes = object([(&request.workspace.uri(own), vec![edit].into())]);
            actions.push(object([
                ("title", title(own.slice(span), code).into()),
                ("kind", "quickfix".into()),
                ("diagnostics", vec![convert(diagnostic, analysis, lines.range(marked), &mut locations)].into()),
                ("edit", object([("changes", changes)])),
            ]));
        }
    }
    Ok(actions.into())
}

fn title(old: &str, new: &str) -> String {
    match (old.trim(), new.trim()) {
        ("", "") => "Replace the character".to_owned(),
        ("", new) => format!("Insert `{new}`"),
        (old, "") => format!("Remove `{old}`"),
        (old, new) => format!("Replace `{old}` with `{new}`"),
    }
}
