//! The options of the command line that concern steps.

use std::borrow::Cow;

use smol_str::SmolStr;

use crate::actions::Action;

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
    pub(super) fn launched<'a>(&self, action: &'a Action) -> Cow<'a, Action> {
        let launched = if let Action::Run(command) = action { command.launched_by(&self.launcher) } else { None };
        launched.map_or(Cow::Borrowed(action), |command| Cow::Owned(Action::Run(command)))
    }
}
