//! Package exports (`*.pet`): the versions of an OSGi bundle and its packages, as a tree.

mod parse;
mod resolve;
mod version;
mod write;

use std::sync::Arc;

use super::tree::Node;
use crate::source::{Diagnostic, Source};
use resolve::Exports;

pub(super) fn load(source: &Arc<Source>) -> Result<Node, Diagnostic> {
    let exports = Arc::new(Exports::resolve(source, parse::parse(source)?)?);
    let packages = exports
        .packages()
        .map(|(index, name)| (name.clone(), Node::deferred(&exports, move |exports| Ok(package(exports, index)))));
    let [version, baseline, constraint] = versions(&exports, exports.bundle);
    Ok(Node::record([
        version,
        baseline,
        constraint,
        ("packages", Node::map(packages)),
        ("header", Node::deferred(&exports, |exports| write::header(exports).map(Node::text))),
        ("bnd", Node::deferred(&exports, |exports| write::bnd(exports).map(Node::text))),
        ("released", Node::deferred(&exports, |exports| Ok(Node::text(write::released(exports))))),
    ]))
}

fn package(exports: &Exports, index: usize) -> Node {
    let entry = &exports.entries[index];
    let [version, baseline, constraint] = versions(exports, index);
    Node::record([
        version,
        baseline,
        constraint,
        ("change", Node::optional(entry.change.map(|(change, _)| change.name()))),
        ("attributes", Node::optional(entry.attributes.map(|span| exports.source.slice(span)))),
    ])
}

fn versions(exports: &Exports, index: usize) -> [(&'static str, Node); 3] {
    let versions = &exports.versions[index];
    [
        ("version", Node::text(versions.resolved.to_string())),
        ("baseline", Node::text(versions.baseline.to_string())),
        ("constraint", Node::optional(exports.entries[index].constraint.as_ref().map(|(version, _)| version))),
    ]
}
