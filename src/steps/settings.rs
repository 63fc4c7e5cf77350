//! The options of the command line that concern steps.

use std::borrow::Cow;
use std::path::PathBuf;
use std::sync::Arc;

use smol_str::SmolStr;

use super::no_op::NoOp;
use super::plan::Job;
use crate::actions::Action;

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub jobs: usize,
    pub keep_going: bool,
    pub forced: bool,
    pub explain: bool,
    pub trace: bool,
    pub no_cache: bool,
    pub no_observe: bool,
    pub audit: bool,
    pub prune: bool,
    /// Where to note a run with nothing to do.
    pub no_op: Option<NoOp>,
    /// Absolute.
    pub only: Option<PathBuf>,
    pub launcher: Vec<SmolStr>,
    pub remote: Option<Arc<crate::remote::Settings>>,
}

impl Settings {
    /// Whether the step runs even if it is up to date.
    pub(super) fn forces(&self, job: &Job) -> bool {
        (self.forced || self.audit && !job.step.cached) && !job.repeated
    }

    /// The action with the launcher before it, if it is a command that needs no shell.
    pub(super) fn launched<'a>(&self, action: &'a Action) -> Cow<'a, Action> {
        let launched = if let Action::Run(command) = action { command.launched_by(&self.launcher) } else { None };
        launched.map_or(Cow::Borrowed(action), |command| Cow::Owned(Action::Run(command)))
    }
}
