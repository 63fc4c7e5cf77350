//! Checks that the old name may go, and that the new one is a name and is free.

use super::Refusal;
use crate::builtins;
use crate::lsp::surroundings::Surroundings;
use crate::lsp::workspace::{Occurrence, Workspace};
use crate::source::Span;
use crate::syntax::{self, tree::Name};
use crate::verify::reserved::reservation;
use crate::verify::uses::{Role, Target};

pub fn check_old(name: Occurrence<'_>, places: &[Occurrence<'_>]) -> Result<(), Refusal> {
    if name.used.target == Target::Builtin {
        return Err("it is a built-in".to_owned());
    }
    if let Some(library) = places.iter().find_map(|one| one.script.source().shipped_name()) {
        return Err(format!("the library `{library}` defines or uses that name"));
    }
    if !places.iter().any(|one| one.used.role.declares()) {
        return Err("nothing of that name is declared".to_owned());
    }
    check_special(name.text(), places)
}

/// modbuild itself looks for these two.
fn check_special(name: &str, places: &[Occurrence<'_>]) -> Result<(), Refusal> {
    for one in places {
        match (name, one.used.target) {
            ("SHELL", Target::Variable(_) | Target::Local(_)) => {
                return Err("a variable called `SHELL` chooses the shell of commands".to_owned());
            }
            ("default", Target::Routine(home)) if one.script.names().rule(home, one.text()).is_some() => {
                return Err("a rule called `default` runs when none is named".to_owned());
            }
            _ => {}
        }
    }
    Ok(())
}

pub fn check_new(workspace: &Workspace, new: &str, places: &[Occurrence<'_>]) -> Result<(), Refusal> {
    if !syntax::is_name(new) {
        return Err(format!("`{new}` is no name; {}", syntax::NAME_SHAPE));
    }
    if let Some(fault) = reservation(&Name { text: new.into(), span: Span::default() }, false) {
        return Err(fault.message().to_owned());
    }
    check_special(new, places)?;
    match places.iter().find_map(|one| holder_of(workspace, new, *one)) {
        Some(holder) => Err(format!("`{new}` is already the name of {holder}")),
        None => Ok(()),
    }
}

/// What has the name where the occurrence stands.
fn holder_of(workspace: &Workspace, name: &str, one: Occurrence<'_>) -> Option<String> {
    let (script, names) = (one.script, one.script.names());
    let is_variable = match one.used.target {
        Target::Module(_) => {
            let other = script.project().named(name).first()?;
            return Some(format!("the module at {}", script.other(*other).header().shown()));
        }
        _ if one.used.role == Role::Qualified => return None,
        Target::Routine(_) if builtins::find(name).is_some() => return Some("a built-in".to_owned()),
        target => matches!(target, Target::Variable(_) | Target::Local(_)),
    };
    if let Some(variable) = names.variable(script.id, name) {
        return Some(format!("the variable at {}", script.variable_definition(variable, name)?.shown()));
    }
    // A local may have the name of a rule or function.
    if let Some(routine) = names.callable(script.id, name).filter(|_| !matches!(one.used.target, Target::Local(_))) {
        return Some(format!("the {} at {}", routine.kind.noun(), script.routine_definition(routine, name)?.shown()));
    }
    let parsed = is_variable.then(|| workspace.parsed(script.source()))?;
    let around = Surroundings::at(script.source(), parsed.module.as_ref(), one.used.span.end());
    let (local, noun) = around.locals.iter().find(|(local, _)| local.text == name)?;
    Some(format!("the {noun} at {}", script.at(local.span).shown()))
}
