//! Assigns to variables and reads them, with the errors that either can give.

use super::variables::{Change, constant};
use super::{Frame, Interpreter};
use crate::source::Diagnostic;
use crate::stop::{Outcome, Stop};
use crate::syntax::tree::{Name, Operator};
use crate::value::Value;
use crate::verify::program::Assignment;

impl Interpreter<'_> {
    pub(super) fn change_variable(&mut self, assignment: &Assignment, change: &Change, frame: &Frame) -> Outcome {
        let name = &assignment.name;
        let Some((module, variable)) = self.variables.declared(frame, &name.text) else { return Ok(()) };
        // In a body a failure stops the build at once, and so does adding to a variable that has no value.
        if frame.stack.routine.is_some() {
            change.value.as_ref().map_err(Stop::clone)?;
            if change.index.is_some() || change.operator == Operator::Append {
                self.read_variable(name, frame)?;
            }
        }
        self.variables
            .assign(module, variable, &name.text, change, assignment.update)
            .map_err(|fault| frame.error_at(name.span, fault))
    }

    pub(super) fn read_variable(&self, name: &Name, frame: &Frame) -> Outcome<Value> {
        match self.variables.read(frame.running, frame.home, &name.text) {
            Some(Ok(value)) => Ok(value),
            // A variable made from a failed one fails with the same message.
            Some(Err(stop)) if frame.stack.routine.is_none() => Err(stop),
            Some(Err(stop)) => Err(frame.error_at(name.span, stop)),
            None => Err(frame.error_at(name.span, Diagnostic::error(format!("`{}` has no value yet", name.text)))),
        }
    }

    pub(super) fn assign(&mut self, assignment: &Assignment, frame: &mut Frame) -> Outcome {
        let index = assignment.index.as_ref().map(|index| self.evaluate(index, frame)).transpose()?;
        let value = self.assigned_value(assignment, frame)?;
        let change = Change { operator: assignment.operator, index, value: Ok(value.clone()) };
        let Some(slot) = assignment.slot else { return self.change_variable(assignment, &change, frame) };
        let local = &mut frame.locals[slot];
        let changed =
            if local.constant { Err(constant(&assignment.name.text)) } else { change.apply(&mut local.value, &value) };
        if assignment.operator == Operator::Constant {
            local.constant = true;
        }
        if let Some(position) = local.export {
            self.environment.change_local(position, &local.value);
        }
        changed.map_err(|fault| frame.error_at(assignment.name.span, fault))
    }
}
