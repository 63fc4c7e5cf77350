//! The built-ins. The verifier, the interpreter, the hints and the reference all take them from [`TABLE`].

#![allow(clippy::unnecessary_wraps, reason = "all built-ins have the signature that the table needs")]

mod collections;
mod commands;
mod data;
mod dotenv;
mod files;
mod paths;
mod patterns;
mod services;
mod surroundings;
mod table;
mod template;
mod text;

use std::ops::RangeInclusive;
use std::sync::Arc;

use smol_str::SmolStr;

pub use dotenv::Dotenv;
pub use table::TABLE;

use crate::actions::Action;
use crate::process::Command;
use crate::project::{ModuleId, Project};
use crate::source::Span;
use crate::stop::{Origin, Outcome, Stop, Trail};
use crate::syntax::tree::Name;
use crate::value::Value;
use crate::world::World;

#[derive(Debug)]
pub struct Builtin {
    pub name: &'static str,
    /// As the reference shows them: `[name]` is optional, and `name…` stands for any number.
    pub parameters: &'static [&'static str],
    pub takes: Takes,
    pub effect: Effect,
    pub yields: Yields,
    /// Whether a script may not use the name. Built-ins added later never are, so that they break no script.
    pub reserved: bool,
    pub help: &'static str,
    pub run: fn(&mut Call<'_>) -> Outcome<Value>,
}

/// How the verifier reads the arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Takes {
    Values,
    /// The first so many are paths, in which `*` is a mistake.
    Paths(usize),
    /// The first is the path of a spec, which may read any variable in scope by its name.
    Spec,
    /// The same for a template.
    Template,
    /// `IF`, which the verifier makes an expression of its own.
    Condition,
    /// Plain text is a mistake.
    Collection,
    /// The first is a name even where a variable has it too.
    Name,
    Module,
    /// `MODULEVALUE`: modules, then the name of a variable of theirs. The interpreter performs it.
    ModuleVariable,
    /// `RUNRULE`: modules, then the name of a rule of theirs. The interpreter performs it.
    ModuleRule,
    /// Unquoted text keeps the white space before its comma.
    Padded,
    Command,
    /// A name, then a command.
    Service,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    None,
    /// Looks at files.
    Reads,
    /// Makes actions, which a step records.
    Acts,
    /// Needs all earlier steps finished, so it cannot stand in one.
    Waits,
    /// The same, but a deferred block can record it.
    Stops,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Yields {
    Nothing,
    /// As a statement, its result is run as shell code.
    Text,
    /// A number or a truth value.
    Fact,
    /// Shell code, for a command's hole.
    Code,
}

impl Builtin {
    pub fn arity(&self) -> RangeInclusive<usize> {
        let required = self.parameters.iter().filter(|name| !name.starts_with('[') && !name.ends_with('…')).count();
        required..=if self.parameters.iter().any(|name| name.ends_with('…')) {
            usize::MAX
        } else {
            self.parameters.len()
        }
    }

    /// Whether its arguments after the first are keys into a data file.
    pub fn selects(&self) -> bool {
        self.parameters.last() == Some(&"key…")
    }

    pub fn signature(&self) -> String {
        format!("{}({})", self.name, self.parameters.join(", "))
    }
}

/// Stands in the table for the built-ins that the interpreter performs itself, so it is never called.
fn interpreted(call: &mut Call<'_>) -> Outcome<Value> {
    Err(Stop::error(format!("`{}` cannot be called here", call.builtin.name)))
}

pub fn find(name: &str) -> Option<&'static Builtin> {
    name.starts_with(|first: char| first.is_ascii_uppercase())
        .then(|| TABLE.iter().find(|builtin| builtin.name == name))?
}

/// One call: its arguments, whose number the verifier has checked, and where it runs.
pub struct Call<'a> {
    pub builtin: &'static Builtin,
    pub arguments: &'a [Value],
    /// The keys of a selection that are written as a variable's bare name, with their positions.
    pub bare_variables: &'a [(usize, Name)],
    /// In place of the arguments, for [`Takes::Command`].
    pub commands: Vec<Command>,
    pub world: &'a mut World,
    pub dotenv: &'a mut Dotenv,
    pub project: &'a Project,
    /// The running module.
    pub module: ModuleId,
    /// The module where the call is written.
    pub home: ModuleId,
    pub trail: &'a Arc<Trail>,
    pub span: Span,
    /// Reads a module variable that is visible at the call, or, for a spec or a template, a local one.
    pub variable: &'a dyn Fn(&str) -> Option<Outcome<Value>>,
}

impl<'a> Call<'a> {
    pub fn directory(&self) -> &'a str {
        &self.project[self.module].directory
    }

    /// An argument that must have one element or none.
    pub fn scalar(&self, position: usize) -> Outcome<&'a str> {
        let argument = &self.arguments[position];
        argument.as_scalar().ok_or_else(|| {
            let (name, parameter) =
                (self.builtin.name, self.builtin.parameters[position.min(self.builtin.parameters.len() - 1)]);
            Stop::error(format!(
                "`{name}` takes a single value as `{parameter}`, not a collection of {}",
                argument.len()
            ))
        })
    }

    /// Applies `change` to each element of the first argument.
    fn each<T: Into<SmolStr>>(&self, change: impl Fn(&'a str) -> T) -> Outcome<Value> {
        Ok(Value::collect(self.arguments[0].iter().map(|element| change(element)))?)
    }

    pub fn act(&mut self, action: Action) -> Outcome {
        self.world.act(action, self.module, Origin { trail: Arc::clone(self.trail), span: self.span })
    }

    /// Takes each action in turn. The result is that of a built-in without one.
    pub fn act_all(&mut self, actions: impl IntoIterator<Item = Action>) -> Outcome<Value> {
        actions.into_iter().try_for_each(|action| self.act(action)).map(|()| Value::default())
    }
}
