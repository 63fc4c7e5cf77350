//! Where the entries after `DEPENDENCY` lead.

use super::names::Routine;
use super::program::{Entry, Program, RulePlace, RuleReference};
use crate::project::ModuleId;

impl Program {
    /// Where a dependency leads from the rule that runs in `running` and is written in `home`, and whether it
    /// cascades from there. `Submodules` leads to each of the running module's children.
    pub fn dependency_targets(
        &self,
        reference: &RuleReference,
        running: ModuleId,
        home: ModuleId,
    ) -> Vec<(ModuleId, bool)> {
        match reference.place {
            RulePlace::Own => vec![(self.names.rule_holder(running, home, &reference.name), false)],
            RulePlace::Module(module) => vec![(module, self.dependency_cascades(module, &reference.name, running))],
            RulePlace::Submodules => self.project[running].children.iter().map(|child| (*child, true)).collect(),
        }
    }

    /// Whether the entry `module.rule` also runs the rule in the modules below that one.
    pub fn dependency_cascades(&self, module: ModuleId, rule: &str, running: ModuleId) -> bool {
        let is_local = self.names.rule(module, rule).is_some_and(Routine::is_local);
        !is_local && !self.project.is_ancestor(module, running)
    }

    /// The rules that a rule names after `DEPENDENCY`, and the module where they are written.
    pub fn rule_dependencies(&self, module: ModuleId, rule: &str) -> impl Iterator<Item = (&RuleReference, ModuleId)> {
        let written = self.names.rule(module, rule).and_then(|rule| Some((self.body(rule)?, rule.home)));
        written.into_iter().flat_map(|(body, home)| {
            body.dependencies.iter().filter_map(move |entry| match entry {
                Entry::Rule(reference) => Some((reference, home)),
                Entry::Condition(..) => None,
            })
        })
    }
}
