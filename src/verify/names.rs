//! What each module declares, and which of it the modules below can see.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smol_str::SmolStr;

use super::reserved::BARE_BUILTINS;
use crate::project::{ModuleId, Project};
use crate::source::{Diagnostic, Span, display_path, respell};
use crate::syntax::tree::{Name, RoutineKind};
use crate::value::excerpt;

type Table<T> = IndexMap<SmolStr, T, FxBuildHasher>;

#[derive(Debug, Default)]
pub struct Names(pub(super) Vec<Scope>);

#[derive(Debug, Default)]
pub struct Scope {
    pub variables: Table<Variable>,
    pub routines: Table<Routine>,
    /// Whether this module or one above it exports a variable or has a `SHELL`.
    pub shapes_commands: bool,
    /// The script that it inherits from directly.
    pub(super) parent: Option<ModuleId>,
    /// For an import, the module that it runs as.
    pub(super) importer: Option<ModuleId>,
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
    /// What a module makes of it does not reach the modules below.
    pub own: bool,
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
    /// The script that `name_span` lies in: this one, or the import that it comes from.
    pub declared_in: ModuleId,
    pub hidden: Option<Hidden>,
    pub parameters: Box<[Parameter]>,
    /// Where its statements are written: this module, or the ancestor it is adopted from.
    pub home: ModuleId,
    /// Its place among that module's bodies.
    pub position: usize,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: SmolStr,
    /// As it is written.
    pub default: Option<SmolStr>,
    /// It takes all further arguments.
    pub variadic: bool,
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

    /// The variable that a name means at an offset of the module's script.
    pub fn variable_at(
        &self,
        module: ModuleId,
        name: &str,
        offset: usize,
        in_variables_block: bool,
    ) -> Option<&Variable> {
        match self[module].variables.get(name) {
            Some(own) if own.span.end() <= offset => Some(own),
            Some(own) if !in_variables_block && own.owner == module => None,
            _ => self.inherited_variable(module, name),
        }
    }

    pub fn inherited_variable(&self, module: ModuleId, name: &str) -> Option<&Variable> {
        self.ancestors(module).find_map(|(above, scope)| {
            let variable = scope.variables.get(name).filter(|variable| variable.hidden.is_none())?;
            let stays_there = variable.own && self.host(above) != self.host(module) && !self.is_first(above, name);
            (!stays_there).then_some(variable)
        })
    }

    fn host(&self, script: ModuleId) -> ModuleId {
        self[script].importer.unwrap_or(script)
    }

    /// Whether this is the import that makes a variable OWN, and so gives every module its first value.
    pub fn is_first(&self, script: ModuleId, name: &str) -> bool {
        let has_it = |scope: &Scope| scope.variables.get(name).is_some_and(|variable| variable.own);
        self[script].importer.is_some() && !self.ancestors(script).any(|(_, scope)| has_it(scope))
    }

    /// Where a rule runs that code of `home` names as its own: in the running module if that has one, else where the
    /// code is written, which for an import is the importing module.
    pub fn rule_holder(&self, running: ModuleId, home: ModuleId, name: &str) -> ModuleId {
        [running, self.host(home)].into_iter().find(|module| self.rule(*module, name).is_some()).unwrap_or(home)
    }

    /// The names of all variables that a module can see.
    pub fn variable_names(&self, module: ModuleId) -> impl Iterator<Item = &str> {
        let inherited = self.ancestors(module).flat_map(|(_, scope)| &scope.variables);
        let inherited = inherited.filter(|(_, variable)| variable.hidden.is_none()).map(|(name, _)| name);
        self[module].variables.keys().chain(inherited).map(SmolStr::as_str)
    }

    /// Whether `asking` may read a variable of `module`. `PATH` and `MODULENAME` count as variables.
    pub fn check_readable(
        &self,
        project: &Project,
        module: ModuleId,
        name: &str,
        asking: ModuleId,
    ) -> Result<(), Diagnostic> {
        let holder = &project[module].name;
        match self.variable(module, name) {
            Some(variable) if variable.hidden == Some(Hidden::Local) && self.host(asking) != module => {
                let fault = Diagnostic::error(format!("`{name}` is out of reach: it is LOCAL to module `{holder}`"));
                Err(fault.help("remove LOCAL there to share it"))
            }
            None if !BARE_BUILTINS.contains(&name) => {
                let fault = Diagnostic::error(format!("module `{holder}` has no variable `{}`", excerpt(name)));
                Err(fault.maybe_help(respell(name, self.variable_names(module))))
            }
            _ => Ok(()),
        }
    }

    /// What `name()` means in a module: its own rule or function, or an ancestor's function.
    pub fn callable(&self, module: ModuleId, name: &str) -> Option<&Routine> {
        self[module].routines.get(name).or_else(|| self.inherited_routine(module, name, RoutineKind::Function))
    }

    /// What a call means while it runs, and in which module: the running one's, else that of the one where it is
    /// written.
    pub fn called(&self, running: ModuleId, home: ModuleId, name: &str) -> Option<(ModuleId, &Routine)> {
        let written_in = if self.rule(home, name).is_some() { self.rule_holder(running, home, name) } else { home };
        [running, written_in].into_iter().find_map(|module| Some((module, self.callable(module, name)?)))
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

    pub fn inherited_routine(&self, module: ModuleId, name: &str, kind: RoutineKind) -> Option<&Routine> {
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
                let routine = scope.routines.get(&name.text).filter(|routine| routine.declared_in == id);
                routine.and_then(|routine| Some((routine.hidden?, routine.name_span)))
            } else {
                scope.variables.get(&name.text).and_then(|variable| Some((variable.hidden?, variable.name_span)))
            };
            Some((id, found?))
        })?;
        let (why, mend) = match hidden {
            Hidden::Local => ("is LOCAL to", "remove LOCAL there to share it"),
            Hidden::BelowSubmodules => ("stands below the Submodules block of", "move the Submodules block below it"),
        };
        let holder = if project.is_import(ancestor) {
            format!("the import `{}`", display_path(&project[ancestor].source.path))
        } else {
            format!("module `{}`", project[ancestor].name)
        };
        let fault = Diagnostic::error(format!("`{}` is out of reach: it {why} {holder}", name.text));
        Some(
            fault
                .at(&project[module].source, name.span)
                .labelled(&project[ancestor].source, declared, "declared here")
                .help(mend),
        )
    }
}
