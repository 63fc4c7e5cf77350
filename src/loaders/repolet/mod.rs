//! Repolet content (`*.repolet`, `*.txt`): Maven artifacts in a few lines each, as a tree or as a repository.

mod checksums;
mod content;
mod line;
mod order;
mod pom;
mod repository;
mod sections;
mod xml;

use std::sync::Arc;

use smol_str::{ToSmolStr, format_smolstr};

pub use checksums::Checksums;
pub(super) use content::Content;
pub use repository::{FileContent, Repository};
pub(super) use sections::parse;

use super::tree::{Node, OrderedMap};
use content::{Coordinate, Dependency};

pub(super) fn tree(content: &Arc<Content>) -> Node {
    let keys = content.artifacts.keys().enumerate();
    let artifacts =
        keys.map(|(index, key)| (key.clone(), Node::deferred(content, move |all| Ok(artifact(all, index)))));
    Node::record([
        ("repository", Node::optional(content.repository.as_ref().map(|(id, _)| id))),
        ("artifacts", Node::map(artifacts)),
    ])
}

fn artifact(content: &Arc<Content>, index: usize) -> Node {
    let artifact = &content.artifacts[index];
    let reference = |to: Option<&Coordinate>| to.map_or(Node::Nothing, |to| Node::record(coordinate(to)));
    let properties = artifact.properties.iter().map(|(key, (value, _))| (key.clone(), Node::text(value.clone())));
    let parts = artifact.parts.iter().map(|(key, part)| {
        let fields = [("content", Node::optional(part.content.as_ref())), ("file", Node::optional(part.file.as_ref()))];
        (key.clone(), Node::record(fields))
    });
    // Without the final line break, which `PRINT` and `WRITEFILE` put back.
    let pom = Node::deferred(content, move |all| Ok(Node::text(pom::pom(all, &all.artifacts[index])?.trim_end())));
    Node::record([
        ("group", Node::text(artifact.group.clone())),
        ("artifact", Node::text(artifact.name.clone())),
        ("version", Node::text(artifact.version.clone())),
        ("packaging", Node::text(artifact.packaging.clone())),
        ("override", Node::optional(artifact.version_override.as_ref().map(|(version, _)| version))),
        ("order", artifact.order.map_or(Node::Nothing, |order| Node::Number(order.to_smolstr()))),
        ("parent", reference(artifact.parent.as_deref())),
        ("relocation", reference(artifact.relocation.as_deref())),
        ("properties", Node::map(properties)),
        ("dependencies", Node::list(artifact.dependencies.iter().map(dependency))),
        ("managed", Node::list(artifact.managed.iter().map(dependency))),
        ("parts", Node::map(parts)),
        ("pom", pom),
    ])
}

fn coordinate(coordinate: &Coordinate) -> [(&'static str, Node); 3] {
    [
        ("group", Node::text(coordinate.group.clone())),
        ("artifact", Node::optional(coordinate.name.as_ref())),
        ("version", Node::optional(coordinate.version.as_ref())),
    ]
}

fn dependency(dependency: &Dependency) -> Node {
    let [group, artifact, version] = coordinate(&dependency.target);
    let exclusions = dependency.exclusions.iter().map(|(group, name)| Node::text(format_smolstr!("{group}:{name}")));
    Node::record([
        group,
        artifact,
        version,
        ("classifier", Node::optional(dependency.classifier.as_ref())),
        ("scope", Node::optional(dependency.scope.as_ref())),
        ("type", Node::optional(dependency.kind.as_ref())),
        ("exclusions", Node::list(exclusions)),
        ("instructions", instructions(dependency)),
    ])
}

/// A tag that repeats has a list of its values.
fn instructions(dependency: &Dependency) -> Node {
    let mut by_tag = OrderedMap::<Vec<Node>>::default();
    for (tag, value) in &dependency.instructions {
        by_tag.entry(tag.clone()).or_default().push(Node::optional(value.as_ref()));
    }
    let one_or_list = |mut values: Vec<Node>| if values.len() == 1 { values.remove(0) } else { Node::list(values) };
    Node::map(by_tag.into_iter().map(|(tag, values)| (tag, one_or_list(values))))
}
