//! What each module declares, and which of it the modules below can see.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smol_str::SmolStr;

use super::signature::Parameter;
use crate::project::{ModuleId, Project};
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{Name, RoutineKind};

type Table<T> = IndexMap<SmolStr, T, FxBuildHasher>;

#[derive(Debug, Default)]
pub struct Names(pub(super) Vec<Scope>);

#[derive(Debug, Default)]
pub struct Scope {
    pub variables: Table<Variable>,
    pub routines: Table<Routine>,
    /// Whether this module or one above it exports a variable or has a `SHELL`.
    pub shapes_commands: bool,
    pub(super) parent: Option<ModuleId>,
}

/// Why the modules below cannot see a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hidden {
    Local,
    BelowSubmodules,
}

/// A declaration, merged with the one it inherits.
#[derive(Clone, Debug)]
pub struct Variable {
    /// The whole first declaration.
    pub span: Span,
    pub name_span: Span,
    /// The module that declares it without inheriting it.
    pub owner: ModuleId,
    pub hidden: Option<Hidden>,
    pub update: bool,
    pub words: bool,
    /// Whether the command line sets it here or in a module that it is inherited from.
    pub input: bool,
    /// Where it becomes a constant, as an offset in this module's script.
    pub constant_from: Option<usize>,
    /// Its name in the environment of commands.
    pub export: Option<SmolStr>,
}

#[derive(Clone, Debug)]
pub struct Routine {
    pub kind: RoutineKind,
    pub name_span: Span,
    pub hidden: Option<Hidden>,
    pub parameters: Box<[Parameter]>,
    /// Where its statements are written: this module, or the ancestor it is adopted from.
    pub home: ModuleId,
    /// Its place among that module's bodies.
    pub position: usize,
}

impl Routine {
    pub fn is_local(&self) -> bool {
        self.hidden == Some(Hidden::Local)
    }
}

impl std::ops::Index<ModuleId> for Names {
    type Output = Scope;

    fn index(&self, id: ModuleId) -> &Scope {
        &self.0[id.0]
    }
}

impl Names {
    pub fn ancestors(&self, module: ModuleId) -> impl Iterator<Item = (ModuleId, &Scope)> {
        std::iter::successors(self[module].parent, |id| self[*id].parent).map(|id| (id, &self[id]))
    }

    pub fn variable(&self, module: ModuleId, name: &str) -> Option<&Variable> {
        self[module].variables.get(name).or_else(|| self.inherited_variable(module, name))
    }

    pub fn inherited_variable(&self, module: ModuleId, name: &str) -> Option<&Variable> {
        self.ancestors(module)
            .find_map(|(_, scope)| scope.variables.get(name).filter(|variable| variable.hidden.is_none()))
    }

    /// What `name()` means in a module: its own rule or function, or an ancestor's function.
    pub fn callable(&self, module: ModuleId, name: &str) -> Option<&Routine> {
        self[module].routines.get(name).or_else(|| self.inherited_routine(module, name, RoutineKind::Function))
    }

    /// What a call means while it runs, and in which module: the running one's, else that of the one where it is
    /// written.
    pub fn called(&self, running: ModuleId, home: ModuleId, name: &str) -> Option<(ModuleId, &Routine)> {
        [running, home].into_iter().find_map(|module| Some((module, self.callable(module, name)?)))
    }

    pub fn rule(&self, module: ModuleId, name: &str) -> Option<&Routine> {
        self[module].routines.get(name).filter(|routine| routine.kind == RoutineKind::Rule)
    }

    /// The rule that a cascade runs in a module.
    pub fn public_rule(&self, module: ModuleId, name: &str) -> Option<&Routine> {
        self.rule(module, name).filter(|rule| !rule.is_local())
    }

    pub fn rule_names(&self, module: ModuleId) -> impl Iterator<Item = &str> {
        self[module]
            .routines
            .iter()
            .filter(|(_, routine)| routine.kind == RoutineKind::Rule)
            .map(|(name, _)| name.as_str())
    }

    pub(super) fn inherited_routine(&self, module: ModuleId, name: &str, kind: RoutineKind) -> Option<&Routine> {
        let reaches = |routine: &&Routine| match kind {
            RoutineKind::Function => routine.hidden.is_none(),
            RoutineKind::Rule => !routine.is_local(),
        };
        self.ancestors(module)
            .find_map(|(_, scope)| scope.routines.get(name).filter(|routine| routine.kind == kind).filter(reaches))
    }

    /// An error for a name that an ancestor declares but keeps to itself.
    pub(super) fn out_of_reach(
        &self,
        project: &Project,
        module: ModuleId,
        name: &Name,
        routine: bool,
    ) -> Option<Diagnostic> {
        let (ancestor, (hidden, declared)) = self.ancestors(module).find_map(|(id, scope)| {
            let found = if routine {
                scope.routines.get(&name.text).and_then(|routine| Some((routine.hidden?, routine.name_span)))
            } else {
                scope.variables.get(&name.text).and_then(|variable| Some((variable.hidden?, variable.name_span)))
            };
            Some((&project[id], found?))
        })?;
        let (why, mend) = match hidden {
            Hidden::Local => ("is LOCAL to", "remove LOCAL there to share it"),
            Hidden::BelowSubmodules => ("stands below the Submodules block of", "move the Submodules block below it"),
        };
        let fault = Diagnostic::error(format!("`{}` is out of reach: it {why} module `{}`", name.text, ancestor.name));
        Some(
            fault
                .at(&project[module].source, name.span)
                .labelled(&ancestor.source, declared, "declared here")
                .help(mend),
        )
    }
}
