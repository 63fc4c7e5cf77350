//! The variables that commands get beyond those of the modules: from `DOTENV` and `EXPORT var`.

use std::sync::Arc;

use smol_str::SmolStr;

use crate::builtins::Dotenv;
use crate::process::Context;
use crate::project::ModuleId;
use crate::value::Value;

#[derive(Default)]
pub(super) struct Environment {
    pub dotenv: Dotenv,
    /// Each `EXPORT var` in force, outermost first. They also reach what their block calls.
    pub locals: Vec<(SmolStr, Value)>,
    /// Counts the changes to `locals`.
    pub version: u64,
    /// What the last command ran in, with its running and defining module and the version of all variables.
    pub last_context: Option<((ModuleId, ModuleId, u64), Arc<Context>)>,
}

impl Environment {
    /// Gives the variable's position.
    pub fn add_local(&mut self, name: &SmolStr, value: &Value) -> usize {
        self.version += 1;
        self.locals.push((name.clone(), value.clone()));
        self.locals.len() - 1
    }

    pub fn change_local(&mut self, position: usize, value: &Value) {
        self.version += 1;
        self.locals[position].1.clone_from(value);
    }

    pub fn local_count(&self) -> usize {
        self.locals.len()
    }

    pub fn keep_locals(&mut self, count: usize) {
        if count < self.locals.len() {
            self.version += 1;
            self.locals.truncate(count);
        }
    }
}
