//! What a repolet content file says, as plain data.

use std::sync::Arc;

use smol_str::SmolStr;

use crate::loaders::tree::OrderedMap;
use crate::source::{Source, Span};

pub struct Content {
    pub source: Arc<Source>,
    pub repository: Option<(SmolStr, Span)>,
    /// By `group:artifact#version`.
    pub artifacts: OrderedMap<Artifact>,
}

#[derive(Default)]
pub struct Artifact {
    pub line: Span,
    pub group: SmolStr,
    pub name: SmolStr,
    pub version: SmolStr,
    pub packaging: SmolStr,
    pub order: Option<i64>,
    pub version_override: Option<(SmolStr, Span)>,
    pub parent: Option<Box<Coordinate>>,
    pub relocation: Option<Box<Coordinate>>,
    pub properties: OrderedMap<(SmolStr, Span)>,
    pub dependencies: Vec<Dependency>,
    pub managed: Vec<Dependency>,
    /// By `classifier:type`.
    pub parts: OrderedMap<Part>,
}

/// A reference to an artifact. A relocation may name only a group.
#[derive(Default)]
pub struct Coordinate {
    pub line: Span,
    pub group: SmolStr,
    pub name: Option<SmolStr>,
    pub version: Option<SmolStr>,
}

#[derive(Default)]
pub struct Dependency {
    pub target: Coordinate,
    pub classifier: Option<SmolStr>,
    pub scope: Option<SmolStr>,
    pub kind: Option<SmolStr>,
    /// Group and artifact, with `*` for any.
    pub exclusions: Vec<(SmolStr, SmolStr)>,
    /// Tag and value. A tag may repeat.
    pub instructions: Vec<(SmolStr, Option<SmolStr>)>,
}

#[derive(Default)]
pub struct Part {
    pub line: Span,
    /// Empty for the main part.
    pub classifier: SmolStr,
    pub kind: SmolStr,
    pub content: Option<SmolStr>,
    pub file: Option<SmolStr>,
}
