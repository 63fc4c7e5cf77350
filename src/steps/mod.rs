//! Steps: each runs only if something that it depends on has changed, and beside the others where it can.
//!
//! The interpreter hands each step to the [`Scheduler`] and goes on. A step becomes a `job`; `order` and `queue`
//! say when it may start; a `worker` takes a `survey` of its files, gets a `verdict` from the `state`, and makes
//! an `attempt` if need be.

mod attempt;
mod claims;
mod compaction;
mod conclusion;
pub mod depfile;
mod dry_run;
mod files;
mod format;
mod interface;
mod interner;
mod job;
mod ledger;
mod links;
mod lock;
mod order;
mod prefetch;
mod progress;
mod queue;
mod recipe;
mod scheduler;
mod stat;
mod state;
mod survey;
mod timeline;
mod verdict;
mod worker;

use std::borrow::Cow;

use smol_str::SmolStr;

pub use ledger::{DIRECTORY, Preloaded};
pub use scheduler::Scheduler;
pub use stat::trusted_stamp;
pub use state::count_recorded_steps;
pub use timeline::{Event, Timeline};

use crate::actions::Action;
use crate::project::ModuleId;
use crate::stop::Origin;
use crate::value::Value;

/// A step as the interpreter recorded it. Paths are relative to the module.
#[derive(Debug)]
pub struct Step {
    pub module: ModuleId,
    pub origin: Origin,
    pub outputs: Value,
    pub inputs: Value,
    pub depfile: Option<SmolStr>,
    pub actions: Vec<(Action, Origin)>,
}

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub jobs: usize,
    pub keep_going: bool,
    pub forced: bool,
    pub explain: bool,
    pub trace: bool,
    pub launcher: Vec<SmolStr>,
}

impl Settings {
    /// The action with the launcher before it, if it is a command that needs no shell.
    fn launched<'a>(&self, action: &'a Action) -> Cow<'a, Action> {
        let launched = if let Action::Run(command) = action { command.launched_by(&self.launcher) } else { None };
        launched.map_or(Cow::Borrowed(action), |command| Cow::Owned(Action::Run(command)))
    }
}
