//! Parses each reading of a file once.

use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Host;
use super::parsing::with_stack;
use super::warnings::Warnings;
use crate::source::{Diagnostic, Source};

/// What was made from each file, and from which reading of it.
pub(super) struct Parsed<T>(FxHashMap<PathBuf, (Arc<Source>, T)>);

impl<T> Default for Parsed<T> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<T: Clone> Parsed<T> {
    pub fn get(
        &mut self,
        host: &mut dyn Host,
        source: &Arc<Source>,
        parse: impl FnOnce(&mut Warnings) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        if let Some((_, parsed)) = self.0.get(&source.path).filter(|(known, _)| Arc::ptr_eq(known, source)) {
            return Ok(parsed.clone());
        }
        let mut warnings = Warnings::default();
        let parsed = with_stack(|| parse(&mut warnings));
        warnings.finish().for_each(|warning| host.warn(warning));
        let parsed = parsed?;
        self.0.insert(source.path.clone(), (Arc::clone(source), parsed.clone()));
        Ok(parsed)
    }
}
