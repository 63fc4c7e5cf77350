//! Spares an editor the scripts that an edit cannot have reached.
//!
//! What a script resolves to depends on its own text, on the shape of the project, and on what all scripts declare.
//! Places in other scripts show only in messages, so a script that has a message is always resolved again.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::names::{Names, Parameter, Routine, Scope, Variable};
use super::program::{Code, Program};
use super::uses::Use;
use crate::project::{Module, ModuleId, Project};

/// How the scripts were resolved, beyond what the program says.
pub struct Basis {
    pub(super) complete: bool,
    pub(super) broken: FxHashSet<ModuleId>,
    /// For each script, whether resolving it gave no message.
    pub(super) is_clean: Vec<bool>,
}

/// The project before an edit.
pub struct Earlier {
    pub program: Program,
    pub uses: Vec<Vec<Use>>,
    pub basis: Basis,
}

impl Earlier {
    /// Whether each script sees the same of all others as it did.
    pub(super) fn fits(&self, project: &Project, names: &Names, complete: bool) -> bool {
        self.basis.complete == complete
            && all_same(&self.program.project.modules, &project.modules, has_same_place)
            && all_same(&self.program.names.0, &names.0, declares_the_same)
    }

    /// What the script resolved to, if that still holds in a project that [fits](Self::fits).
    pub(super) fn take(&mut self, project: &Project, id: ModuleId, is_broken: bool) -> Option<(Code, Vec<Use>)> {
        let (old, new) = (&self.program.project[id].source, &project[id].source);
        let holds = self.basis.is_clean[id.0]
            && self.basis.broken.contains(&id) == is_broken
            && (Arc::ptr_eq(old, new) || old.text == new.text);
        holds.then(|| (std::mem::take(&mut self.program.code[id.0]), std::mem::take(&mut self.uses[id.0])))
    }
}

fn all_same<I: IntoIterator<IntoIter: ExactSizeIterator>>(
    old: I,
    new: I,
    is_same: impl Fn(I::Item, I::Item) -> bool,
) -> bool {
    let (old, new) = (old.into_iter(), new.into_iter());
    old.len() == new.len() && old.zip(new).all(|(old, new)| is_same(old, new))
}

// These name every field, so that a new one does not compile until it is considered here.

fn has_same_place(old: &Module, new: &Module) -> bool {
    let Module { name, directory, source, parent, children, interface: _, host, inherits, imports } = old;
    (name, directory, source.path.as_os_str()) == (&new.name, &new.directory, new.source.path.as_os_str())
        && (parent, children, host, inherits, imports)
            == (&new.parent, &new.children, &new.host, &new.inherits, &new.imports)
}

fn declares_the_same(old: &Scope, new: &Scope) -> bool {
    let Scope { variables, routines, shapes_commands, parent, importer } = old;
    (shapes_commands, parent, importer) == (&new.shapes_commands, &new.parent, &new.importer)
        && all_same(variables, &new.variables, |old, new| old.0 == new.0 && is_same_variable(old.1, new.1))
        && all_same(routines, &new.routines, |old, new| old.0 == new.0 && is_same_routine(old.1, new.1))
}

fn is_same_variable(old: &Variable, new: &Variable) -> bool {
    let Variable { span: _, name_span: _, owner, hidden, update, words, own, input, constant_from, export } = old;
    (owner, hidden, update, words, own, input, export)
        == (&new.owner, &new.hidden, &new.update, &new.words, &new.own, &new.input, &new.export)
        && constant_from.is_some() == new.constant_from.is_some()
}

fn is_same_routine(old: &Routine, new: &Routine) -> bool {
    let Routine { kind, name_span: _, declared_in, hidden, parameters, home, position } = old;
    (kind, declared_in, hidden, home, position) == (&new.kind, &new.declared_in, &new.hidden, &new.home, &new.position)
        && all_same(parameters, &new.parameters, is_same_parameter)
}

fn is_same_parameter(old: &Parameter, new: &Parameter) -> bool {
    let Parameter { name, default, variadic } = old;
    (name, default, variadic) == (&new.name, &new.default, &new.variadic)
}
