//! Runs a template: fills its references and follows its directives.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::datum::{Datum, append, write_argument};
use super::methods::{call, list_of};
use super::operators::{Operator, number};
use super::{Access, Expression, Piece, Prefix, Reference, Template, Term};
use crate::loaders::parsing::{quoted, with_stack};
use crate::loaders::spec::budget::Budget;
use crate::loaders::spec::expand::{Arguments, argument};
use crate::loaders::spec::surroundings::Surroundings;
use crate::loaders::tree::OrderedMap;
use crate::source::{Diagnostic, Source, Span};

const LOOP: SmolStr = SmolStr::new_static("foreach");

/// What a template is rendered with.
pub struct Scene<'a, 'host> {
    pub source: &'a Arc<Source>,
    pub arguments: Arguments<'a>,
    pub surroundings: &'a mut Surroundings<'host>,
    pub budget: &'a mut Budget,
}

impl Template {
    pub fn render(&self, scene: Scene) -> Result<String, Diagnostic> {
        let mut text = String::new();
        Renderer { scene, variables: FxHashMap::default() }.template(self, &mut text)?;
        Ok(text)
    }
}

struct Renderer<'a, 'host> {
    scene: Scene<'a, 'host>,
    /// Those of `#set` and `#foreach`, and the script's once they are read.
    variables: FxHashMap<SmolStr, Datum>,
}

impl Renderer<'_, '_> {
    fn template(&mut self, template: &Template, out: &mut String) -> Result<(), Diagnostic> {
        with_stack(|| template.0.iter().try_for_each(|piece| self.piece(piece, out)))
    }

    fn piece(&mut self, piece: &Piece, out: &mut String) -> Result<(), Diagnostic> {
        match piece {
            Piece::Text(text) => append(text, out, self.scene.budget),
            Piece::Reference(backslashes, reference) => {
                self.write_reference(*backslashes, reference, out).map_err(self.place(reference.span))
            }
            Piece::Argument { position, description, written, span } => {
                match argument(self.scene.arguments, *position, description).map_err(self.place(*span))? {
                    Some(value) => write_argument(value, out, self.scene.budget),
                    None => append(written, out, self.scene.budget),
                }
            }
            Piece::Set(name, value) => {
                let value = self.evaluate(value)?;
                self.variables.insert(name.clone(), value);
                Ok(())
            }
            Piece::If(branches) => {
                for (condition, body) in branches {
                    if condition.as_ref().map_or(Ok(true), |it| self.evaluate(it).map(|value| value.holds()))? {
                        return self.template(body, out);
                    }
                }
                Ok(())
            }
            Piece::Foreach(name, list, body) => self.foreach(name, list, body, out),
        }
    }

    /// Gives a fault that has no place yet this one.
    fn place(&self, span: Span) -> impl FnOnce(Diagnostic) -> Diagnostic + '_ {
        move |fault| if fault.place().is_some() { fault } else { fault.at(self.scene.source, span) }
    }

    fn write_reference(
        &mut self,
        backslashes: usize,
        reference: &Reference,
        out: &mut String,
    ) -> Result<(), Diagnostic> {
        let value = self.reference(reference)?;
        let budget = &mut *self.scene.budget;
        // As in Velocity, backslashes mean something only before a reference that has a value.
        let undefined = matches!(value, Datum::Undefined);
        append(&"\\".repeat(if undefined { backslashes } else { backslashes / 2 }), out, budget)?;
        if backslashes % 2 == 1 || undefined && !reference.quiet {
            return append(&reference.written, out, budget);
        }
        value.write(out, budget)
    }

    fn foreach(
        &mut self,
        name: &SmolStr,
        list: &Expression,
        body: &Template,
        out: &mut String,
    ) -> Result<(), Diagnostic> {
        let members: Arc<[Datum]> = match self.evaluate(list)? {
            Datum::Undefined => return Ok(()),
            Datum::List(members, _) => members,
            Datum::Map(entries, _) => entries.values().cloned().collect(),
            scalar => Arc::new([scalar]),
        };
        self.scene.budget.spend(members.len()).map_err(self.place(list.span))?;
        let hidden = [name.clone(), LOOP].map(|name| (self.variables.remove(&name), name));
        for (index, member) in members.iter().enumerate() {
            self.variables.insert(LOOP, Datum::Loop { index, length: members.len() });
            self.variables.insert(name.clone(), member.clone());
            self.template(body, out)?;
        }
        for (value, name) in hidden.into_iter().rev() {
            match value {
                Some(value) => self.variables.insert(name, value),
                None => self.variables.remove(&name),
            };
        }
        Ok(())
    }

    fn reference(&mut self, reference: &Reference) -> Result<Datum, Diagnostic> {
        self.scene.budget.spend_on_text(reference.written.len())?;
        let (mut value, accesses) = self.start_of(reference)?;
        for Access { name, arguments } in accesses {
            if let Datum::Undefined = value {
                break;
            }
            let arguments = arguments.as_deref().map(|arguments| self.evaluate_all(arguments)).transpose()?;
            value = call(&value, name, arguments.as_deref(), self.scene.budget)?.unwrap_or_else(|| {
                self.scene.surroundings.warn(self.scene.source, reference.span, || {
                    Diagnostic::warning(format!(
                        "{} has no value: there is no {}",
                        quoted(&reference.written),
                        quoted(name)
                    ))
                    .help(format!("to go on with text after a variable, write `${{{}}}`", reference.name))
                });
                Datum::Undefined
            });
        }
        match &reference.default {
            Some(default) if !value.holds() => self.evaluate(default),
            _ => Ok(value),
        }
    }

    /// The value that a reference begins with, and the accesses that are left to apply.
    fn start_of<'r>(&mut self, reference: &'r Reference) -> Result<(Datum, &'r [Access]), Diagnostic> {
        let Reference { name, accesses, .. } = reference;
        if let [Access { name: member, arguments }, rest @ ..] = accesses.as_slice()
            && name == "work"
            && matches!(member.as_str(), "rule" | "owner")
            && arguments.as_ref().is_none_or(Vec::is_empty)
        {
            let work = self.scene.surroundings.work();
            let text = if member == "rule" { &work.rule } else { &work.owner };
            return Ok((text.clone().map_or(Datum::Undefined, Datum::Text), rest));
        }
        if let Some(value) = self.variables.get(name) {
            return Ok((value.clone(), accesses));
        }
        let value = self.scene.surroundings.variable(name)?.as_ref().map_or(Datum::Undefined, Datum::from_variable);
        if let Datum::List(members, _) = &value {
            self.scene.budget.spend(members.len())?;
        }
        self.variables.insert(name.clone(), value.clone());
        Ok((value, accesses))
    }

    fn evaluate(&mut self, expression: &Expression) -> Result<Datum, Diagnostic> {
        with_stack(|| self.term(&expression.term)).map_err(self.place(expression.span))
    }

    fn evaluate_all(&mut self, expressions: &[Expression]) -> Result<Vec<Datum>, Diagnostic> {
        expressions.iter().map(|expression| self.evaluate(expression)).collect()
    }

    fn term(&mut self, term: &Term) -> Result<Datum, Diagnostic> {
        self.scene.budget.spend(1)?;
        match term {
            Term::Literal(value) => Ok(value.clone()),
            Term::Interpolated(template) => {
                let mut text = String::new();
                self.template(template, &mut text)?;
                Ok(Datum::Text(text.into()))
            }
            Term::Reference(reference) => self.reference(reference),
            Term::List(members) => Datum::list(self.evaluate_all(members)?),
            Term::Range(ends) => range(&self.evaluate_all(ends)?, self.scene.budget),
            Term::Map(entries) => {
                let mut map = OrderedMap::default();
                for [key, value] in self.evaluate_all(entries)?.as_chunks().0 {
                    map.insert(key.to_text(self.scene.budget)?, value.clone());
                }
                Datum::map(map)
            }
            Term::Prefixed(prefixes, operand) => {
                self.scene.budget.spend(prefixes.len())?;
                let operand = self.evaluate(operand)?;
                prefixes.iter().rev().try_fold(operand, |value, prefix| match prefix {
                    Prefix::Not => Ok(Datum::Truth(!value.holds())),
                    Prefix::Minus => Operator::Minus.apply(&Datum::Integer(0), &value, self.scene.budget),
                })
            }
            Term::Chain(first, rest) => {
                let mut left = self.evaluate(first)?;
                for (operator, right) in rest {
                    // A chain has one precedence, so what settles one `||` or `&&` settles all that follow.
                    if let Some(settled) = operator.settled_by(&left) {
                        return Ok(settled);
                    }
                    left = operator.apply(&left, &self.evaluate(right)?, self.scene.budget)?;
                }
                Ok(left)
            }
        }
    }
}

/// Counts up or down, and takes in both ends.
fn range(ends: &[Datum], budget: &mut Budget) -> Result<Datum, Diagnostic> {
    let (Datum::Integer(first), Datum::Integer(last)) = (number(&ends[0])?, number(&ends[1])?) else {
        return Err(Diagnostic::error("the ends of a range must be whole numbers").help("write it as in `[1..3]`"));
    };
    let length = u32::try_from(first.abs_diff(last).saturating_add(1)).unwrap_or(u32::MAX);
    let direction = if first <= last { 1 } else { -1 };
    list_of((0..length).map(|offset| Datum::Integer(first + direction * i64::from(offset))), budget)
}
