//! Everything outside a spec that its value depends on. It is noted, so that a value can be kept while it all holds.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;

use super::value::Value;
use crate::loaders::warnings::Warnings;
use crate::loaders::{Format, Host, Unreadable};
use crate::source::{Diagnostic, Source, Span};

/// The questions that an expansion put to the host, and the answers.
#[derive(Default)]
pub struct Lookups {
    files: Vec<(PathBuf, Option<Arc<Source>>)>,
    variables: FxHashMap<SmolStr, Option<(Vec<SmolStr>, Value)>>,
    work: Option<Work>,
}

/// What `${work}` knows.
#[derive(Clone, PartialEq)]
pub struct Work {
    pub rule: Option<SmolStr>,
    pub owner: Option<SmolStr>,
}

impl Work {
    fn of(host: &dyn Host) -> Self {
        Self { rule: host.running_rule(), owner: host.running_module() }
    }
}

impl Lookups {
    pub fn still_holds(&self, host: &mut dyn Host) -> bool {
        let same_work = self.work.as_ref().is_none_or(|work| *work == Work::of(host));
        let same_variables = self.variables.iter().all(|(name, then)| {
            host.variable(name).is_ok_and(|now| now.as_ref() == then.as_ref().map(|(elements, _)| elements))
        });
        // Last, because other variables could have led to other files, which must not count as read.
        same_work
            && same_variables
            && self.files.iter().all(|(path, then)| match (host.source(path, Format::Spec), then) {
                (Ok(now), Some(then)) => Arc::ptr_eq(&now, then),
                (Err(fault), None) => fault.is_missing(),
                _ => false,
            })
    }
}

/// The host, with a note of each answer that it gave.
pub struct TrackedHost<'a> {
    pub inner: &'a mut dyn Host,
    lookups: Lookups,
    warnings: Warnings,
    warned_at: FxHashSet<(*const Source, Span)>,
}

impl<'a> TrackedHost<'a> {
    pub fn new(host: &'a mut dyn Host) -> Self {
        Self {
            inner: host,
            lookups: Lookups::default(),
            warnings: Warnings::default(),
            warned_at: FxHashSet::default(),
        }
    }

    pub fn source(&mut self, path: &Path) -> Result<Arc<Source>, Unreadable> {
        let source = self.inner.source(path, Format::Spec);
        self.lookups.files.push((path.to_owned(), source.as_ref().ok().cloned()));
        source
    }

    pub fn variable(&mut self, name: &SmolStr) -> Result<Option<Value>, Diagnostic> {
        if !self.lookups.variables.contains_key(name) {
            let with_value = |elements: Vec<SmolStr>| {
                let value = Value::from_script(&elements);
                (elements, value)
            };
            self.lookups.variables.insert(name.clone(), self.inner.variable(name)?.map(with_value));
        }
        Ok(self.lookups.variables[name].as_ref().map(|(_, value)| value.clone()))
    }

    pub fn work(&mut self) -> &Work {
        self.lookups.work.get_or_insert_with(|| Work::of(self.inner))
    }

    /// Once for each place, however often a loop passes it.
    pub fn warn(&mut self, source: &Arc<Source>, span: Span, warning: impl FnOnce() -> Diagnostic) {
        if self.warned_at.insert((Arc::as_ptr(source), span)) {
            self.warnings.add(|| warning().at(source, span));
        }
    }

    pub fn finish(self) -> Lookups {
        self.warnings.finish().for_each(|warning| self.inner.warn(warning));
        self.lookups
    }
}
