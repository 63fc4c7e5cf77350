//! Finds cycles among dependencies.

use rustc_hash::FxHashMap;

use super::program::{Program, RuleReference};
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
