//! The script's only contact with the outside. Every action passes [`World::act`], and every look at a file
//! passes `reading`, so that steps, `--dry-run` and `--watch` each need one place.

mod confirm;
mod data_files;
mod deferred;
mod observed;
mod picture;
mod reading;
mod services;
mod unmade;

use std::path::Path;
use std::sync::Arc;

pub use deferred::not_in_deferred_block;
pub use observed::Observed;
pub use picture::{Picture, Stamp, Subject, content_digest, tidy};

use crate::actions::{Action, Output};
use crate::paths::Glance;
use crate::process::{self, Command};
use crate::project::{ModuleId, Project};
use crate::source::Diagnostic;
use crate::steps::{self, Scheduler, Step};
use crate::stop::{Origin, Outcome};
use crate::{console, consulted};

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
    deferred: deferred::DeferredBlocks,
    /// Whether anything happened outside steps.
    acted: bool,
}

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
            deferred: deferred::DeferredBlocks::default(),
            acted: false,
        }
    }

    pub fn arguments(&self) -> &[String] {
        &self.arguments
    }

    /// Performs an action, or records it if a step or a deferred block is open.
    pub fn act(&mut self, action: Action, module: ModuleId, origin: Origin) -> Outcome {
        if let Some(block) = &mut self.deferred.recording {
            block.push((deferred::Deferred::Action(action, module), origin));
            return Ok(());
        }
        if let Some(observed) = &mut self.observed {
            observed.note_action(&self.project[module].directory, &action);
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
                self.scheduler.pretend(module, &action)?;
                console::print(format!("{}\n", action.describe()))
            }
            (Mode::Build, Action::Print(text)) => self.scheduler.print(text),
            (Mode::Build, action) => {
                match &action {
                    Action::CreateDirectory(path) if !self.deferred.is_performing => {
                        self.scheduler.wait_to_create(&crate::paths::join(directory, path))?
                    }
                    _ => self.scheduler.wait_to_act(directory, &action)?,
                }
                if action.is_needless(directory) {
                    action.changed_paths().for_each(|path| consulted::path(Path::new(directory).join(path)));
                    return Ok(());
                }
                if let Action::Run(command @ Command { silent: false, .. }) = &action {
                    console::echo(&command.text());
                }
                self.acted = true;
                let outcome = self.scheduler.timeline().record(
                    0,
                    || action.describe().into_owned(),
                    || action.perform(directory, &self.project, Output::Console),
                );
                self.scheduler.note_action(module, &action);
                if let Some(observed) = &mut self.observed {
                    observed.note_performed(directory, &action);
                }
                outcome
            }
        }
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
        self.unmade.note_look(Glance::Path("/"));
        self.unmade.warn_if_named(command);
        let answer = self.scheduler.timeline().record(0, || command.text().into_owned(), || run(command));
        self.scheduler.invalidate_files();
        answer
    }

    pub fn begin_step(&mut self, step: Step) {
        if let Some(observed) = &mut self.observed {
            observed.note_step(&self.project[step.module].directory, &step);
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
            Some(step) => self.pass_over(step),
            None => Ok(()),
        }
    }

    /// Takes a step that is not to run.
    fn pass_over(&mut self, step: Step) -> Outcome {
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

    pub fn wait_for_steps(&mut self) -> Outcome {
        self.scheduler.wait_for_all()
    }

    /// Ends a rule of the command line. Earlier steps come first in the script, so their failure comes first too.
    pub fn settle(&mut self, outcome: Outcome) -> Outcome {
        self.recording = None;
        self.deferred.recording = None;
        if let Err(stop @ (crate::stop::Stop::ClosedPipe | crate::stop::Stop::Signal(_))) = &outcome {
            self.scheduler.abort(stop.clone());
        }
        if outcome.is_err() {
            self.scheduler.give_up_seeking();
        } else if self.scheduler.is_seeking() && self.deferred_blocks() == 0 {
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
