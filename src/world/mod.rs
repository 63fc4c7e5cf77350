//! The script's only contact with the outside. Every action passes [`World::act`], and every look at a file
//! passes `reading`, so that steps, `--dry-run` and `--watch` each need one place.

mod acting;
mod confirm;
mod data_files;
mod deferred;
mod deferred_blocks;
mod editable;
mod listing;
mod observed;
mod own_writes;
mod reading;
mod recording;
mod services;
mod stamps;
mod unmade;

use std::sync::Arc;

pub use observed::Observed;
pub use recording::{not_in_deferred_block, not_in_step, reader_after_action};
pub use stamps::{Stamp, Stamps, Subject, content_digest};

use crate::consulted;
use crate::project::Project;
use crate::steps::{self, Scheduler, Step};
use crate::stop::{Outcome, Stop};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    #[default]
    Build,
    /// Shows actions in place of performing them.
    DryRun,
    /// Keeps the steps for [`World::into_steps`], and drops all other actions.
    CollectSteps,
}

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub mode: Mode,
    /// What follows `--` on the command line.
    pub arguments: Vec<String>,
    /// `--yes`
    pub always_yes: bool,
    pub steps: steps::Settings,
    /// Whether to note what is read, for [`World::observed`].
    pub observe: bool,
}

pub struct World {
    project: Arc<Project>,
    mode: Mode,
    arguments: Vec<String>,
    always_yes: bool,
    scheduler: Scheduler,
    /// The step whose body is being evaluated.
    recording: Option<Step>,
    collected: Vec<Step>,
    observed: Option<Observed>,
    data_files: data_files::DataFiles,
    unmade: unmade::Unmade,
    deferred: deferred_blocks::DeferredBlocks,
    /// Whether anything happened outside steps.
    acted: bool,
}

impl World {
    pub fn new(project: Arc<Project>, settings: Settings, state: steps::Preloaded) -> Self {
        let Settings { mode, arguments, always_yes, steps, observe } = settings;
        let scheduler = Scheduler::new(Arc::clone(&project), steps, mode == Mode::DryRun, state);
        Self {
            project,
            mode,
            arguments,
            always_yes,
            scheduler,
            recording: None,
            collected: Vec::new(),
            observed: observe.then(Observed::default),
            data_files: data_files::DataFiles::default(),
            unmade: unmade::Unmade::default(),
            deferred: deferred_blocks::DeferredBlocks::default(),
            acted: false,
        }
    }

    pub fn arguments(&self) -> &[String] {
        &self.arguments
    }

    /// Rules nest: each `begin_rule` has its `end_rule`, whose result later rules can depend on.
    pub fn begin_rule(&mut self) {
        self.scheduler.begin_rule();
    }

    pub fn end_rule(&mut self) -> Option<steps::RuleRun> {
        self.scheduler.end_rule()
    }

    pub fn depend_on(&mut self, run: steps::RuleRun) {
        self.scheduler.depend_on(run);
    }

    pub fn wait_for_steps(&mut self) -> Outcome {
        self.scheduler.wait_for_all()
    }

    /// Ends a rule of the command line. Earlier steps come first in the script, so their failure comes first too.
    pub fn wait_after(&mut self, outcome: Outcome) -> Outcome {
        self.recording = None;
        self.deferred.recording = None;
        if let Err(stop @ (Stop::ClosedPipe | Stop::Signal(_))) = &outcome {
            self.scheduler.abort(stop.clone());
        }
        if outcome.is_err() {
            self.scheduler.cancel_only();
        } else if self.scheduler.only_is_pending() && self.deferred.due.is_empty() {
            // A later rule may have the step that `--only` asks for, and need only some of this one's.
            return outcome;
        }
        self.scheduler.wait_for_all().and(outcome)
    }

    /// Forgets which steps were reached, as a new invocation would.
    pub fn start_afresh(&mut self) {
        self.scheduler.start_afresh();
    }

    /// Ends the run with its summary, and with what the options ask for after it.
    pub fn finish(&mut self, outcome: Outcome) -> Outcome {
        if self.acted {
            consulted::give_up();
        }
        self.scheduler.finish(outcome, self.acted)
    }

    pub fn timeline(&self) -> &steps::Timeline {
        self.scheduler.timeline()
    }

    /// Whether the script looked at files that a skipped action or step might have changed.
    pub fn has_seen_unmade_files(&self) -> bool {
        self.unmade.was_looked_at
    }

    pub fn into_steps(self) -> Vec<Step> {
        self.collected
    }
}
