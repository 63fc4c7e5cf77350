//! `START` and `STOP`.

use super::deferred_blocks::Deferred;
use super::{Mode, World};
use crate::actions::Action;
use crate::console;
use crate::process::{Command, services};
use crate::stop::{Origin, Outcome};

impl World {
    pub fn start_service(&mut self, name: &str, command: &Command, origin: &Origin) -> Outcome {
        if !self.echo(&format!("START({name}, {})", command.text()), command.silent)? {
            return Ok(());
        }
        if let Some(observed) = &mut self.observed {
            observed.runs.push(Action::Run(command.clone()));
        }
        let started = services::start(name, command, origin);
        self.scheduler.invalidate_files();
        started
    }

    pub fn stop_service(&mut self, name: &str, origin: Origin) -> Outcome {
        if let Some(block) = &mut self.deferred.recording {
            block.push((Deferred::Stop(name.to_owned()), origin));
            return Ok(());
        }
        self.forbid_in_step("`STOP`")?;
        if !self.echo(&format!("STOP({name})"), false)? {
            return Ok(());
        }
        let stopped = services::stop(name);
        self.scheduler.invalidate_files();
        stopped
    }

    /// Waits for the earlier steps and echoes the statement. Returns whether it is to be performed.
    fn echo(&mut self, statement: &str, silent: bool) -> Outcome<bool> {
        self.scheduler.wait_for_all()?;
        self.acted = true;
        match self.mode {
            Mode::Build if !silent => console::echo(statement),
            Mode::DryRun => console::print(format!("{statement}\n"))?,
            Mode::Build | Mode::CollectSteps => {}
        }
        Ok(self.mode == Mode::Build)
    }
}
