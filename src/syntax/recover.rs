//! Makes a tree of a script that is half typed, for an editor.
//!
//! The grammar reads past most faults by itself. A few hide all that follows them, such as an open quote or an `end`
//! too many. Those are overwritten with spaces, so that every offset stays as it is, and the text is parsed again.

use std::sync::Arc;

use super::{Pair, Parsed, Rule, blocks, ends_with, parse, read_file, span, tree};
use crate::source::{Source, Span};

/// Each takes a parse of the whole file.
const MOST_REPAIRS: usize = 8;

/// [`parse`], with a guess at the module where that has none. The faults are the same.
pub fn parse_with_recovery(source: &Arc<Source>) -> Parsed {
    let parsed = parse(source);
    if parsed.module.is_some() {
        return parsed;
    }
    let Some((module, skipped)) = recover(source.text.clone()) else { return parsed };
    Parsed { submodules: module.submodules(), module: Some(module), skipped: Some(skipped), faults: parsed.faults }
}

fn recover(mut text: String) -> Option<(tree::Module, Vec<Span>)> {
    for _ in 0..MOST_REPAIRS {
        let Some(culprit) = culprit(&read_file(&text)?) else { break };
        text.replace_range(culprit.range(), &" ".repeat(culprit.range().len()));
    }
    let parts = read_file(&text)?.into_inner();
    if parts.clone().flatten().any(|pair| pair.as_rule() == Rule::too_deep) {
        return None;
    }
    let skipped = parts.clone().flatten().filter(is_skipped).map(|pair| span(&pair)).collect();
    let module = parts.into_iter().find(|pair| pair.as_rule() == Rule::module)?;
    Some((blocks::module(module), skipped))
}

/// The first sign that hides the blocks after it.
fn culprit(file: &Pair<'_>) -> Option<Span> {
    let opening = |pair: Pair<'_>| {
        let length = match pair.as_rule() {
            Rule::shell_single | Rule::shell_double | Rule::shell_backticks | Rule::shell_group
                if ends_with(&pair, Rule::fault_open_shell) || holds_a_block(&pair) =>
            {
                1
            }
            Rule::triple if ends_with(&pair, Rule::fault_open_triple) || holds_a_block(&pair) => 3,
            Rule::fault_open_comment => 2,
            _ => return None,
        };
        Some(Span::new(span(&pair).start(), span(&pair).start() + length))
    };
    file.clone().into_inner().flatten().find_map(opening).or_else(|| early_end(file))
}

fn holds_a_block(pair: &Pair<'_>) -> bool {
    pair.as_str().lines().skip(1).map(str::trim).any(|line| line == "end" || line.starts_with("BEGIN "))
}

/// The `end` of a module that has more text after it.
fn early_end(file: &Pair<'_>) -> Option<Span> {
    let mut parts = file.clone().into_inner();
    let module = parts.find(|pair| pair.as_rule() == Rule::module)?;
    parts.find(|pair| pair.as_rule() == Rule::fault_outside_module)?;
    module.into_inner().rfind(|pair| pair.as_rule() == Rule::block_end).map(|end| span(&end))
}

fn is_skipped(pair: &Pair<'_>) -> bool {
    match pair.as_rule() {
        Rule::fault_outside_module
        | Rule::fault_member
        | Rule::fault_declaration
        | Rule::fault_block
        | Rule::fault_name
        | Rule::fault_header
        | Rule::fault_then
        | Rule::fault_else
        | Rule::fault_after_call
        | Rule::fault_open_comment => true,
        // An open call takes the statement on the next line for an argument.
        Rule::arguments | Rule::pattern_arguments | Rule::if_arguments => ends_with(pair, Rule::fault_open_call),
        // The tree has no place for a loop without its header.
        Rule::for_statement => pair.clone().into_inner().any(|part| part.as_rule() == Rule::fault_for),
        _ => false,
    }
}
