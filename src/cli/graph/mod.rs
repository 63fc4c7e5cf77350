//! `--graph`: modules, rules and their dependencies. Nothing is evaluated.

mod formats;
mod model;

use clap::ValueEnum;
use rustc_hash::{FxHashMap, FxHashSet};

use super::options::GraphFormat;
use super::{request, usage};
use crate::console;
use crate::source::Diagnostic;
use crate::stop::Outcome;
use crate::verify::names::Routine;
use crate::verify::program::Program;
use crate::verify::signature::Extent;
use model::{Graph, reached};

pub(super) fn print(format: GraphFormat, words: &[String], program: &Program) -> Outcome {
    let project = &program.project;
    let (_, words) = request::split(words, program).map_err(usage)?;
    let (mut goals, mut room) = (Vec::new(), 0);
    for word in words {
        match request::goal(word, program) {
            Ok(goal) => {
                let leading = program.cascade(goal.module, &goal.rule, Extent::Both).leading(0);
                room = leading.map_or(0, Routine::most_arguments);
                goals.push(goal);
            }
            // Arguments may be given, and change nothing.
            Err(_) if room > 0 && GraphFormat::from_str(word, true).is_err() => room -= 1,
            Err(fault) => return Err(usage(mend_format(fault, word))),
        }
    }
    let mut graph = Graph { program, dependencies: FxHashMap::default(), modules: FxHashSet::default() };
    if goals.is_empty() {
        for module in project.subtree(project.start) {
            graph.add_module(module);
            graph.add_rules(program.names.rule_names(module).map(|rule| (module, rule)).collect());
        }
    }
    for goal in &goals {
        let is_local = program.names.rule(goal.module, &goal.rule).is_some_and(Routine::is_local);
        graph.add_rules(reached(program, (goal.module, &goal.rule), !is_local));
    }
    console::print(match format {
        GraphFormat::Dot => graph.dot(),
        GraphFormat::Mermaid => graph.mermaid(),
        GraphFormat::Ecd => graph.ecd()?,
    })
}

/// `--graph mermaid` asks for a rule, since every bare word belongs to the script.
fn mend_format(fault: Diagnostic, word: &str) -> Diagnostic {
    fault.maybe_help(GraphFormat::from_str(word, true).ok().map(|_| format!("for the format, write `--graph={word}`")))
}
