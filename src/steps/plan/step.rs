//! What the interpreter hands over.

use smol_str::SmolStr;

use crate::actions::Action;
use crate::process::Command;
use crate::project::ModuleId;
use crate::source::Diagnostic;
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
    /// `IS CACHED`
    pub cached: bool,
    /// The name and size of each pool that it belongs to.
    pub pools: Vec<(SmolStr, usize)>,
    pub actions: Vec<(Action, Origin)>,
}

impl Step {
    pub fn warning(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::warning(message.into()).at(&self.origin.stack.source, self.origin.span)
    }

    pub fn commands(&self) -> impl Iterator<Item = &Command> {
        self.actions
            .iter()
            .filter_map(|(action, _)| if let Action::Run(command) = action { Some(command) } else { None })
    }
}
