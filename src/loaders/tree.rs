//! The tree that every format parses to.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smol_str::{SmolStr, ToSmolStr};

use crate::source::Diagnostic;

/// Keeps its keys in file order.
pub(super) type OrderedMap<V> = IndexMap<SmolStr, V, FxBuildHasher>;

/// Cheap to clone: branches are shared.
#[derive(Clone)]
pub enum Node {
    Nothing,
    Text(SmolStr),
    /// Its digits, in a form that JSON accepts, so that no precision is lost.
    Number(SmolStr),
    Truth(bool),
    List(Arc<[Node]>),
    Map(Arc<OrderedMap<Node>>),
    /// A part that is costly or can fail, and so is worked out only when someone asks for it.
    Deferred(Arc<Deferred>),
}

pub struct Deferred {
    compute: Box<dyn Fn() -> Result<Node, Diagnostic> + Send + Sync>,
    computed: OnceLock<Result<Node, Diagnostic>>,
}

impl Deferred {
    /// The part, without keeping it: for a walk that passes each node once.
    pub(super) fn compute_without_keeping(&self) -> Result<Cow<'_, Node>, Diagnostic> {
        match self.computed.get() {
            Some(computed) => computed.as_ref().map(Cow::Borrowed).map_err(Clone::clone),
            None => (self.compute)().map(Cow::Owned),
        }
    }
}

impl Node {
    pub(super) fn text(text: impl Into<SmolStr>) -> Self {
        Self::Text(text.into())
    }

    pub(super) fn optional(text: Option<impl ToSmolStr>) -> Self {
        text.map_or(Self::Nothing, |text| Self::Text(text.to_smolstr()))
    }

    pub(super) fn list(members: impl IntoIterator<Item = Self>) -> Self {
        Self::List(members.into_iter().collect())
    }

    pub(super) fn map(entries: impl IntoIterator<Item = (SmolStr, Self)>) -> Self {
        Self::Map(Arc::new(entries.into_iter().collect()))
    }

    pub(super) fn record<const N: usize>(fields: [(&'static str, Self); N]) -> Self {
        Self::map(fields.map(|(name, node)| (SmolStr::new_static(name), node)))
    }

    /// A part of `model` that is computed on first use.
    pub(super) fn deferred<M: Send + Sync + 'static>(
        model: &Arc<M>,
        compute: impl Fn(&Arc<M>) -> Result<Self, Diagnostic> + Send + Sync + 'static,
    ) -> Self {
        let model = Arc::clone(model);
        Self::Deferred(Arc::new(Deferred { compute: Box::new(move || compute(&model)), computed: OnceLock::new() }))
    }

    /// This node, or the part that it defers.
    pub(super) fn force(&self) -> Result<&Self, Diagnostic> {
        let Self::Deferred(deferred) = self else { return Ok(self) };
        deferred.computed.get_or_init(&deferred.compute).as_ref().map_err(Clone::clone)?.force()
    }
}
