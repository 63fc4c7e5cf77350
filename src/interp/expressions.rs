//! Computes values.

use smallvec::SmallVec;
use smol_str::SmolStr;

use super::variables::element_position;
use super::{Frame, Interpreter};
use crate::builtins::{self, Effect, Takes};
use crate::source::{Diagnostic, Span};
use crate::stop::Outcome;
use crate::value::{Value, check_size, concatenate};
use crate::verify::program::{Call, Expr, Fill, Hole, Text, TextPart};

/// The values of the parts of one text or word. They are few, and needed only for a moment.
pub(super) type Parts = SmallVec<[Value; 4]>;

/// Refuses the word that an empty hole has turned into the root directory.
pub(super) fn guard_root(word: &str) -> Result<(), Diagnostic> {
    if word.starts_with('/') && word.bytes().all(|byte| matches!(byte, b'/' | b'*')) {
        return Err(Diagnostic::error(format!("an empty hole leaves `{word}`, which would mean the root directory"))
            .help("give the variable a value, or test it first"));
    }
    Ok(())
}

impl Interpreter<'_> {
    pub(super) fn evaluate(&mut self, expr: &Expr, frame: &mut Frame) -> Outcome<Value> {
        match expr {
            Expr::Literal(value) => Ok(value.clone()),
            Expr::Local(slot) => Ok(frame.locals[*slot].value.clone()),
            Expr::Variable(name) => self.read_variable(name, frame),
            Expr::ModuleVariable(module, name) => self.module_variable(*module, &name.text, name.span, frame),
            Expr::Call(call) => self.call_builtin(call, frame),
            Expr::Text(text) => Self::join_parts(text, self.text_parts(text, frame)?, frame),
            Expr::If(choice) => {
                let chosen = if self.holds(&choice.0, frame)? { &choice.1 } else { &choice.2 };
                self.evaluate(chosen, frame)
            }
            Expr::Element { collection, index, span } => {
                let (collection, index) = (self.evaluate(collection, frame)?, self.evaluate(index, frame)?);
                let position = element_position(&collection, &index).map_err(|fault| frame.error_at(*span, fault))?;
                Ok(Value::scalar(collection[position].clone()))
            }
            Expr::List(parts, span) => {
                let mut all = Value::default();
                for part in parts {
                    all.append(&self.evaluate(part, frame)?).map_err(|fault| frame.error_at(*span, fault))?;
                }
                Ok(all)
            }
        }
    }

    pub(super) fn call_builtin(&mut self, call: &Call, frame: &mut Frame) -> Outcome<Value> {
        let arguments =
            call.arguments.iter().map(|argument| self.evaluate(argument, frame)).collect::<Outcome<Vec<Value>>>()?;
        match call.builtin.takes {
            Takes::ModuleVariable => return self.module_values(&arguments, call.span, frame),
            Takes::ModuleRule => return self.run_rules(&arguments, call.span, frame).map(|()| Value::default()),
            _ => {}
        }
        let commands =
            call.command.as_ref().map(|command| self.commands(command, frame)).transpose()?.unwrap_or_default();
        let allowed = match call.builtin.effect {
            Effect::Reads => self.world.allow_reader(call.builtin.name),
            Effect::Waits => self.world.forbid_in_step(&format!("`{}`", call.builtin.name)),
            Effect::None | Effect::Acts | Effect::Stops => Ok(()),
        };
        let (variables, running, home) = (&self.variables, frame.running, frame.home);
        let mut context = builtins::Call {
            name: call.builtin.name,
            parameters: call.builtin.parameters,
            arguments: &arguments,
            bare_variables: &call.bare_variables,
            commands,
            world: self.world,
            dotenv: &mut self.environment.dotenv,
            project: &self.program.project,
            module: running,
            home,
            stack: &frame.stack,
            span: call.span,
            variable: &|name| match call.locals.iter().find(|(local, _)| local == name) {
                Some((_, slot)) => Some(Ok(frame.locals[*slot].value.clone())),
                None => variables.read(running, home, name),
            },
        };
        allowed.and_then(|()| (call.builtin.run)(&mut context)).map_err(|stop| frame.error_at(call.span, stop))
    }

    /// A hole's value with one element for each repetition of the text around it, or one for all of them.
    pub(super) fn fill(&mut self, hole: &Hole, frame: &mut Frame) -> Outcome<Value> {
        Self::filled(hole, self.evaluate(&hole.value, frame)?, frame)
    }

    fn filled(hole: &Hole, value: Value, frame: &Frame) -> Outcome<Value> {
        match hole.fill {
            _ if value.len() == 1 => Ok(value),
            Fill::Each => Ok(value),
            Fill::Single if value.len() > 1 => {
                let written = frame.stack.source.slice(hole.span);
                let fault = Diagnostic::error(format!("this hole touches text, but holds {} elements", value.len()));
                let each = format!("{}[*]}}", written.strip_suffix('}').unwrap_or(written));
                Err(frame.error_at(
                    hole.span,
                    fault.help(format!(
                        "`{each}` repeats the text for each element; quotes around it all join them with spaces"
                    )),
                ))
            }
            Fill::Single | Fill::Joined => {
                value.joined(" ").map(Value::scalar).map_err(|fault| frame.error_at(hole.span, fault))
            }
        }
    }

    pub(super) fn text_parts(&mut self, text: &Text, frame: &mut Frame) -> Outcome<Parts> {
        let mut values = Parts::new();
        for part in &text.parts {
            values.push(match part {
                TextPart::Literal(literal) => Value::scalar(literal.clone()),
                TextPart::Hole(hole) => self.evaluate(&hole.value, frame)?,
            });
        }
        Ok(values)
    }

    pub(super) fn join_parts(text: &Text, mut values: Parts, frame: &Frame) -> Outcome<Value> {
        for (part, value) in text.parts.iter().zip(&mut values) {
            if let TextPart::Hole(hole) = part {
                *value = Self::filled(hole, std::mem::take(value), frame)?;
            }
        }
        let result = concatenate(&values).map_err(|fault| frame.error_at(text.span, fault))?;
        if text.guards_root && values.iter().any(|value| value.iter().any(SmolStr::is_empty)) {
            guard_words(text, &values, result.len()).map_err(|fault| frame.error_at(text.span, fault))?;
        }
        Ok(result)
    }

    pub(super) fn check_size(bytes: usize, span: Span, frame: &Frame) -> Outcome {
        check_size(bytes, 0).map_err(|fault| frame.error_at(span, fault))
    }
}

/// Checks each word of the text that has an empty hole in it.
fn guard_words(text: &Text, values: &[Value], length: usize) -> Result<(), Diagnostic> {
    (0..length).try_for_each(|index| {
        let marked = text.parts.iter().zip(values).map(|(part, value)| match (part, value.paired(index)) {
            (TextPart::Hole(_), "") => "\0",
            (_, filled) => filled,
        });
        let marked: String = marked.collect();
        marked
            .split_whitespace()
            .filter(|word| word.contains('\0'))
            .try_for_each(|word| guard_root(&word.replace('\0', "")))
    })
}
