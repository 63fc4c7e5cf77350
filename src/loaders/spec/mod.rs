//! Rultor specs (`*.spec`): descriptions of Java objects, as a tree, as a filled-in spec, or as Java.

mod altered;
mod arguments;
mod budget;
mod expand;
mod java;
mod parse;
mod print;
mod tracked_host;
mod value;

use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

pub use expand::Notation;

use super::Host;
use super::parsed::Parsed;
use super::parsing::with_stack;
use super::tree::Node;
use crate::source::{Diagnostic, Source, Span};
use expand::expand;
use tracked_host::Lookups;
use value::Value;

#[derive(Default)]
pub(super) struct Specs {
    parsed: Parsed<Arc<parse::Written>>,
    trees: FxHashMap<PathBuf, (Arc<Source>, Lookups, Node)>,
}

impl Specs {
    pub fn tree(&mut self, host: &mut dyn Host, source: &Arc<Source>) -> Result<Node, Diagnostic> {
        if let Some((known, lookups, tree)) = self.trees.get(&source.path)
            && Arc::ptr_eq(known, source)
            && lookups.still_holds(host)
        {
            return Ok(tree.clone());
        }
        let (value, lookups) = expand(host, &mut self.parsed, source, None, None)?;
        let tree = value.to_tree();
        self.trees.insert(source.path.clone(), (Arc::clone(source), lookups, tree.clone()));
        Ok(tree)
    }

    pub fn expand(
        &mut self,
        host: &mut dyn Host,
        source: &Arc<Source>,
        arguments: &[&[SmolStr]],
        notation: Notation,
    ) -> Result<String, Diagnostic> {
        let arguments: Vec<_> = arguments.iter().map(|elements| Value::from_script(elements)).collect();
        let (value, _) = expand(host, &mut self.parsed, source, Some(&arguments), Some(notation))?;
        let mut text = String::with_capacity(value.size());
        let written = match notation {
            Notation::Spec => print::write(&value, &mut text),
            Notation::Java => java::write(&value, &mut text),
        };
        written.map(|()| text).map_err(|fault| fault.at(source, Span::default()))
    }
}

pub(super) fn is_well_formed(source: &Arc<Source>) -> bool {
    with_stack(|| parse::parse(source).is_ok())
}
