//! Works out the references and expressions of a template that is being rendered.

use smol_str::SmolStr;

use super::datum::{Datum, Origin, as_integer};
use super::operators::{Operator, calculate, joins};
use super::render::Renderer;
use super::{Access, Expression, Prefix, Reference, Term, methods};
use crate::loaders::parsing::{quoted, with_stack};
use crate::source::{Diagnostic, Span};

impl Renderer<'_, '_> {
    pub fn reference(&mut self, reference: &Reference) -> Result<Datum, Diagnostic> {
        let value = self.follow(reference, &reference.accesses)?;
        let is_zero = matches!(value, Datum::Integer(0));
        match &reference.default {
            Some(default) if is_zero || !self.memory.holds(&value) || self.memory.is_empty(&value) => {
                self.evaluate(default)
            }
            _ => Ok(value),
        }
    }

    /// The value of a reference after `accesses`, which are its own or the first of them.
    pub fn follow(&mut self, reference: &Reference, accesses: &[Access]) -> Result<Datum, Diagnostic> {
        self.memory.budget.spend_on_text(reference.written.len())?;
        let (mut value, accesses) = self.start_of(&reference.name, accesses)?;
        for access in accesses {
            if let Datum::Undefined = value {
                break;
            }
            let (found, lacking) = match access {
                Access::Property(name) => (methods::property(&value, name, &mut self.memory)?, name.as_str()),
                Access::Index(key) => (methods::index(&value, &self.evaluate(key)?, &mut self.memory)?, "[…]"),
                Access::Method(name, arguments) => {
                    value = methods::call(&value, name, &self.evaluate_all(arguments)?, &mut self.memory)?;
                    continue;
                }
            };
            value = found.unwrap_or_else(|| {
                let message = format!("{} has no value: there is no {}", quoted(&reference.written), quoted(lacking));
                let help = format!("to go on with text after a variable, write `${{{}}}`", reference.name);
                self.warn(reference.span, message, &help);
                Datum::Undefined
            });
        }
        Ok(value)
    }

    /// The value that a reference begins with, and the accesses that are left to apply.
    fn start_of<'r>(&mut self, name: &SmolStr, accesses: &'r [Access]) -> Result<(Datum, &'r [Access]), Diagnostic> {
        let member = match accesses.first() {
            Some(Access::Property(member)) => member,
            Some(Access::Method(member, arguments)) if arguments.is_empty() => member,
            _ => "",
        };
        if name == "work" && matches!(member, "rule" | "owner") {
            let work = self.host.work();
            let text = if member == "rule" { &work.rule } else { &work.owner };
            return Ok((text.clone().map_or(Datum::Undefined, Datum::text), &accesses[1..]));
        }
        if let Some(value) = self.variables.get(name) {
            return Ok((value.clone(), accesses));
        }
        let value = match self.host.variable(name)? {
            Some(value) => self.memory.variable(&value)?,
            None => Datum::Undefined,
        };
        self.variables.insert(name.clone(), value.clone());
        Ok((value, accesses))
    }

    pub fn evaluate(&mut self, expression: &Expression) -> Result<Datum, Diagnostic> {
        with_stack(|| self.term(expression)).map_err(self.place(expression.span))
    }

    fn evaluate_all(&mut self, expressions: &[Expression]) -> Result<Vec<Datum>, Diagnostic> {
        expressions.iter().map(|expression| self.evaluate(expression)).collect()
    }

    /// In Velocity only a reference holds for having a value. Other text, numbers and lists never do.
    pub fn holds(&mut self, condition: &Expression) -> Result<bool, Diagnostic> {
        Ok(match (&condition.term, self.evaluate(condition)?) {
            (Term::Reference(_), value) | (_, value @ (Datum::Truth(_) | Datum::Undefined)) => {
                self.memory.holds(&value)
            }
            (_, value) => {
                let message = format!("this condition is {}, so it never holds", value.kind());
                self.warn(condition.span, message, "write a reference alone, or compare it");
                false
            }
        })
    }

    fn term(&mut self, expression: &Expression) -> Result<Datum, Diagnostic> {
        self.memory.budget.spend(1)?;
        match &expression.term {
            Term::Literal(value) => Ok(value.clone()),
            Term::Interpolated(template) => {
                let mut text = String::new();
                self.template(template, &mut text)?;
                Ok(Datum::text(text))
            }
            Term::Reference(reference) => self.reference(reference),
            Term::List(members) => {
                let members = self.evaluate_all(members)?;
                self.memory.new_list(members.into_iter(), Origin::Template)
            }
            Term::Range(ends) => {
                let ends = self.evaluate_all(ends)?;
                self.range(&ends[0], &ends[1], expression.span)
            }
            Term::Map(entries) => {
                let map = self.memory.new_map()?;
                for [key, value] in self.evaluate_all(entries)?.as_chunks().0 {
                    self.memory.put(map, key, value)?;
                }
                Ok(Datum::Map(map))
            }
            Term::Prefixed(prefixes, operand) => self.prefixed(prefixes, operand),
            Term::Chain(first, rest) => self.chain(first, rest),
        }
    }

    fn prefixed(&mut self, prefixes: &[Prefix], operand: &Expression) -> Result<Datum, Diagnostic> {
        self.memory.budget.spend(prefixes.len())?;
        let mut value = match prefixes.last() {
            Some(Prefix::Not) => Datum::Truth(self.holds(operand)?),
            _ => self.evaluate(operand)?,
        };
        for prefix in prefixes.iter().rev() {
            value = match prefix {
                Prefix::Not => Datum::Truth(!self.memory.holds(&value)),
                Prefix::Minus => self.calculate(Operator::Minus, &Datum::Integer(0), &value, operand.span)?,
            };
        }
        Ok(value)
    }

    fn chain(&mut self, first: &Expression, rest: &[(Operator, Expression)]) -> Result<Datum, Diagnostic> {
        // A chain has one precedence, so it is all `||` or all `&&` if it starts so.
        if let [(operator @ (Operator::Or | Operator::And), _), ..] = rest {
            let settling = *operator == Operator::Or;
            for operand in std::iter::once(first).chain(rest.iter().map(|(_, operand)| operand)) {
                if self.holds(operand)? == settling {
                    return Ok(Datum::Truth(settling));
                }
            }
            return Ok(Datum::Truth(!settling));
        }
        let mut left = self.evaluate(first)?;
        for (operator, operand) in rest {
            let right = self.evaluate(operand)?;
            left = match operator {
                Operator::Equal => Datum::Truth(self.memory.equal(&left, &right)?),
                Operator::Unequal => Datum::Truth(!self.memory.equal(&left, &right)?),
                Operator::Plus if joins(&left, &right) => self.join([(&left, first), (&right, operand)])?,
                _ => self.calculate(*operator, &left, &right, first.span.to(operand.span))?,
            };
        }
        Ok(left)
    }

    /// A side without a value stays as it is written.
    fn join(&mut self, sides: [(&Datum, &Expression); 2]) -> Result<Datum, Diagnostic> {
        let mut joined = String::new();
        for (value, expression) in sides {
            match (value, &expression.term) {
                (Datum::Undefined, Term::Reference(reference)) => self.memory.append(&reference.written, &mut joined),
                (Datum::Undefined, _) => self.memory.append(self.source.slice(expression.span), &mut joined),
                _ => self.memory.write(value, &mut joined, 0),
            }?;
        }
        Ok(Datum::text(joined))
    }

    /// Where there is no result, Velocity goes on: an order does not hold, and a calculation has no value.
    fn calculate(&mut self, operator: Operator, left: &Datum, right: &Datum, span: Span) -> Result<Datum, Diagnostic> {
        let Some((left, right)) = self.numbers(left, right, span) else {
            return Ok(if operator.orders() { Datum::Truth(false) } else { Datum::Undefined });
        };
        let result = calculate(operator, &left, &right)?;
        if let Datum::Undefined = result {
            self.warn(span, "this divides by zero, so it has no value".into(), "test the divisor with `#if` first");
        }
        Ok(result)
    }

    fn numbers(&mut self, left: &Datum, right: &Datum, span: Span) -> Option<(Datum, Datum)> {
        for side in [left, right] {
            if side.as_number().is_none() && !matches!(side, Datum::Undefined) {
                let what = if let Datum::Text(text, _) = side { quoted(text) } else { side.kind().to_owned() };
                let help = "without two numbers, an order does not hold, and a calculation or range has no value";
                self.warn(span, format!("{what} is not a number"), help);
            }
        }
        left.as_number().zip(right.as_number())
    }

    /// Counts up or down, and takes in both ends.
    fn range(&mut self, first: &Datum, last: &Datum, span: Span) -> Result<Datum, Diagnostic> {
        let Some((first, last)) = self.numbers(first, last, span) else { return Ok(Datum::Undefined) };
        let (first, last) = (as_integer(&first), as_integer(&last));
        let length = u32::try_from(first.abs_diff(last).saturating_add(1)).unwrap_or(u32::MAX);
        let direction = if first <= last { 1 } else { -1 };
        let members = (0..length).map(|offset| Datum::Integer(first + direction * i128::from(offset)));
        self.memory.new_list(members, Origin::Template)
    }
}
