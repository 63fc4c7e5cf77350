//! Turns places in scripts into the protocol's locations.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use serde_json::Value;

use super::lines::Lines;
use super::protocol::{Client, object};
use super::workspace::{Analysis, Place, Workspace};
use crate::source::{Source, Span};

/// Keeps the lines of each file, for an answer with many places.
pub struct Locations<'a> {
    workspace: &'a Workspace,
    client: Client,
    lines: FxHashMap<*const Source, Lines<'a>>,
}

impl<'a> Locations<'a> {
    pub fn new(workspace: &'a Workspace, client: Client) -> Self {
        Self { workspace, client, lines: FxHashMap::default() }
    }

    pub fn range(&mut self, source: &'a Source, span: Span) -> Value {
        self.lines.entry(source).or_insert_with(|| self.workspace.lines(source)).range(span)
    }

    pub fn can_show(&self, source: &Source) -> bool {
        !source.is_shipped() || self.client.opens_libraries && !source.text.is_empty()
    }

    /// For an editor that cannot show a library, the line that imports it stands in.
    pub fn of_span(&mut self, analysis: &'a Analysis, source: &'a Arc<Source>, span: Span) -> Option<Value> {
        let (source, span) = if self.can_show(source) { (source, span) } else { importing_line(analysis, source)? };
        Some(object([("uri", self.workspace.uri(source).into()), ("range", self.range(source, span))]))
    }

    pub fn of(&mut self, place: Place<'a>) -> Option<Value> {
        if self.can_show(place.script.source()) {
            return self.of_span(place.script.analysis, place.script.source(), place.span);
        }
        let analysis = place.script.analysis;
        let line = analysis.listings.iter().find(|line| line.listed == place.script.id)?;
        self.of(place.script.other(line.script).at(line.span))
    }
}

/// The first line of the user's that imports the library.
pub fn importing_line<'a>(analysis: &'a Analysis, library: &Source) -> Option<(&'a Arc<Source>, Span)> {
    let lines = analysis.listings.iter().filter(|line| analysis.source(line.listed).path == library.path);
    lines.map(|line| (analysis.source(line.script), line.span)).find(|(source, _)| !source.is_shipped())
}
