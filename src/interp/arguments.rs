//! Gives arguments their names, and parameters their values.

use super::{Arguments, Frame, Interpreter, Local};
use crate::source::Span;
use crate::stop::Outcome;
use crate::value::Value;
use crate::verify::names::Routine;
use crate::verify::program::{Expr, RulePlace, RuleReference};
use crate::verify::signature::{Extent, missing_argument};

impl Interpreter<'_> {
    /// Evaluates written arguments. The verifier has counted them, but a submodule's routine may stand in for
    /// the one that it saw.
    pub(super) fn named_arguments(
        &mut self,
        (routine, name): (&Routine, &str),
        written: &[Expr],
        span: Span,
        frame: &mut Frame,
    ) -> Outcome<Arguments> {
        routine.check_argument_count(name, written.len()).map_err(|fault| {
            frame.error_at(
                span,
                fault.note(format!("it is that of module `{}`", self.program.project[routine.home].name)),
            )
        })?;
        let mut arguments = Arguments::new();
        for (position, argument) in written.iter().enumerate() {
            let parameter = &routine.parameters[position.min(routine.parameters.len() - 1)];
            let value = self.evaluate(argument, frame)?;
            arguments
                .entry(parameter.name.clone())
                .or_default()
                .append(&value)
                .map_err(|fault| frame.error_at(span, fault))?;
        }
        Ok(arguments)
    }

    /// The arguments for a dependency, or for a call of another module's rule.
    pub(super) fn arguments_of(&mut self, reference: &RuleReference, frame: &mut Frame) -> Outcome<Arguments> {
        if reference.hands_on_arguments_of(frame.rule()) {
            return Ok(frame.arguments.clone());
        }
        if reference.arguments.is_empty() {
            return Ok(Arguments::new());
        }
        let program = self.program;
        let (top, extent) = match reference.place {
            RulePlace::Own => (program.names.rule_holder(frame.running, frame.home, &reference.name), Extent::Top),
            RulePlace::Module(module) => (module, Extent::Both),
            RulePlace::Submodules => (frame.running, Extent::Below),
        };
        match program.cascade(top, &reference.name, extent).leading(reference.arguments.len()) {
            Some(rule) => self.named_arguments((rule, &reference.name), &reference.arguments, reference.span, frame),
            None => Ok(Arguments::new()),
        }
    }

    /// Fills the parameters from the frame's arguments, and adds the defaults that were needed to those.
    pub(super) fn bind(&mut self, routine: &Routine, name: &str, frame: &mut Frame) -> Outcome {
        let Some(body) = self.program.body(routine) else { return Ok(()) };
        frame.locals.resize(body.locals, Local::default());
        for (slot, (parameter, default)) in routine.parameters.iter().zip(&body.defaults).enumerate() {
            let value = match (frame.arguments.get(&parameter.name), default) {
                (Some(given), _) => given.clone(),
                (None, Some(default)) => {
                    let value = self.evaluate(default, frame)?;
                    frame.arguments.insert(parameter.name.clone(), value.clone());
                    value
                }
                (None, None) if parameter.variadic => Value::default(),
                (None, None) => {
                    let fault = missing_argument(routine, name, &frame.stack.module, parameter);
                    return Err(frame
                        .stack
                        .caller
                        .as_ref()
                        .map_or(fault.clone().into(), |caller| caller.locate_stop(fault)));
                }
            };
            frame.locals[slot] = Local::new(value);
        }
        Ok(())
    }
}
