//! Evaluates the Variables block, with the inputs of the command line.
//!
//! A declaration that fails does not stop the run. Its error becomes the variable's value and stops whoever reads it,
//! so that a rule works without the inputs that only other rules need.

use std::sync::Arc;

use super::variables::Change;
use super::{Arguments, Frame, Goal, Input, InputChange, Interpreter, Progress};
use crate::project::ModuleId;
use crate::source::Diagnostic;
use crate::stop::{CallStack, Outcome, Stop};
use crate::syntax::tree::Operator;
use crate::value::Value;
use crate::verify::program::{Declaration, Expr};

impl Interpreter<'_> {
    /// Evaluates the Variables block of a module or an import, unless that has begun.
    pub(super) fn declare_variables(&mut self, module: ModuleId) -> Outcome {
        let (code, written) = (&self.program.code[module.0], &self.program.project[module]);
        if self.progress[module.0] != Progress::Waiting {
            return Ok(());
        }
        self.progress[module.0] = Progress::Done;
        if code.declarations.is_empty() && code.settings.is_empty() {
            return Ok(());
        }
        let inputs = Arc::clone(&self.inputs);
        let stack = Arc::new(CallStack {
            routine: None,
            module: written.name.clone(),
            source: Arc::clone(&written.source),
            caller: None,
            cascade: Vec::new(),
        });
        let mut frame = Frame { running: module, home: module, locals: Vec::new(), arguments: Arguments::new(), stack };
        let mut settings = code.settings.iter().peekable();
        for position in 0..=code.declarations.len() {
            self.progress[module.0] = Progress::At(position);
            while let Some((_, call)) = settings.next_if(|(above, _)| *above == position) {
                self.call_builtin(call, &mut frame)?;
            }
            if let Some(declaration) = code.declarations.get(position) {
                self.declare_variable(declaration, &inputs, &mut frame)?;
            }
        }
        self.progress[module.0] = Progress::Done;
        Ok(())
    }

    fn declare_variable(&mut self, declaration: &Declaration, inputs: &[Input], frame: &mut Frame) -> Outcome {
        let assignment = &declaration.assignment;
        let name = &assignment.name;
        let mut given: Vec<&Input> =
            inputs.iter().filter(|input| declaration.input && input.name == name.text).collect();
        let replaced = given.iter().rposition(|input| input.change == InputChange::Replace);
        // What `NAME+=VALUE` adds is in the inherited value already.
        let keeps_inherited =
            !declaration.creates && (!declaration.has_value || assignment.operator == Operator::Append);
        let above = || self.program.names.inherited_variable(frame.running, &name.text);
        if replaced.is_none() && keeps_inherited && above().is_some_and(|above| above.input) {
            given.clear();
        }
        let default = match replaced {
            None if declaration.has_value => self.assigned_value(assignment, frame),
            None if !declaration.creates && given.is_empty() => return Ok(()),
            None if declaration.input && given.is_empty() => {
                let fault = Diagnostic::error(format!("the input `{}` was not given", name.text));
                self.missing_inputs.push(fault.message().to_owned());
                Err(frame.error_at(name.span, fault.help(format!("add `{}=value` to the command line", name.text))))
            }
            _ => Ok(Value::default()),
        };
        let mut added = given[replaced.unwrap_or(0)..]
            .iter()
            .filter(|input| input.change == InputChange::Append || !input.value.is_empty());
        let value = default.and_then(|mut value| {
            added
                .try_for_each(|input| {
                    let text = Value::scalar(input.value.clone());
                    value.append(&if self.holds_words(&name.text, frame) { text.words()? } else { text })
                })
                .map_err(|fault| frame.error_at(name.span, fault))?;
            Ok(value)
        });
        if let Err(stop @ (Stop::Signal(_) | Stop::ClosedPipe | Stop::Reported(_))) = value {
            return Err(stop);
        }
        if let Ok(value) = &value {
            self.warn_of_replaced_input(declaration, value, inputs, frame);
        }
        let operator = match assignment.operator {
            Operator::Append if replaced.is_some() => Operator::Set,
            _ if !declaration.creates && !declaration.has_value && replaced.is_none() => Operator::Append,
            operator => operator,
        };
        if declaration.creates {
            self.variables.create(frame.running, &name.text, Ok(Value::default()));
        }
        let index = assignment.index.as_ref().map(|index| self.evaluate(index, frame)).transpose();
        match index.and_then(|index| self.change_variable(assignment, &Change { operator, index, value }, frame)) {
            // An index that is out of range, too, fails only the rules that read the variable.
            Err(stop @ Stop::Failed(..)) => self.change_variable(
                assignment,
                &Change { operator: Operator::Set, index: None, value: Err(stop) },
                frame,
            ),
            outcome => outcome,
        }
    }

    /// `CC := gcc;` below an `INPUT CC` that the command line has set.
    fn warn_of_replaced_input(&mut self, declaration: &Declaration, value: &Value, inputs: &[Input], frame: &Frame) {
        let assignment = &declaration.assignment;
        let name = &assignment.name;
        let replaces = declaration.has_value && assignment.operator != Operator::Append && assignment.index.is_none();
        if declaration.input || !replaces || !inputs.iter().any(|input| input.name == name.text) {
            return;
        }
        if !self.program.names.inherited_variable(frame.running, &name.text).is_some_and(|above| above.input) {
            return;
        }
        let Some(Ok(given)) = self.variable(frame.running, &name.text) else { return };
        let mut is_used = !given.is_empty() && given.iter().all(|element| value.contains(element));
        assignment.value.walk(true, &mut |expr, _| {
            is_used |= matches!(expr, Expr::Variable(read) if read.text == name.text);
        });
        if !is_used && *given != **value {
            let warning = Diagnostic::warning(format!("this replaces the command line's `{}`", name.text))
                .at(&frame.stack.source, name.span)
                .help(format!("`INPUT {0} := …` sets a default, and `{0} += …` adds to the value", name.text));
            self.warn_once(&warning);
        }
    }

    /// Fails at once if a rule is sure to read an input that was not given, or a variable made from one.
    pub(super) fn check_inputs(&self, goals: &[Goal]) -> Outcome {
        if self.missing_inputs.is_empty() {
            return Ok(());
        }
        for (place, name) in self.program.reach(goals.iter().map(|goal| (goal.module, &*goal.rule))).sure_reads {
            if let Some(Err(Stop::Failed(fault, status))) = self.variables.read(place.running, place.home, &name.text)
                && self.missing_inputs.iter().any(|missing| missing == fault.message())
            {
                let source = &self.program.project[place.home].source;
                let mut fault = fault.labelled(source, name.span, "needed here, so no rule was run");
                let mut routines =
                    self.program.names[place.home].routines.iter().filter(|(_, one)| one.declared_in == place.home);
                if let Some((reader, routine)) = routines.rfind(|(_, one)| one.name_span.start() < name.span.start()) {
                    let module = &self.program.project[place.running].name;
                    fault = fault.note(format!("in {} `{reader}` of module `{module}`", routine.kind.noun()));
                }
                return Err(Stop::Failed(fault, status));
            }
        }
        Ok(())
    }
}
