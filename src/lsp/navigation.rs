//! Hover, definition and references.

use rustc_hash::FxHashSet;
use serde_json::Value;

use super::describe::Description;
use super::document_request::DocumentRequest;
use super::protocol::{Answer, object};
use super::related::{Purpose, related};
use super::workspace::{Place, Script};
use crate::source::Span;
use crate::verify::uses::Target;

/// The line of a Submodules or Imports block at the offset, with each script that it leads to.
fn listed_at(script: Script<'_>, offset: usize) -> impl Iterator<Item = (Span, Script<'_>)> {
    let lines =
        script.analysis.listings.iter().filter(move |line| line.script == script.id && line.span.touches(offset));
    lines.map(move |line| (line.span, script.other(line.listed)))
}

pub fn hover(request: &DocumentRequest<'_>) -> Answer {
    let cursor = request.cursor()?;
    let name = request.script.name_at(cursor).and_then(|name| Some((name.used.span, Description::of(name)?)));
    let listed = || {
        let (spans, scripts): (Vec<Span>, Vec<Script<'_>>) = listed_at(request.script, cursor).unzip();
        match (*spans.first()?, scripts.as_slice()) {
            (span, [only]) => Some((span, Description::of_module(*only))),
            (span, several) => Some((span, Description::of_pattern(request.script.source().slice(span), several))),
        }
    };
    let Some((span, description)) = name.or_else(listed) else { return Ok(Value::Null) };
    Ok(object([("contents", description.to_markup(request.client)), ("range", request.lines().range(span))]))
}

pub fn definition(request: &DocumentRequest<'_>) -> Answer {
    let (script, cursor) = (request.script, request.cursor()?);
    let mut places: Vec<Place<'_>> = listed_at(script, cursor).map(|(_, listed)| listed.header()).collect();
    match script.name_at(cursor) {
        Some(name) => places.extend(name.main_definitions()),
        None => places.extend(module_named_by_text(script, cursor)),
    }
    let mut locations = request.locations();
    let found: Vec<Value> = places.into_iter().filter_map(|place| locations.of(place)).collect();
    Ok(if found.is_empty() { Value::Null } else { found.into() })
}

/// `parser` in `program(app, main.c, parser)`, which is text until the library looks it up.
fn module_named_by_text(script: Script<'_>, offset: usize) -> Option<Place<'_>> {
    let text = script.occurrences().find(|one| one.used.target == Target::Text && one.used.span.touches(offset))?;
    let chain: Vec<&str> = text.text().trim_matches(['"', '\'']).split('.').collect();
    Some(script.other(script.project().find(script.id, &chain).ok()?).header())
}

pub fn references(request: &DocumentRequest<'_>) -> Answer {
    let Some(name) = request.script.name_at(request.cursor()?) else { return Ok(Value::Null) };
    let with_declaration = request.parameters["context"]["includeDeclaration"] != false;
    let mut locations = request.locations();
    let mut found = related(&request.workspace.analyses, name, Purpose::References);
    let mut seen = FxHashSet::default();
    found.retain(|one| {
        // A declaration that inherits or adopts is a use of the original.
        let is_definition =
            || one.used.role.declares() && one.definitions().iter().any(|place| place.key() == one.place().key());
        let is_wanted = with_declaration || !is_definition();
        is_wanted && locations.can_show(one.script.source()) && seen.insert(one.place().key())
    });
    Ok(found.into_iter().filter_map(|one| locations.of(one.place())).collect())
}
