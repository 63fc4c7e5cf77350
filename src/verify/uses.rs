//! Each name that a script writes, with what it means there. Only an editor asks for this.

use super::cascade::Extent;
use crate::project::ModuleId;
use crate::source::Span;

#[derive(Clone, Copy, Debug)]
pub struct Use {
    /// The name alone, without a module before it.
    pub span: Span,
    pub role: Role,
    pub target: Target,
    /// The rule or function that it stands in, by its place among the script's bodies.
    pub body: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Declaration,
    Parameter,
    /// A declaration whose name is also the variable's name in the environment.
    Export,
    /// Looked up from the running module, which for inherited code is not the one where it is written.
    Unqualified,
    /// After a module's name.
    Qualified,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// A parameter, a `var` or a loop variable, by the place of its declaration among the script's uses.
    Local(usize),
    /// The variable of this name that the script declares without inheriting it.
    Variable(ModuleId),
    /// The rule or function of this name whose statements are in the script.
    Routine(ModuleId),
    /// The rules of this name that run when it is asked for in the module.
    Cascade(ModuleId, Extent),
    Module(ModuleId),
    Builtin,
    /// Named in `MODULEVALUE` or `RUNRULE`, for modules that only a run can tell.
    InAnyModule(Lookup),
    /// A value that a built-in takes for a name, or one that it gives.
    Computed(Lookup),
    /// The path of a template, which can read any variable that is visible here.
    Template,
    /// The same for a spec.
    Spec,
    /// Text without a hole, which may become such a value.
    Text,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Lookup {
    Variable,
    Rule,
    Module,
}

impl Role {
    pub fn declares(self) -> bool {
        matches!(self, Self::Declaration | Self::Parameter | Self::Export)
    }
}
