//! Completion of what is visible at the cursor. The editor filters it by what is typed.

mod expected;
mod line;
mod offers;
mod paths;

use indexmap::IndexMap;
use serde_json::Value;

use super::describe::markup;
use super::document_request::DocumentRequest;
use super::protocol::{Answer, object, text_edit};
use super::surroundings::Surroundings;
use crate::builtins::{Builtin, Effect, Takes, Yields};
use crate::project::ModuleId;
use crate::source::{Source, Span, is_name_part};
use expected::{Expected, IDENTIFIERS, expected};
use offers::Offers;

const STATEMENT_KEYWORDS: [&str; 9] = ["var", "if", "elif", "else", "for", "end", "BEGIN", "EXPORT", "UPDATE"];

pub fn complete(request: &DocumentRequest<'_>) -> Answer {
    let (source, cursor, parsed) = (request.script.source(), request.cursor()?, request.parsed());
    let around = Surroundings::at(source, parsed.module.as_ref(), cursor);
    let mut offers = Offers { script: request.script, around: &around, cursor, found: IndexMap::new() };
    let word = dotted_word_before(source, cursor);
    let typed = match (expected(source, cursor - word.len(), &around), word.rsplit_once('.')) {
        (block @ (Expected::Import | Expected::Submodule), _) => offer_paths(&mut offers, block, source),
        (expected, Some((chain, last))) => {
            offer_members(&mut offers, expected, chain);
            last
        }
        (expected, None) => {
            offer(&mut offers, expected);
            word
        }
    };
    let start = cursor - typed.len();
    // Ranges would be half of the answer, which has an item for each module.
    let range = (!is_a_word_to_any_editor(&source.text[..start], typed, &source.text[cursor..]))
        .then(|| request.lines().range(Span::new(start, cursor)));
    let items = offers.found.into_iter().enumerate().map(|(rank, (label, (kind, description)))| {
        let edit = range.as_ref().map(|range| text_edit(range.clone(), &label));
        let mut item =
            object([("label", label.into()), ("kind", (kind as u8).into()), ("sortText", format!("{rank:05}").into())]);
        if let Some(edit) = edit {
            item["textEdit"] = edit;
        }
        if let Some(description) = description {
            item["detail"] = description.code.lines().next().into();
            let prose = description.prose();
            if !prose.is_empty() {
                item["documentation"] = markup(request.client, &prose);
            }
        }
        item
    });
    Ok(object([("isIncomplete", Value::Bool(false)), ("items", items.collect())]))
}

/// Without a range, an editor replaces what it takes for the word at the cursor. They differ on signs such as `-`.
fn is_a_word_to_any_editor(before: &str, typed: &str, after: &str) -> bool {
    before.ends_with([' ', '\t', '\n', '{', '(', ','])
        && typed.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
        && !after.starts_with(is_name_part)
}

fn dotted_word_before(source: &Source, cursor: usize) -> &str {
    let before = &source.text[..cursor];
    let start = before.trim_end_matches(|character| is_name_part(character) || character == '.').len();
    before[start..].trim_start_matches('-')
}

fn gives_a_value(builtin: &Builtin) -> bool {
    matches!(builtin.yields, Yields::Text | Yields::Fact)
}

fn is_a_statement(builtin: &Builtin) -> bool {
    builtin.takes != Takes::Condition && (builtin.yields != Yields::Fact || builtin.effect == Effect::Waits)
}

fn offer(offers: &mut Offers<'_>, expected: Expected<'_>) {
    let (id, names) = (offers.script.id, offers.script.names());
    match expected {
        Expected::Keywords(words) => offers.keywords(words),
        Expected::Header(kind) => offers.routines(|name| {
            names
                .inherited_routine(id, name, kind)
                .filter(|_| names.callable(id, name).is_none_or(|own| own.declared_in != id))
        }),
        Expected::Declaration => {
            offers.keywords(IDENTIFIERS);
            offers.variables();
            offers.builtins(|builtin| builtin.name == "DOTENV");
            offers.keywords(&["end"]);
        }
        Expected::Statement => {
            offers.routines(|name| names.callable(id, name));
            offers.variables();
            offers.keywords(&STATEMENT_KEYWORDS);
            offers.builtins(is_a_statement);
            offers.modules();
            offers.keywords(&["Submodules"]);
        }
        Expected::Dependency => {
            let cursor = offers.cursor;
            let is_the_rule_itself = |name: &str| {
                let own = names.rule(id, name).filter(|rule| rule.declared_in == id).zip(offers.around.member);
                own.is_some_and(|(rule, member)| (member.span().start()..cursor).contains(&rule.name_span.start()))
            };
            let itself = names.rule_names(id).find(|name| is_the_rule_itself(name));
            offers.routines(|name| names.rule(id, name).filter(|_| Some(name) != itself));
            offers.keywords(&["Submodules"]);
            offers.modules();
            offers.variables();
            offers.builtins(|builtin| builtin.yields == Yields::Fact);
        }
        Expected::Value(keywords) => {
            offers.variables();
            offers.keywords(keywords);
            offers.builtins(gives_a_value);
        }
        Expected::Hole => {
            offers.variables();
            offers.builtins(|builtin| builtin.yields != Yields::Nothing);
            offers.modules();
        }
        Expected::Module => {
            offers.modules();
            offers.variables();
        }
        Expected::VariableOf(chain) => {
            offers.variables_of(find_module(offers, chain).unwrap_or(id));
            offers.variables();
        }
        Expected::RuleOf(chain) => {
            offers.rules_of(offers.script.project().subtree(find_module(offers, chain).unwrap_or(ModuleId::ROOT)));
            offers.variables();
        }
        Expected::Import | Expected::Submodule => {}
    }
}

fn find_module(offers: &Offers<'_>, chain: &str) -> Option<ModuleId> {
    offers.script.project().find(offers.script.id, &chain.split('.').collect::<Vec<_>>()).ok()
}

/// What follows `module.` or `Submodules.`.
fn offer_members(offers: &mut Offers<'_>, expected: Expected<'_>, chain: &str) {
    let project = offers.script.project();
    let names_a_rule = matches!(expected, Expected::Statement | Expected::Dependency);
    let Some(module) = find_module(offers, chain) else {
        if names_a_rule && chain.eq_ignore_ascii_case("Submodules") {
            offers.rules_of(project.subtree(project[offers.script.id].host).skip(1));
        }
        return;
    };
    match expected {
        Expected::Hole => offers.variables_of(module),
        Expected::Module => {}
        _ if names_a_rule => offers.rules_of(project.subtree(module)),
        _ => return,
    }
    offers.submodules_of(module);
}

/// Gives the part of the line that an offer replaces.
fn offer_paths<'a>(offers: &mut Offers<'_>, block: Expected<'_>, source: &'a Source) -> &'a str {
    let line = &source.text[source.line_start(offers.cursor)..offers.cursor];
    let path = line.rsplit([':', ';']).next().unwrap_or(line).trim_start().trim_start_matches(['"', '\'']);
    let (directory, name) = path.split_at(path.rfind('/').map_or(0, |slash| slash + 1));
    if block == Expected::Import {
        offers.imports(directory);
    } else {
        offers.submodule_directories(directory);
    }
    if directory.is_empty() {
        offers.keywords(&["end"]);
    }
    name
}
