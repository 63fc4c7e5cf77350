//! The elements of an ECD file and the links between them, as plain data.

use std::sync::Arc;

use smol_str::SmolStr;

use crate::loaders::tree::{Node, OrderedMap};
use crate::source::{Source, Span};

/// A position in [`Model::elements`].
pub type Id = usize;

pub struct Model {
    pub source: Arc<Source>,
    pub name: SmolStr,
    /// By path: first the declared ones in file order, then those that only dependencies name.
    pub elements: OrderedMap<Element>,
    pub declared: usize,
    pub dependencies: Vec<Dependency>,
    pub alerts: Vec<Alert>,
}

#[derive(Default)]
pub struct Element {
    pub name: Option<SmolStr>,
    pub kind: Option<SmolStr>,
    /// May hold repeats, from lines that merged.
    pub tags: Vec<SmolStr>,
    pub metadata: Option<Arc<OrderedMap<Node>>>,
    /// With the line that nests it there.
    pub parent: Option<(Id, Span)>,
    /// May hold repeats.
    pub children: Vec<Id>,
    /// Positions in [`Model::dependencies`].
    pub outgoing: Vec<usize>,
    /// May hold repeats.
    pub dependents: Vec<Id>,
}

pub struct Dependency {
    pub span: Span,
    pub from: Id,
    pub to: Id,
    pub name: Option<SmolStr>,
    pub tags: Vec<SmolStr>,
    pub metadata: Option<Arc<OrderedMap<Node>>>,
}

pub struct Alert {
    pub element: Option<Id>,
    pub title: SmolStr,
    pub level: SmolStr,
    pub details: Node,
}

impl Model {
    pub fn path(&self, id: Id) -> &SmolStr {
        self.elements.get_index(id).expect("an id is a position among the elements").0
    }
}

pub fn last_segment(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}
