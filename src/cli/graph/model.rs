//! The rules that a graph shows, and the edges between them.

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::project::{ModuleId, Project};
use crate::verify::program::Program;
use crate::verify::signature::Parameter;

/// A rule, in the module that it runs as.
pub(super) type Node<'a> = (ModuleId, &'a str);

pub(super) struct Graph<'a> {
    pub program: &'a Program,
    /// The rules that are shown, each with the rules that it depends on.
    pub dependencies: FxHashMap<Node<'a>, IndexSet<Node<'a>>>,
    /// The modules that are shown, which includes all above them.
    pub modules: FxHashSet<ModuleId>,
}

/// One event of a walk through the nested modules.
pub(super) enum Visit<'a> {
    Enter(ModuleId),
    Rule(Node<'a>),
    Leave,
}

impl<'a> Graph<'a> {
    pub fn project(&self) -> &'a Project {
        &self.program.project
    }

    /// The rule's name, with those of its parameters.
    pub fn label(&self, (module, name): Node<'_>) -> String {
        let parameters = self.program.names.rule(module, name).into_iter().flat_map(|rule| &rule.parameters);
        let labels: Vec<String> = parameters.map(Parameter::label).collect();
        if labels.is_empty() { name.to_owned() } else { format!("{name}({})", labels.join(", ")) }
    }

    pub fn add_module(&mut self, module: ModuleId) {
        self.modules.extend(self.project().lineage(module));
    }

    /// Adds the rules, and all that they depend on.
    pub fn add_rules(&mut self, mut waiting: Vec<Node<'a>>) {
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
    pub fn walk(&self) -> Vec<(usize, Visit<'a>)> {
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

    pub fn edges(&self) -> impl Iterator<Item = (Node<'a>, Node<'a>)> {
        let rules = self.walk().into_iter().filter_map(|(_, visit)| match visit {
            Visit::Rule(node) => Some(node),
            _ => None,
        });
        rules.flat_map(|from| self.dependencies[&from].iter().map(move |to| (from, *to)))
    }
}

/// The rules that run when one is asked for, with or without its cascade.
pub(super) fn reached<'a>(program: &Program, (top, rule): Node<'a>, cascades: bool) -> Vec<Node<'a>> {
    if !cascades {
        return program.names.rule(top, rule).map(|_| (top, rule)).into_iter().collect();
    }
    let modules = program.project.subtree(top).filter(|module| program.names.public_rule(*module, rule).is_some());
    modules.map(|module| (module, rule)).collect()
}
