//! Answers questions about a whole model. No walk recurses, since a chain can be as long as the file.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::model::{Id, Model};
use crate::loaders::parsing::{quoted, some_of};
use crate::source::Diagnostic;

/// For each element, the unnested one that holds it, or itself. Fails if an element contains itself.
pub fn roots(model: &Model) -> Result<Vec<Id>, Diagnostic> {
    let mut roots = vec![None; model.elements.len()];
    let mut climbed = Vec::new();
    for start in 0..roots.len() {
        let mut at = start;
        let root = loop {
            let (None, Some((parent, line))) = (roots[at], model.elements[at].parent) else {
                break roots[at].unwrap_or(at);
            };
            if climbed.len() > roots.len() {
                return Err(Diagnostic::error(format!("{} contains itself", quoted(model.path(at))))
                    .at(&model.source, line)
                    .help("containment cannot form a cycle; write a dependency as `> path`"));
            }
            climbed.push(at);
            at = parent;
        };
        for id in climbed.drain(..).chain([at]) {
            roots[id] = Some(root);
        }
    }
    Ok(roots.into_iter().flatten().collect())
}

/// All that an element depends on, nearest first, and never the element itself.
pub fn requires(model: &Model, id: Id) -> impl Iterator<Item = Id> {
    let mut reached = IndexSet::<_, FxBuildHasher>::from_iter([id]);
    let mut next = 0;
    while let Some(&from) = reached.get_index(next) {
        reached.extend(model.elements[from].outgoing.iter().map(|&position| model.dependencies[position].to));
        next += 1;
    }
    reached.into_iter().skip(1)
}

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Unseen,
    Open,
    Done,
}

/// The unnested elements: each after all that it depends on, and otherwise in file order.
pub fn order(model: &Model) -> Result<Vec<Id>, Diagnostic> {
    let roots = roots(model)?;
    let mut leaving = vec![Vec::new(); model.declared];
    for dependency in &model.dependencies {
        if dependency.to < model.declared && roots[dependency.from] != roots[dependency.to] {
            leaving[roots[dependency.from]].push(dependency);
        }
    }
    let mut marks = vec![Mark::Unseen; model.declared];
    let mut ordered = Vec::new();
    let mut path = Vec::new();
    for start in (0..model.declared).filter(|&id| roots[id] == id) {
        if marks[start] == Mark::Unseen {
            path.push((start, leaving[start].iter()));
        }
        while let Some((id, remaining)) = path.last_mut() {
            marks[*id] = Mark::Open;
            let Some(dependency) = remaining.next() else {
                marks[*id] = Mark::Done;
                ordered.push(*id);
                path.pop();
                continue;
            };
            let to = roots[dependency.to];
            match marks[to] {
                Mark::Unseen => path.push((to, leaving[to].iter())),
                Mark::Done => {}
                Mark::Open => {
                    let cycle = path.iter().map(|(id, _)| *id).skip_while(|id| *id != to).chain([to]);
                    let cycle: Vec<_> = cycle.map(|id| model.path(id).as_str()).collect();
                    let cycle = some_of(cycle.into_iter(), " -> ");
                    return Err(Diagnostic::error(format!(
                        "there is no order, because of a dependency cycle: {cycle}"
                    ))
                    .labelled(&model.source, dependency.span, "this closes the cycle")
                    .help("remove one of these dependencies"));
                }
            }
        }
    }
    Ok(ordered)
}
