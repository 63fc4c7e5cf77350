//! Finds cycles among dependencies.

use rustc_hash::FxHashMap;

use super::program::{Entry, Program, RulePlace, RuleReference};
use crate::project::ModuleId;
use crate::source::Diagnostic;

/// A rule in one module, or its cascade from there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Node<'a> {
    module: ModuleId,
    rule: &'a str,
    cascade: bool,
}

/// An edge, with the entry that it stands for and the module where that is written.
type Edge<'a> = (Node<'a>, Option<(&'a RuleReference, ModuleId)>);

impl Program {
    /// Where a dependency leads from the rule that runs in `running` and is written in `home`, and whether it
    /// cascades from there. `Submodules` leads to each of the running module's children.
    pub fn dependency_targets(
        &self,
        reference: &RuleReference,
        running: ModuleId,
        home: ModuleId,
    ) -> Vec<(ModuleId, bool)> {
        match reference.place {
            RulePlace::Own => vec![(self.names.rule_holder(running, home, &reference.name), false)],
            RulePlace::Module(module) => vec![(module, self.dependency_cascades(module, &reference.name, running))],
            RulePlace::Submodules => self.project[running].children.iter().map(|child| (*child, true)).collect(),
        }
    }

    /// Whether the entry `module.rule` also runs the rule in the modules below that one.
    pub fn dependency_cascades(&self, module: ModuleId, rule: &str, running: ModuleId) -> bool {
        let is_local = self.names.rule(module, rule).is_some_and(super::names::Routine::is_local);
        !is_local && !self.project.is_ancestor(module, running)
    }

    /// The rules that a rule names after `DEPENDENCY`, and the module where they are written.
    pub fn rule_dependencies(&self, module: ModuleId, rule: &str) -> impl Iterator<Item = (&RuleReference, ModuleId)> {
        let written = self.names.rule(module, rule).and_then(|rule| Some((self.body(rule)?, rule.home)));
        written.into_iter().flat_map(|(body, home)| {
            body.dependencies.iter().filter_map(move |entry| match entry {
                Entry::Rule(reference) => Some((reference, home)),
                Entry::Condition(..) => None,
            })
        })
    }
}

fn edges<'a>(program: &'a Program, node: Node<'a>) -> Vec<Edge<'a>> {
    let Node { module, rule, cascade } = node;
    if cascade {
        let own = program.names.public_rule(module, rule).map(|_| Node { cascade: false, ..node });
        let below = program.project[module].children.iter().map(|child| Node { module: *child, ..node });
        return own.into_iter().chain(below).map(|next| (next, None)).collect();
    }
    let dependencies = program.rule_dependencies(module, rule).flat_map(|(reference, home)| {
        let targets = program.dependency_targets(reference, module, home).into_iter();
        targets.map(move |(module, cascade)| (Node { module, rule: &reference.name, cascade }, Some((reference, home))))
    });
    dependencies.collect()
}

pub(super) fn check(program: &Program, diagnostics: &mut Vec<Diagnostic>) {
    // The position on the path for a node that is on it, and `None` for one that is finished.
    let mut visited: FxHashMap<Node<'_>, Option<usize>> = FxHashMap::default();
    let rules = program
        .project
        .ids()
        .flat_map(|module| program.names.rule_names(module).map(move |rule| Node { module, rule, cascade: false }));
    for start in rules.filter(|node| program.rule_dependencies(node.module, node.rule).next().is_some()) {
        // A chain of dependencies may be far longer than the stack is deep.
        let mut path: Vec<(Edge<'_>, std::vec::IntoIter<Edge<'_>>)> = Vec::new();
        let mut next = Some((start, None));
        let mut reported = false;
        loop {
            match next.map(|edge| (edge, visited.get(&edge.0).copied())) {
                Some((edge, None)) => {
                    visited.insert(edge.0, Some(path.len()));
                    path.push((edge, edges(program, edge.0).into_iter()));
                }
                Some((edge, Some(Some(position)))) if !reported => {
                    let cycle: Vec<Edge<'_>> =
                        path[position + 1..].iter().map(|(edge, _)| *edge).chain([edge]).collect();
                    diagnostics.extend(describe(program, &cycle));
                    reported = true;
                }
                Some(_) => {}
                None => drop(path.pop().map(|(edge, _)| visited.insert(edge.0, None))),
            }
            let Some((_, remaining)) = path.last_mut() else { break };
            next = remaining.next();
        }
    }
}

fn describe(program: &Program, cycle: &[Edge<'_>]) -> Option<Diagnostic> {
    let rules: Vec<Node<'_>> = cycle.iter().map(|(node, _)| *node).filter(|node| !node.cascade).collect();
    let last = rules.last()?;
    let one_module = rules.iter().all(|node| node.module == last.module);
    let name = |node: &Node<'_>| {
        if one_module { node.rule.to_owned() } else { format!("{}.{}", program.project.chain(node.module), node.rule) }
    };
    let listed: Vec<String> = [last].into_iter().chain(&rules).map(name).collect();
    let (reference, home) = cycle.iter().rev().find_map(|(_, entry)| *entry)?;
    let fault = Diagnostic::error(format!("rules depend on each other in a cycle: {}", listed.join(" -> ")));
    Some(fault.at(&program.project[home].source, reference.span).help("remove one of these dependencies"))
}
