//! Records the body of a step, and refuses what cannot be recorded.

use std::path::Path;

use super::{Mode, World};
use crate::source::Diagnostic;
use crate::steps::Step;
use crate::stop::Outcome;

pub fn not_in_step(what: &str) -> Diagnostic {
    Diagnostic::error(format!("{what} cannot stand inside a step"))
        .help("move it above the step")
        .note("a step's body is only recorded now, and runs later if it is needed")
}

pub fn reader_after_action(builtin: &str) -> Diagnostic {
    Diagnostic::error(format!("`{builtin}` would not see the result of this step's earlier actions"))
        .help("move it above the first action, or into a later step")
        .note("a step's actions are only recorded now, and run later if they are needed")
}

pub fn not_in_deferred_block(what: &str) -> Diagnostic {
    Diagnostic::error(format!("{what} cannot stand inside a deferred block"))
        .help("move it above the block")
        .note("the block is evaluated where it stands, and only its actions are performed at the end of the rule")
}

impl World {
    pub fn begin_step(&mut self, step: Step) {
        if let Some(observed) = &mut self.observed {
            observed.note_step(self.project.root_directory(), &self.project[step.module].directory, &step);
        }
        self.recording = Some(step);
    }

    pub fn join_pool(&mut self, name: &str, size: usize) -> Outcome {
        let Some(step) = &mut self.recording else {
            return Err(Diagnostic::error("`POOL` has no effect outside a step").help("move it into the step").into());
        };
        step.pools.push((name.into(), size));
        Ok(())
    }

    pub fn end_step(&mut self) -> Outcome {
        match self.recording.take() {
            Some(step) if self.mode == Mode::Build => self.scheduler.submit(step),
            Some(step) => self.skip_step(step),
            None => Ok(()),
        }
    }

    /// Takes a step that is not to run.
    fn skip_step(&mut self, step: Step) -> Outcome {
        let (directory, origin) = (Path::new(&self.project[step.module].directory), step.origin.clone());
        let mut unmade: Vec<_> = step.outputs.iter().map(|output| directory.join(output)).collect();
        if self.mode == Mode::CollectSteps {
            // Without the state, an output that exists has to count as up to date.
            unmade.retain(|output| !output.exists());
            self.collected.push(step);
        } else {
            let stale_before = self.scheduler.stale_steps();
            self.scheduler.submit(step)?;
            if self.scheduler.stale_steps() == stale_before {
                unmade.clear();
            }
        }
        unmade.iter().for_each(|output| self.unmade.note_output(output, &origin));
        Ok(())
    }

    pub fn forbid_in_step(&self, what: &str) -> Outcome {
        if self.deferred.recording.is_some() {
            return Err(not_in_deferred_block(what).into());
        }
        if self.recording.is_some() { Err(not_in_step(what).into()) } else { Ok(()) }
    }

    pub fn allow_reader(&self, builtin: &str) -> Outcome {
        if self.recording.as_ref().is_some_and(|step| !step.actions.is_empty()) {
            Err(reader_after_action(builtin).into())
        } else {
            Ok(())
        }
    }
}
