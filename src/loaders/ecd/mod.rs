//! ECD architecture data (`*.ecd`): elements, what they contain and what they depend on, as a tree.

mod build;
mod graph;
mod line;
mod model;
mod query;

use std::hash::Hash;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smol_str::SmolStr;

use super::tree::Node;
use super::warnings::Warnings;
use crate::source::{Diagnostic, Source};
use model::{Alert, Dependency, Id, Model, last_segment};

pub(super) fn load(source: &Arc<Source>, warnings: &mut Warnings) -> Result<Node, Diagnostic> {
    let model = Arc::new(build::build(source, warnings)?);
    // A cycle of containment is a fault of the file, whatever is selected.
    graph::roots(&model)?;
    let elements = (0..model.declared)
        .map(|id| (model.path(id).clone(), Node::deferred(&model, move |model| Ok(element(model, id)))));
    Ok(Node::record([
        ("source", Node::text(model.name.clone())),
        ("elements", Node::map(elements)),
        ("order", Node::deferred(&model, |model| Ok(paths(model, graph::order(model)?)))),
        ("alerts", Node::list(model.alerts.iter().map(|each| alert(&model, each)))),
    ]))
}

fn element(model: &Arc<Model>, id: Id) -> Node {
    let element = &model.elements[id];
    let dependencies = element.outgoing.iter().map(|&position| dependency(model, &model.dependencies[position]));
    Node::record([
        ("name", Node::text(element.name.as_deref().unwrap_or_else(|| last_segment(model.path(id))))),
        ("type", Node::optional(element.kind.as_ref())),
        ("tags", tags(&element.tags)),
        ("metadata", element.metadata.clone().map_or(Node::Nothing, Node::Map)),
        ("parent", Node::optional(element.parent.map(|(parent, _)| model.path(parent)))),
        ("children", paths(model, distinct(&element.children))),
        ("dependencies", Node::list(dependencies)),
        ("dependents", paths(model, distinct(&element.dependents))),
        ("requires", Node::deferred(model, move |model| Ok(paths(model, graph::requires(model, id))))),
    ])
}

fn dependency(model: &Model, dependency: &Dependency) -> Node {
    Node::record([
        ("path", Node::text(model.path(dependency.to).clone())),
        ("name", Node::optional(dependency.name.as_ref())),
        ("tags", tags(&dependency.tags)),
        ("metadata", dependency.metadata.clone().map_or(Node::Nothing, Node::Map)),
    ])
}

fn alert(model: &Model, alert: &Alert) -> Node {
    Node::record([
        ("element", alert.element.map_or(Node::Nothing, |id| Node::text(model.path(id).clone()))),
        ("title", Node::text(alert.title.clone())),
        ("level", Node::text(alert.level.clone())),
        ("details", alert.details.clone()),
    ])
}

fn tags(tags: &[SmolStr]) -> Node {
    Node::list(distinct(tags).into_iter().map(Node::Text))
}

fn paths(model: &Model, ids: impl IntoIterator<Item = Id>) -> Node {
    Node::list(ids.into_iter().map(|id| Node::text(model.path(id).clone())))
}

fn distinct<T: Clone + Eq + Hash>(items: &[T]) -> IndexSet<T, FxBuildHasher> {
    items.iter().cloned().collect()
}
