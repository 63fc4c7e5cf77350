//! Text in, a typed tree out. Nothing outside this folder sees a pest pair of the script or shell grammar.

mod blocks;
mod faults;
mod format;
mod items;
pub mod shell;
mod statements;
mod template;
pub mod tree;

use std::sync::Arc;

use pest::Parser;

pub use format::format;

use crate::source::{Diagnostic, Source, Span};
use grammar::{ModuleParser, Rule};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "../grammar/module.pest"]
    pub struct ModuleParser;
}

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

pub struct Parsed {
    /// Absent when a fault leaves the script's structure in doubt; verifying it would only add false errors.
    pub module: Option<tree::Module>,
    /// The lines of the Submodules block, as far as they could be read in any case.
    pub submodules: Vec<(smol_str::SmolStr, Span)>,
    pub faults: Vec<Diagnostic>,
}

pub fn parse(source: &Arc<Source>) -> Parsed {
    let Ok(Some(file)) = ModuleParser::parse(Rule::file, &source.text).map(|mut pairs| pairs.next()) else {
        // The grammar accepts every text, so pest has run out of stack.
        let fault = Diagnostic::error("this script is nested too deeply for the stack").at(source, Span::default());
        return Parsed { module: None, submodules: Vec::new(), faults: vec![fault] };
    };
    let faults::Found { mut faults, structural, too_deep } = faults::find(source, &file);
    let module = if too_deep { None } else { blocks::only_module(source, file, structural, &mut faults) };
    let submodules = module.as_ref().map(blocks::listed_submodules).unwrap_or_default();
    Parsed { module: module.filter(|_| !structural), submodules, faults }
}

/// Whether a line that starts with a call of this built-in ends the value above it.
pub fn ends_a_value(builtin: &str) -> bool {
    ModuleParser::parse(Rule::builtin_without_result, builtin).is_ok_and(|pairs| pairs.as_str() == builtin)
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
