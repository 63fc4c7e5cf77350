//! Which steps belong to the dependencies of the running rule.
//!
//! The steps that a rule's run submits are a range of sequences. A dependency may have run long before, so each run
//! also keeps the runs that it depended on. That graph is only walked for a step that needs it.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::steps::plan::Sequence;

/// A finished run of a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RuleRun(usize);

struct Run {
    steps: Range<Sequence>,
    dependencies: Vec<RuleRun>,
    /// The steps of the dependencies, once they have been asked for.
    awaited: Option<Arc<[Range<Sequence>]>>,
}

#[derive(Default)]
pub struct Rules {
    finished: Vec<Run>,
    running: Vec<Run>,
}

impl Rules {
    pub fn begin(&mut self, next: Sequence) {
        self.running.push(Run { steps: next..next, dependencies: Vec::new(), awaited: None });
    }

    /// `None` if there is nothing to wait for in it.
    pub fn end(&mut self, next: Sequence) -> Option<RuleRun> {
        let run = self.running.pop().filter(|run| run.steps.start < next || !run.dependencies.is_empty())?;
        self.finished.push(Run { steps: run.steps.start..next, awaited: None, ..run });
        Some(RuleRun(self.finished.len() - 1))
    }

    pub fn depend_on(&mut self, dependency: RuleRun) {
        if let Some(run) = self.running.last_mut() {
            run.dependencies.push(dependency);
            run.awaited = None;
        }
    }

    /// The steps of the running rule's dependencies and of theirs, in ascending order.
    pub fn awaited(&mut self) -> Option<Arc<[Range<Sequence>]>> {
        let run = self.running.last_mut().filter(|run| !run.dependencies.is_empty())?;
        let awaited = run.awaited.get_or_insert_with(|| {
            let (mut waiting, mut visited, mut ranges) = (run.dependencies.clone(), FxHashSet::default(), Vec::new());
            while let Some(next) = waiting.pop() {
                if visited.insert(next) {
                    ranges.push(self.finished[next.0].steps.clone());
                    waiting.extend(&self.finished[next.0].dependencies);
                }
            }
            ranges.sort_unstable_by_key(|range| range.start);
            ranges.dedup_by(|later, earlier| {
                let touches = later.start <= earlier.end;
                if touches {
                    earlier.end = earlier.end.max(later.end);
                }
                touches
            });
            ranges.into()
        });
        Some(Arc::clone(awaited))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn run(rules: &mut Rules, steps: Range<Sequence>, dependencies: &[RuleRun]) -> RuleRun {
        rules.begin(steps.start);
        dependencies.iter().for_each(|dependency| rules.depend_on(*dependency));
        rules.end(steps.end).unwrap()
    }

    #[test]
    fn a_rule_awaits_its_dependencies_and_theirs_but_not_its_siblings() {
        let mut rules = Rules::default();
        rules.begin(0);
        let base = run(&mut rules, 0..2, &[]);
        let sibling = run(&mut rules, 2..4, &[]);
        rules.depend_on(sibling);
        let library = run(&mut rules, 4..5, &[base]);
        let empty = run(&mut rules, 5..5, &[library]);
        rules.begin(5);
        assert!(rules.awaited().is_none());
        rules.depend_on(empty);
        assert_eq!(*rules.awaited().unwrap(), [0..2, 4..5]);
    }
}
