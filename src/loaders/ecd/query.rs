//! Resolves a query, `/*/segment`, to the one element with that last segment.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::line::QUERY_PREFIX;
use super::model::{Element, last_segment};
use crate::loaders::parsing::{quoted, some_of};
use crate::loaders::tree::OrderedMap;
use crate::loaders::warnings::Warnings;
use crate::source::{Diagnostic, Source, Span};

/// The paths that a query can find, by last segment and type. Each is also filed under no type.
#[derive(Default)]
pub struct Index(FxHashMap<(SmolStr, Option<SmolStr>), Vec<SmolStr>>);

impl Index {
    pub fn new(elements: &OrderedMap<Element>) -> Self {
        let mut index = Self::default();
        for (path, element) in elements.iter().filter(|(path, _)| !path.starts_with(QUERY_PREFIX)) {
            for kind in [None].into_iter().chain(element.kind.clone().map(Some)) {
                index.0.entry((last_segment(path).into(), kind)).or_default().push(path.clone());
            }
        }
        index
    }

    /// The path that `query` stands for; with no match or several, the query itself.
    pub fn resolve(
        &self,
        query: &str,
        kind: Option<SmolStr>,
        (source, span): (&Arc<Source>, Span),
        warnings: &mut Warnings,
    ) -> SmolStr {
        let segment = query.strip_prefix(QUERY_PREFIX).unwrap_or(query);
        match self.0.get(&(segment.into(), kind)).map(Vec::as_slice) {
            Some([only]) => return only.clone(),
            Some(several) => warnings.add(|| {
                Diagnostic::warning(format!("the query {} is ambiguous, so it stays as written", quoted(query)))
                    .at(source, span)
                    .help("write the absolute path, or add a [type] that only one of them has")
                    .note(format!("it matches {}", some_of(several.iter().map(SmolStr::as_str), ", ")))
            }),
            None => {}
        }
        query.into()
    }
}
