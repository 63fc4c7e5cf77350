//! A spec's value once references, arguments and altered text are filled in.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smol_str::{SmolStr, format_smolstr};

use crate::loaders::tree::Node;

/// Cheap to clone, so a spec that is referred to many times exists once.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Value {
    Text(SmolStr),
    /// Without `+` or leading zeros, and with its `L` if it is a long.
    Number(SmolStr),
    Truth(bool),
    /// The name of a meta that no script variable fills.
    Meta(SmolStr),
    Group(Shared),
}

pub enum Shape {
    Array,
    /// A key for each member.
    Dictionary(Vec<SmolStr>),
    Composite(SmolStr),
}

pub struct Group {
    pub shape: Shape,
    pub members: Vec<Value>,
    size: usize,
    depth: usize,
}

/// Compared by identity, since a look at the content could take exponential time.
#[derive(Clone)]
pub struct Shared(pub Arc<Group>);

impl PartialEq for Shared {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Shared {}

impl Hash for Shared {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        Arc::as_ptr(&self.0).hash(hasher);
    }
}

impl Value {
    pub fn group(shape: Shape, members: Vec<Self>) -> Self {
        let own = match &shape {
            Shape::Array => 0,
            Shape::Dictionary(keys) => keys.iter().map(|key| key.len() + 4).sum(),
            Shape::Composite(name) => name.len(),
        };
        let size = own + 2 * members.len().max(1) + members.iter().map(Self::size).sum::<usize>();
        let depth = 1 + members.iter().map(Self::depth).max().unwrap_or(0);
        Self::Group(Shared(Arc::new(Group { shape, members, size, depth })))
    }

    /// A scalar is text, and any other collection an array of texts.
    pub fn from_script(elements: &[SmolStr]) -> Self {
        match elements {
            [scalar] => Self::Text(scalar.clone()),
            _ => Self::group(Shape::Array, elements.iter().cloned().map(Self::Text).collect()),
        }
    }

    /// The bytes it takes as a spec, escapes aside.
    pub fn size(&self) -> usize {
        match self {
            Self::Text(text) => text.len() + 2,
            Self::Number(digits) => digits.len(),
            Self::Truth(true) => "TRUE".len(),
            Self::Truth(false) => "FALSE".len(),
            Self::Meta(name) => name.len() + 3,
            Self::Group(group) => group.0.size,
        }
    }

    pub fn depth(&self) -> usize {
        if let Self::Group(group) = self { group.0.depth } else { 0 }
    }

    pub fn to_tree(&self) -> Node {
        self.to_node(&mut FxHashMap::default())
    }

    /// What the value shares, the tree shares too.
    fn to_node(&self, converted: &mut FxHashMap<*const Group, Node>) -> Node {
        let group = match self {
            Self::Text(text) => return Node::Text(text.clone()),
            Self::Number(digits) => return Node::Number(digits.trim_end_matches('L').into()),
            Self::Truth(truth) => return Node::Truth(*truth),
            Self::Meta(name) => return Node::Text(format_smolstr!("${{{name}}}")),
            Self::Group(Shared(group)) => group,
        };
        if let Some(node) = converted.get(&Arc::as_ptr(group)) {
            return node.clone();
        }
        let members = group.members.iter().map(|member| member.to_node(converted));
        let node = match &group.shape {
            Shape::Array => Node::list(members),
            Shape::Dictionary(keys) => Node::map(keys.iter().cloned().zip(members)),
            Shape::Composite(name) => {
                Node::record([("type", Node::Text(name.clone())), ("arguments", Node::list(members))])
            }
        };
        if Arc::strong_count(group) > 1 {
            converted.insert(Arc::as_ptr(group), node.clone());
        }
        node
    }
}
