//! Builds the module and the blocks directly inside it.

use std::sync::Arc;

use super::items::{arguments, condition, item};
use super::statements::{body, declaration, identifier, operator, statement};
use super::tree::{Block, Entry, Identifiers, Member, Module, Name, Parameter, Routine, RoutineKind, Variables};
use super::{Pair, Rule, fitted, name, no_name, span};
use crate::source::{Diagnostic, Source, Span};

pub(super) fn only_module(
    source: &Arc<Source>,
    file: Pair<'_>,
    already_broken: bool,
    faults: &mut Vec<Diagnostic>,
) -> Option<Module> {
    let mut modules = file.into_inner().filter(|pair| pair.as_rule() == Rule::module);
    let first = modules.next().map(module);
    if already_broken {
        return first;
    }
    if let Some(second) = modules.next() {
        let fault =
            Diagnostic::error("a file holds exactly one module, and this is a second").at(source, span(&second));
        faults
            .push(fault.help("move it to a `build.module` in a subdirectory, and list that under `BEGIN Submodules:`"));
    } else if first.is_none() {
        let fault = Diagnostic::error("this file holds no module").at(source, Span::default());
        faults.push(fault.help("start it with `BEGIN MODULE name:` and close it with `end`"));
    }
    first
}

pub(super) fn module(pair: Pair<'_>) -> Module {
    let mut module = Module { name: no_name(&pair), span: span(&pair), members: Vec::new() };
    let parts = pair.into_inner();
    // Two of the parts are the name and the `end`.
    module.members.reserve_exact(parts.len().saturating_sub(2));
    for part in parts {
        module.members.push(match part.as_rule() {
            Rule::name => {
                module.name = name(&part);
                continue;
            }
            Rule::function => Member::Routine(routine(RoutineKind::Function, part)),
            Rule::rule => Member::Routine(routine(RoutineKind::Rule, part)),
            Rule::variables => Member::Variables(variables(part)),
            Rule::interface => Member::Interface(block(part, Rule::value_item, item)),
            Rule::submodules => Member::Submodules(block(part, Rule::value_item, item)),
            Rule::imports => Member::Imports(block(part, Rule::value_item, item)),
            _ => continue,
        });
    }
    module
}

fn block<T>(pair: Pair<'_>, wanted: Rule, build: fn(Pair<'_>) -> T) -> Block<T> {
    Block { span: span(&pair), entries: fitted(pair.into_inner().filter(|part| part.as_rule() == wanted).map(build)) }
}

fn variables(pair: Pair<'_>) -> Variables {
    let mut block = Variables { span: span(&pair), entries: Vec::new(), settings: Vec::new() };
    let parts = pair.into_inner();
    block.entries.reserve_exact(parts.len().saturating_sub(1));
    for part in parts {
        match part.as_rule() {
            Rule::declaration => block.entries.push(declaration(part)),
            Rule::setting => {
                let above = block.entries.len();
                block.settings.extend(part.into_inner().filter_map(statement).map(|call| (above, call)));
            }
            _ => {}
        }
    }
    block
}

fn parameter(pair: Pair<'_>) -> Option<Parameter> {
    let mut parts = pair.into_inner();
    let mut parameter = Parameter { name: name(&parts.next()?), variadic: false, operator: None, default: None };
    for part in parts {
        match part.as_rule() {
            Rule::variadic => parameter.variadic = true,
            Rule::operator => parameter.operator = Some((operator(&part), span(&part))),
            Rule::argument_item => parameter.default = Some(item(part)),
            _ => {}
        }
    }
    Some(parameter)
}

fn routine(kind: RoutineKind, pair: Pair<'_>) -> Routine {
    let mut routine = Routine {
        kind,
        name: no_name(&pair),
        span: span(&pair),
        parameters: Vec::new(),
        identifiers: Identifiers::default(),
        dependencies: Vec::new(),
        body: Vec::new(),
    };
    for part in pair.into_inner() {
        match part.as_rule() {
            Rule::name => routine.name = name(&part),
            Rule::parameters => routine.parameters = part.into_inner().filter_map(parameter).collect(),
            Rule::identifier => routine.identifiers.0.push(identifier(&part)),
            Rule::dependencies => routine.dependencies = part.into_inner().filter_map(entry).collect(),
            Rule::body => routine.body = body(part),
            _ => {}
        }
    }
    routine
}

fn names(pair: Pair<'_>) -> Vec<Name> {
    pair.into_inner().filter(|part| part.as_rule() == Rule::name).map(|part| name(&part)).collect()
}

fn entry(pair: Pair<'_>) -> Option<Entry> {
    match pair.as_rule() {
        Rule::entry_name => {
            let last = pair.clone().into_inner().next_back()?;
            let arguments = matches!(last.as_rule(), Rule::arguments | Rule::parentheses).then(|| arguments(last));
            Some(Entry::Name { span: span(&pair), arguments, path: names(pair) })
        }
        Rule::entry_condition => Some(Entry::Condition(condition(pair))),
        _ => None,
    }
}
