//! What a built-in's function is given.

use std::sync::Arc;

use smol_str::SmolStr;

use super::Dotenv;
use crate::actions::Action;
use crate::process::Command;
use crate::project::{ModuleId, Project};
use crate::source::Span;
use crate::stop::{CallStack, Origin, Outcome, Stop};
use crate::syntax::tree::Name;
use crate::value::Value;
use crate::world::World;

/// One call: its arguments, whose number the verifier has checked, and where it runs.
pub struct Call<'a> {
    /// The built-in's name and parameters, for messages.
    pub name: &'static str,
    pub parameters: &'static [&'static str],
    pub arguments: &'a [Value],
    /// The keys of a selection that are written as a variable's bare name, with their positions.
    pub bare_variables: &'a [(usize, Name)],
    /// In place of the arguments, for [`Takes::Command`](super::Takes::Command).
    pub commands: Vec<Command>,
    pub world: &'a mut World,
    pub dotenv: &'a mut Dotenv,
    pub project: &'a Project,
    /// The running module.
    pub module: ModuleId,
    /// The module where the call is written.
    pub home: ModuleId,
    pub stack: &'a Arc<CallStack>,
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
            let (name, parameter) = (self.name, self.parameters[position.min(self.parameters.len() - 1)]);
            Stop::error(format!(
                "`{name}` takes a single value as `{parameter}`, not a collection of {}",
                argument.len()
            ))
        })
    }

    /// An argument that must be one path.
    pub(super) fn path(&self, position: usize) -> Outcome<&'a str> {
        match self.scalar(position)? {
            "" => Err(self.empty_path()),
            path => Ok(path),
        }
    }

    pub(super) fn paths(&self, position: usize) -> Outcome<&'a [SmolStr]> {
        let paths = &self.arguments[position];
        if paths.iter().any(SmolStr::is_empty) { Err(self.empty_path()) } else { Ok(paths) }
    }

    /// It would mean the module's directory.
    fn empty_path(&self) -> Stop {
        Stop::error(format!("`{}` was given an empty path", self.name))
    }

    pub(super) fn origin(&self) -> Origin {
        Origin { stack: Arc::clone(self.stack), span: self.span }
    }

    /// Applies `change` to each element of the first argument.
    pub(super) fn each<T: Into<SmolStr>>(&self, change: impl Fn(&'a str) -> T) -> Outcome<Value> {
        Ok(Value::collect(self.arguments[0].iter().map(|element| change(element)))?)
    }

    pub fn act(&mut self, action: Action) -> Outcome {
        self.world.act(action, self.module, self.origin())
    }

    /// Takes each action in turn. The result is that of a built-in without one.
    pub fn act_all(&mut self, actions: impl IntoIterator<Item = Action>) -> Outcome<Value> {
        actions.into_iter().try_for_each(|action| self.act(action)).map(|()| Value::default())
    }
}
