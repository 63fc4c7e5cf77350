//! Tracks which variables are run as shell code, where a `$HOME` or `~` in their values is no slip.

use rustc_hash::FxHashSet;
use smol_str::SmolStr;

use crate::source::Diagnostic;

/// A value that is run as code does reach a shell. Where a variable is run shows only later, so the warnings about
/// variables wait for the end of the module.
#[derive(Default)]
pub(super) struct Expansions {
    /// The variable whose value is being resolved.
    pub assigning: Option<SmolStr>,
    pub in_code: bool,
    run_as_code: FxHashSet<SmolStr>,
    /// Each variable, with one that its value reads.
    made_from: Vec<(SmolStr, SmolStr)>,
    pub waiting: Vec<(SmolStr, Diagnostic)>,
}

impl Expansions {
    pub fn note_read(&mut self, name: &SmolStr) {
        if self.in_code {
            self.run_as_code.insert(name.clone());
        } else if let Some(assigned) = self.assigning.as_ref().filter(|_| !self.waiting.is_empty()) {
            self.made_from.push((assigned.clone(), name.clone()));
        }
    }

    /// The warnings about variables that are never run.
    pub fn into_warnings(self) -> impl Iterator<Item = Diagnostic> {
        let Self { mut run_as_code, made_from, waiting, .. } = self;
        for (variable, source) in made_from.into_iter().rev() {
            if run_as_code.contains(&variable) {
                run_as_code.insert(source);
            }
        }
        waiting.into_iter().filter(move |(variable, _)| !run_as_code.contains(variable)).map(|(_, warning)| warning)
    }
}
