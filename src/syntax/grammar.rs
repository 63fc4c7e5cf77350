//! The script's parser, and small helpers for its pairs.

use pest::Parser;

use super::tree;
use crate::source::Span;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/module.pest"]
pub struct ModuleParser;

pub type Pair<'a> = pest::iterators::Pair<'a, Rule>;

pub fn read_file(text: &str) -> Option<Pair<'_>> {
    ModuleParser::parse(Rule::file, text).ok()?.next()
}

fn matches_whole(wanted: Rule, text: &str) -> bool {
    ModuleParser::parse(wanted, text).is_ok_and(|pairs| pairs.as_str() == text)
}

pub const NAME_SHAPE: &str = "a name is letters, digits, `_` and `-`, and starts with a letter or `_`";

pub fn is_name(text: &str) -> bool {
    matches_whole(Rule::name, text)
}

/// Whether a line that starts with a call of this built-in ends the value above it.
pub fn ends_a_value(builtin: &str) -> bool {
    matches_whole(Rule::builtin_without_result, builtin)
}

/// All of a project's trees are in memory at once, and most of their lists hold one entry.
pub fn fitted<T>(entries: impl Iterator<Item = T>) -> Vec<T> {
    let mut list = Vec::with_capacity(entries.size_hint().1.unwrap_or(1));
    list.extend(entries);
    list
}

pub fn is_value_line(pair: &Pair<'_>) -> bool {
    matches!(pair.as_rule(), Rule::value_item | Rule::path_item)
}

pub fn span(pair: &Pair<'_>) -> Span {
    pair.as_span().into()
}

pub fn name(pair: &Pair<'_>) -> tree::Name {
    tree::Name { text: pair.as_str().into(), span: span(pair) }
}

/// Stands in until the name is read. If there is none, that is a fault already.
pub fn no_name(pair: &Pair<'_>) -> tree::Name {
    tree::Name { text: smol_str::SmolStr::default(), span: span(pair) }
}

pub fn ends_with(pair: &Pair<'_>, wanted: Rule) -> bool {
    pair.clone().into_inner().next_back().is_some_and(|last| last.as_rule() == wanted)
}
