//! Executes statements.

use super::{Frame, Interpreter, Local};
use crate::actions::Action;
use crate::process::signals;
use crate::source::Diagnostic;
use crate::steps;
use crate::stop::Outcome;
use crate::value::Value;
use crate::verify::program::{Statement, Step};

/// Any thread's stack holds this many levels, and asking how much is left costs time at start-up.
const SHALLOW: usize = 16;
/// Enough for the most deeply nested expression, and for a loader below it.
const STACK_RESERVE: usize = 4 << 20;
const STACK_GROWTH: usize = 16 << 20;

impl Interpreter<'_> {
    /// Runs `walk` one level deeper, on a fresh piece of stack if need be.
    pub(super) fn nested(&mut self, walk: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        signals::check()?;
        self.block_depth += 1;
        let outcome = if self.block_depth < SHALLOW {
            walk(self)
        } else {
            stacker::maybe_grow(STACK_RESERVE, STACK_GROWTH, || walk(self))
        };
        self.block_depth -= 1;
        outcome
    }

    pub(super) fn block(&mut self, statements: &[Statement], frame: &mut Frame) -> Outcome {
        let exports = self.environment.local_count();
        let outcome = self
            .nested(|interpreter| statements.iter().try_for_each(|statement| interpreter.statement(statement, frame)));
        self.environment.keep_locals(exports);
        outcome
    }

    fn statement(&mut self, statement: &Statement, frame: &mut Frame) -> Outcome {
        match statement {
            Statement::Declare { slot, value, constant, export } => {
                let value = self.evaluate(value, frame)?;
                let export = export.as_ref().map(|name| self.environment.add_local(name, &value));
                frame.locals[*slot] = Local { value, constant: *constant, export };
                Ok(())
            }
            Statement::Assign(assignment) => self.assign(assignment, frame),
            Statement::If { clauses, otherwise } => {
                for (condition, body) in clauses {
                    if self.holds(condition, frame)? {
                        return self.block(body, frame);
                    }
                }
                self.block(otherwise, frame)
            }
            Statement::For { slot, collection, body } => {
                self.evaluate(collection, frame)?.iter().try_for_each(|element| {
                    frame.locals[*slot] = Local { value: Value::scalar(element.clone()), constant: true, export: None };
                    self.block(body, frame)
                })
            }
            Statement::Step(step) => self.step(step, frame),
            Statement::Defer { header, body } => {
                self.world.begin_deferred().map_err(|stop| frame.error_at(*header, stop))?;
                self.block(body, frame).map(|()| self.world.end_deferred())
            }
            Statement::Call { name, arguments } => self.call(name, arguments, frame),
            Statement::CallRule(reference) => self.call_rule(reference, frame),
            Statement::Builtin(call) => self.call_builtin(call, frame).map(drop),
            Statement::Command(command) => self.commands(command, frame)?.into_iter().try_for_each(|built| {
                let origin = frame.origin(command.span);
                self.world
                    .act(Action::Run(built), frame.running, origin)
                    .map_err(|stop| frame.error_at(command.span, stop))
            }),
        }
    }

    fn step(&mut self, step: &Step, frame: &mut Frame) -> Outcome {
        self.world.forbid_in_step("another step").map_err(|stop| frame.error_at(step.span, stop))?;
        let (outputs, inputs) = (self.evaluate(&step.outputs, frame)?, self.evaluate(&step.inputs, frame)?);
        let depfile =
            step.depfile.as_ref().map(|depfile| self.evaluate(depfile, frame)).transpose()?.unwrap_or_default();
        if depfile.len() > 1 {
            return Err(
                frame.error_at(step.span, Diagnostic::error(format!("a step has one depfile, not {}", depfile.len())))
            );
        }
        let depfile = depfile.first().cloned();
        self.world.begin_step(steps::Step {
            module: frame.running,
            origin: frame.origin(step.span).in_own_script().clone(),
            outputs,
            inputs,
            depfile,
            cached: step.cached,
            pools: Vec::new(),
            actions: Vec::with_capacity(1),
        });
        self.block(&step.body, frame)?;
        self.world.end_step().map_err(|stop| frame.error_at(step.span, stop))
    }
}
