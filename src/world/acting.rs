//! Performs, records or shows an action, as the mode says, and runs the commands whose answer the script needs.

use std::path::Path;

use super::deferred_blocks::Deferred;
use super::{Mode, World};
use crate::actions::{Action, Output};
use crate::paths::PathQuery;
use crate::process::{self, Command};
use crate::project::ModuleId;
use crate::stop::{Origin, Outcome};
use crate::{console, consulted};

impl World {
    /// Performs an action, or records it if a step or a deferred block is open.
    pub fn act(&mut self, action: Action, module: ModuleId, origin: Origin) -> Outcome {
        if let Some(block) = &mut self.deferred.recording {
            block.push((Deferred::Action(action, module), origin));
            return Ok(());
        }
        if let Some(observed) = &mut self.observed {
            observed.note_action(&self.project[module].directory, &action, self.recording.is_some());
        }
        if let Some(step) = &mut self.recording {
            step.actions.push((action, origin));
            return Ok(());
        }
        let directory = &self.project[module].directory;
        if self.mode != Mode::Build {
            self.unmade.note_action(directory, &action, &origin);
        }
        match (self.mode, action) {
            (Mode::CollectSteps, _) => Ok(()),
            (Mode::DryRun, action)
                if action.is_needless(directory) && !self.scheduler.would_change(module, &action) =>
            {
                Ok(())
            }
            (Mode::DryRun, action) => {
                self.acted = true;
                self.scheduler.note_skipped_action(module, &action)?;
                console::print(format!("{}\n", action.describe()))
            }
            (Mode::Build, Action::Print(text)) => self.scheduler.print(text),
            (Mode::Build, action) => self.perform(&action, module),
        }
    }

    fn perform(&mut self, action: &Action, module: ModuleId) -> Outcome {
        let directory = &self.project[module].directory;
        match action {
            Action::CreateDirectory(path) if !self.deferred.is_performing => {
                self.scheduler.wait_to_create(&crate::paths::join(directory, path))?
            }
            _ => self.scheduler.wait_to_act(directory, action)?,
        }
        if let Some(observed) = &mut self.observed {
            observed.note_performing(directory, action);
        }
        if action.is_needless(directory) {
            if let Some(observed) = &mut self.observed {
                observed.note_performed(directory, action);
            }
            action.changed_paths().for_each(|path| consulted::path(Path::new(directory).join(path)));
            return Ok(());
        }
        if let Action::Run(command @ Command { silent: false, .. }) = action {
            console::echo(&command.text());
        }
        self.acted = true;
        let outcome = self.scheduler.timeline().record(
            0,
            || action.describe().into_owned(),
            || action.perform(directory, &self.project, Output::Console),
        );
        self.scheduler.note_action(module, action);
        if let Some(observed) = &mut self.observed {
            observed.note_performed(directory, action);
        }
        outcome
    }

    pub fn capture(&mut self, command: &Command) -> Outcome<Vec<u8>> {
        self.ask(command, process::capture)
    }

    pub fn succeeds(&mut self, command: &Command) -> Outcome<bool> {
        self.ask(command, process::succeeds)
    }

    /// The script needs the answer, so this runs in every mode.
    fn ask<T>(&mut self, command: &Command, run: fn(&Command) -> Outcome<T>) -> Outcome<T> {
        self.scheduler.wait_for_all()?;
        if let Some(observed) = &mut self.observed {
            observed.runs.push(Action::Run(command.clone()));
        }
        self.unmade.note_look(PathQuery::Path("/"));
        self.unmade.warn_if_named(command);
        let answer = self.scheduler.timeline().record(0, || command.text().into_owned(), || run(command));
        self.scheduler.invalidate_files();
        answer
    }
}
