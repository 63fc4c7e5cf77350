//! Text in, a typed tree out. Nothing outside this folder sees a pest pair of the script or shell grammar.

mod blocks;
mod faults;
mod format;
mod items;
mod recover;
pub mod shell;
mod statements;
mod template;
pub mod tree;

use std::sync::Arc;

use pest::Parser;

pub use format::format;
pub use recover::parse_with_recovery;

use crate::source::{Diagnostic, Source, Span};
use grammar::{ModuleParser, Rule};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "../grammar/module.pest"]
    pub struct ModuleParser;
}

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

#[derive(Clone)]
pub struct Parsed {
    /// Absent when a fault leaves the script's structure in doubt; verifying it would only add false errors.
    pub module: Option<tree::Module>,
    /// The lines of the Submodules block, as far as they could be read in any case.
    pub submodules: Vec<(smol_str::SmolStr, Span)>,
    pub faults: Vec<Diagnostic>,
    /// Present if `module` is the guess of [`parse_with_recovery`]: the parts that it may leave out or misread.
    pub skipped: Option<Vec<Span>>,
}

impl Parsed {
    /// Whether the script's structure is in doubt.
    pub fn is_broken(&self) -> bool {
        self.module.is_none() || self.skipped.is_some()
    }
}

pub fn parse(source: &Arc<Source>) -> Parsed {
    let Some(file) = read_file(&source.text) else {
        // The grammar accepts every text, so pest has run out of stack.
        let fault = Diagnostic::error("this script is nested too deeply for the stack").at(source, Span::default());
        return Parsed { module: None, submodules: Vec::new(), faults: vec![fault], skipped: None };
    };
    let faults::Found { mut faults, structural, too_deep } = faults::find(source, &file);
    let module = if too_deep { None } else { blocks::only_module(source, file, structural, &mut faults) };
    let submodules = module.as_ref().map(tree::Module::submodules).unwrap_or_default();
    Parsed { module: module.filter(|_| !structural), submodules, faults, skipped: None }
}

fn read_file(text: &str) -> Option<Pair<'_>> {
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
fn fitted<T>(entries: impl Iterator<Item = T>) -> Vec<T> {
    let mut list = Vec::with_capacity(entries.size_hint().1.unwrap_or(1));
    list.extend(entries);
    list
}

fn is_value_line(pair: &Pair<'_>) -> bool {
    matches!(pair.as_rule(), Rule::value_item | Rule::path_item)
}

fn span(pair: &Pair<'_>) -> Span {
    pair.as_span().into()
}

fn name(pair: &Pair<'_>) -> tree::Name {
    tree::Name { text: pair.as_str().into(), span: span(pair) }
}

/// Stands in until the name is read. If there is none, that is a fault already.
fn no_name(pair: &Pair<'_>) -> tree::Name {
    tree::Name { text: smol_str::SmolStr::default(), span: span(pair) }
}

fn ends_with(pair: &Pair<'_>, wanted: Rule) -> bool {
    pair.clone().into_inner().next_back().is_some_and(|last| last.as_rule() == wanted)
}
