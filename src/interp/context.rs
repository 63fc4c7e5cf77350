//! What commands run in: the directory, the shell, and the variables of `DOTENV`, `EXPORT` and `EXPORT var`.

use std::collections::BTreeMap;
use std::sync::Arc;

use smol_str::SmolStr;

use super::{Frame, Interpreter};
use crate::process::{self, Context};
use crate::source::Diagnostic;
use crate::stop::{Outcome, Stop};
use crate::syntax::shell::named_variables;
use crate::value::Value;
use crate::verify::program::Command;

impl Interpreter<'_> {
    pub(super) fn context(
        &mut self,
        command: &Command,
        lines: &[process::Line],
        frame: &Frame,
    ) -> Outcome<Arc<Context>> {
        let shaped = self.program.names[frame.running].shapes_commands;
        let declared = if shaped { self.variables.environment_version } else { 0 };
        let key = (frame.running, frame.home, declared + self.environment.version + self.environment.dotenv.version());
        let mut reusable = command.local_shell.is_none();
        if let Some((_, context)) = self.environment.last_context.as_ref().filter(|last| reusable && last.0 == key) {
            return Ok(Arc::clone(context));
        }
        let here = |stop: Stop| frame.error_at(command.span, stop);
        let shell = match command.local_shell {
            Some(slot) => Some(frame.locals[slot].value.clone()),
            None => self.variables.read(frame.running, frame.home, "SHELL").transpose().map_err(here)?,
        };
        let shell = shell.unwrap_or_default().words().map_err(|fault| here(fault.into()))?.to_vec();
        let mut exports: BTreeMap<SmolStr, SmolStr> = self.environment.dotenv.all(&self.program.project, frame.running);
        let joined = |value: &Value| value.joined(" ").map_err(|fault| here(fault.into()));
        let declared = if shaped { self.variables.exports(frame.running, frame.home) } else { Vec::new() };
        for (exported, name, value) in declared {
            match value {
                _ if self.environment.locals.iter().any(|(local, _)| local == exported) => {}
                Ok(value) => drop(exports.insert(exported.clone(), joined(&value)?)),
                Err(stop) if lines.iter().any(|line| names_variable(line, exported)) => return Err(here(stop)),
                // `modbuild clean` must work without the token that only `deploy` needs.
                Err(Stop::Failed(cause, _)) => {
                    reusable = false;
                    let message = format!("commands run without `{name}` in their environment: {}", cause.message());
                    self.warn_once(&Diagnostic::warning(message));
                }
                Err(stop) => return Err(stop),
            }
        }
        for (name, value) in &self.environment.locals {
            exports.insert(name.clone(), joined(value)?);
        }
        let directory = self.program.project[frame.running].directory.clone();
        let context = Arc::new(Context { directory, exports: exports.into_iter().collect(), shell });
        if reusable {
            self.environment.last_context = Some((key, Arc::clone(&context)));
        }
        Ok(context)
    }
}

fn names_variable(line: &process::Line, name: &str) -> bool {
    line.shell_code().is_some_and(|code| named_variables(code).any(|named| named == name))
}
