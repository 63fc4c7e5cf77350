//! The outline of a script, and the search for names in all projects.

use rustc_hash::FxHashSet;
use serde_json::Value;

use super::document_request::DocumentRequest;
use super::locations::Locations;
use super::protocol::{Answer, Client, object};
use super::workspace::{Script, Workspace};
use crate::source::Span;
use crate::syntax::tree::{self, Member, Name, Operator, RoutineKind};

/// An editor asks again with each letter.
const MOST_MATCHES: usize = 1000;

/// The protocol's numbers.
#[derive(Clone, Copy)]
enum Kind {
    Module = 2,
    Rule = 6,
    Function = 12,
    Variable = 13,
    Constant = 14,
}

struct Symbol<'a> {
    name: &'a Name,
    kind: Kind,
    whole: Span,
}

/// The module, then what it declares. A variable counts where it first stands.
fn symbols(module: &tree::Module) -> Vec<Symbol<'_>> {
    let mut symbols = vec![Symbol { name: &module.name, kind: Kind::Module, whole: module.span }];
    let mut seen = FxHashSet::default();
    for member in &module.members {
        match member {
            Member::Variables(block) => {
                symbols.extend(block.entries.iter().filter(|line| seen.insert(&line.name.text)).map(|line| {
                    let kind = if line.operator == Some(Operator::Constant) { Kind::Constant } else { Kind::Variable };
                    Symbol { name: &line.name, kind, whole: line.span }
                }));
            }
            Member::Routine(routine) => {
                let kind = if routine.kind == RoutineKind::Rule { Kind::Rule } else { Kind::Function };
                symbols.push(Symbol { name: &routine.name, kind, whole: routine.span });
            }
            _ => {}
        }
    }
    // The protocol allows no empty name, which a half-typed header has.
    symbols.retain(|symbol| !symbol.name.text.is_empty());
    symbols
}

impl Symbol<'_> {
    fn with_location(&self, location: Value, module: &tree::Module) -> Value {
        let mut symbol = object([
            ("name", self.name.text.as_str().into()),
            ("kind", (self.kind as u8).into()),
            ("location", location),
        ]);
        if !matches!(self.kind, Kind::Module) {
            symbol["containerName"] = module.name.text.as_str().into();
        }
        symbol
    }
}

#[allow(clippy::unnecessary_wraps, reason = "all features have one signature")]
pub fn in_document(request: &DocumentRequest<'_>) -> Answer {
    let (parsed, lines) = (request.parsed(), request.lines());
    let Some(module) = &parsed.module else { return Ok(Value::Array(Vec::new())) };
    let symbols = symbols(module);
    if !request.client.nests_symbols {
        let uri = request.workspace.uri(request.script.source());
        let location = |span| object([("uri", uri.as_str().into()), ("range", lines.range(span))]);
        return Ok(symbols.iter().map(|symbol| symbol.with_location(location(symbol.whole), module)).collect());
    }
    let convert = |symbol: &Symbol<'_>| {
        object([
            ("name", symbol.name.text.as_str().into()),
            ("kind", (symbol.kind as u8).into()),
            ("range", lines.range(symbol.whole)),
            ("selectionRange", lines.range(symbol.name.span)),
        ])
    };
    let mut converted: Vec<Value> = symbols.iter().map(convert).collect();
    if !module.name.text.is_empty() {
        converted[0]["children"] = converted.split_off(1).into();
    }
    Ok(converted.into())
}

pub fn in_workspace(workspace: &Workspace, client: Client, query: &str) -> Value {
    let query = query.to_lowercase();
    let mut locations = Locations::new(workspace, client);
    let mut seen = FxHashSet::default();
    let scripts = workspace.analyses.iter().flat_map(Script::all);
    let scripts = scripts.filter(|script| locations.can_show(script.source()) && seen.insert(&script.source().path));
    let trees: Vec<_> = scripts.map(|script| (script, workspace.parsed(script.source()))).collect();
    let mut matches = Vec::new();
    for (script, module) in trees.iter().filter_map(|(script, parsed)| Some((*script, parsed.module.as_ref()?))) {
        for symbol in symbols(module) {
            matches.extend(distance(&query, &symbol.name.text).map(|distance| (distance, script, module, symbol)));
        }
    }
    matches.sort_by_key(|(distance, ..)| *distance);
    let best = matches.into_iter().take(MOST_MATCHES);
    best.filter_map(|(_, script, module, symbol)| {
        Some(symbol.with_location(locations.of(script.at(symbol.name.span))?, module))
    })
    .collect()
}

/// `None` unless the name has the query's letters in their order. The smaller, the better it fits.
fn distance(query: &str, name: &str) -> Option<u8> {
    let name = name.to_lowercase();
    let mut letters = name.chars();
    if name == query {
        Some(0)
    } else if name.contains(query) {
        Some(1)
    } else {
        query.chars().all(|wanted| letters.any(|letter| letter == wanted)).then_some(2)
    }
}
