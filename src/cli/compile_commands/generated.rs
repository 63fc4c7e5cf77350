//! Makes the generated files that cached steps compile with, such as a `config.h`. Without them, the database of a
//! fresh checkout would be of no use to any tool.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::entry::{Entry, output};
use super::settings;
use crate::cli::options::Options;
use crate::paths;
use crate::process::signals;
use crate::project::Project;
use crate::steps::{Preloaded, Step};
use crate::stop::Outcome;
use crate::world::World;

/// The steps of the rules, in the order of the script.
pub(super) struct Plan<'a> {
    project: &'a Arc<Project>,
    steps: Vec<Step>,
    /// For each output, the position of its step.
    makers: FxHashMap<String, usize>,
}

impl<'a> Plan<'a> {
    pub fn new(project: &'a Arc<Project>, steps: Vec<Step>) -> Self {
        let mut makers = FxHashMap::default();
        for (position, step) in steps.iter().enumerate() {
            let directory = &project[step.module].directory;
            makers.extend(step.outputs.iter().map(|output| (paths::resolve(directory, output), position)));
        }
        Self { project, steps, makers }
    }

    /// A probe compiles a generated source only to see whether that works, and keeps no result.
    pub fn is_probe(&self, position: usize, entry: &Entry) -> bool {
        let is_kept = |result| self.makers.get(&paths::resolve(&entry.directory, result)) == Some(&position);
        self.makers.contains_key(&entry.file) && output(&entry.arguments).is_some_and(|result| !is_kept(result))
    }

    /// Runs the steps that make what these steps have after `FROM`, and those that they need in turn.
    pub fn make_inputs_of(self, mut waiting: Vec<usize>, options: &Options, jobs: usize) -> Outcome {
        let mut needed = vec![false; self.steps.len()];
        while let Some(position) = waiting.pop() {
            let step = &self.steps[position];
            for input in step.inputs.iter() {
                if let Some(maker) = self.makers.get(&paths::resolve(&self.project[step.module].directory, input))
                    && *maker != position
                    && !std::mem::replace(&mut needed[*maker], true)
                {
                    waiting.push(*maker);
                }
            }
        }
        if !needed.contains(&true) {
            return Ok(());
        }
        let mut world = World::new(Arc::clone(self.project), settings::settings(options, jobs)?, Preloaded::default());
        signals::install();
        let submitted = self.steps.into_iter().zip(needed).filter(|(_, needed)| *needed).try_for_each(|(step, _)| {
            world.begin_step(step);
            world.end_step()
        });
        let outcome = world.wait_after(submitted).map_err(crate::console::report_stop);
        world.finish(outcome)
    }
}
