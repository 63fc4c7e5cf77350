//! `--graph`: modules, rules and their dependencies. Nothing is evaluated.

mod formats;

use clap::ValueEnum;
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::options::GraphFormat;
use super::{request, usage};
use crate::console;
use crate::project::{ModuleId, Project};
use crate::source::Diagnostic;
use crate::stop::Outcome;
use crate::verify::names::Routine;
use crate::verify::program::Program;
use crate::verify::signature::{Extent, Parameter};

/// A rule, in the module that it runs as.
type Node<'a> = (ModuleId, &'a str);

struct Graph<'a> {
    program: &'a Program,
    /// The rules that are shown, each with the rules that it depends on.
    dependencies: FxHashMap<Node<'a>, IndexSet<Node<'a>>>,
    /// The modules that are shown, which includes all above them.
    modules: FxHashSet<ModuleId>,
}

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

/// The rules that run when one is asked for, with or without its cascade.
fn reached<'a>(program: &Program, (top, rule): Node<'a>, cascades: bool) -> Vec<Node<'a>> {
    if !cascades {
        return program.names.rule(top, rule).map(|_| (top, rule)).into_iter().collect();
    }
    let modules = program.project.subtree(top).filter(|module| program.names.public_rule(*module, rule).is_some());
    modules.map(|module| (module, rule)).collect()
}

/// One event of a walk through the nested modules.
enum Visit<'a> {
    Enter(ModuleId),
    Rule(Node<'a>),
    Leave,
}

impl<'a> Graph<'a> {
    fn project(&self) -> &'a Project {
        &self.program.project
    }

    /// The rule's name, with those of its parameters.
    fn label(&self, (module, name): Node<'_>) -> String {
        let parameters = self.program.names.rule(module, name).into_iter().flat_map(|rule| &rule.parameters);
        let labels: Vec<String> = parameters.map(Parameter::label).collect();
        if labels.is_empty() { name.to_owned() } else { format!("{name}({})", labels.join(", ")) }
    }

    fn add_module(&mut self, module: ModuleId) {
        self.modules.extend(self.project().lineage(module));
    }

    /// Adds the rules, and all that they depend on.
    fn add_rules(&mut self, mut waiting: Vec<Node<'a>>) {
        let program = self.program;
        while let Some(node @ (module, rule)) = waiting.pop() {
            if self.dependencies.contains_key(&node) {
                continue;
            }
            let mut needed = IndexSet::new();
            for (reference, home) in program.rule_dependencies(module, rule) {
                for (target, cascades) in program.dependency_targets(reference, module, home) {
                    needed.extend(reached(program, (target, &reference.name), cascades));
                }
            }
            waiting.extend(&needed);
            self.dependencies.insert(node, needed);
            self.add_module(module);
        }
    }

    /// Everything shown, in the order of the scripts, each with how deep it is nested.
    fn walk(&self) -> Vec<(usize, Visit<'a>)> {
        let (mut visits, mut open) = (Vec::new(), 0);
        for module in self.project().subtree(ModuleId::ROOT).filter(|module| self.modules.contains(module)) {
            let depth = self.project().lineage(module).count() - 1;
            visits.extend((depth..open).rev().map(|depth| (depth, Visit::Leave)));
            visits.push((depth, Visit::Enter(module)));
            open = depth + 1;
            let rules = self.program.names.rule_names(module).map(|rule| (module, rule));
            visits.extend(
                rules.filter(|node| self.dependencies.contains_key(node)).map(|node| (open, Visit::Rule(node))),
            );
        }
        visits.extend((0..open).rev().map(|depth| (depth, Visit::Leave)));
        visits
    }

    fn edges(&self) -> impl Iterator<Item = (Node<'a>, Node<'a>)> {
        let rules = self.walk().into_iter().filter_map(|(_, visit)| match visit {
            Visit::Rule(node) => Some(node),
            _ => None,
        });
        rules.flat_map(|from| self.dependencies[&from].iter().map(move |to| (from, *to)))
    }
}
