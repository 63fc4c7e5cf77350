//! The operators of altered text, and what they compute.

use std::cmp::Ordering;

use super::datum::{Datum, append};
use crate::loaders::parsing::quoted;
use crate::loaders::spec::budget::Budget;
use crate::source::Diagnostic;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Plus,
    Minus,
    Times,
    Divided,
    Remainder,
}

impl Operator {
    pub const HIGHEST_PRECEDENCE: u8 = 5;

    pub fn named(name: &str) -> Option<Self> {
        Some(match name {
            "||" | "or" => Self::Or,
            "&&" | "and" => Self::And,
            "==" | "eq" => Self::Equal,
            "!=" | "ne" => Self::Unequal,
            "<" | "lt" => Self::Less,
            "<=" | "le" => Self::AtMost,
            ">" | "gt" => Self::Greater,
            ">=" | "ge" => Self::AtLeast,
            "+" => Self::Plus,
            "-" => Self::Minus,
            "*" => Self::Times,
            "/" => Self::Divided,
            "%" => Self::Remainder,
            _ => return None,
        })
    }

    pub fn precedence(self) -> u8 {
        match self {
            Self::Or => 0,
            Self::And => 1,
            Self::Equal | Self::Unequal => 2,
            Self::Less | Self::AtMost | Self::Greater | Self::AtLeast => 3,
            Self::Plus | Self::Minus => 4,
            Self::Times | Self::Divided | Self::Remainder => Self::HIGHEST_PRECEDENCE,
        }
    }

    /// The result, if the left side settles it alone.
    pub fn settled_by(self, left: &Datum) -> Option<Datum> {
        (self == if left.holds() { Self::Or } else { Self::And }).then(|| Datum::Truth(left.holds()))
    }

    pub fn apply(self, left: &Datum, right: &Datum, budget: &mut Budget) -> Result<Datum, Diagnostic> {
        let is_text = |side: &Datum| matches!(side, Datum::Text(_));
        let both_numbers = left.as_number().is_some() && right.as_number().is_some();
        Ok(match self {
            Self::Or => Datum::Truth(left.holds() || right.holds()),
            Self::And => Datum::Truth(left.holds() && right.holds()),
            Self::Equal => Datum::Truth(equal(left, right, budget)?),
            Self::Unequal => Datum::Truth(!equal(left, right, budget)?),
            Self::Less => Datum::Truth(compare(left, right)?.is_lt()),
            Self::AtMost => Datum::Truth(compare(left, right)?.is_le()),
            Self::Greater => Datum::Truth(compare(left, right)?.is_gt()),
            Self::AtLeast => Datum::Truth(compare(left, right)?.is_ge()),
            Self::Plus if is_text(left) && is_text(right) || !both_numbers && (is_text(left) || is_text(right)) => {
                let mut joined = String::new();
                for side in [left, right] {
                    append(&defined(side)?.to_text(budget)?, &mut joined, budget)?;
                }
                Datum::Text(joined.into())
            }
            _ => self.calculate(&number(left)?, &number(right)?).ok_or_else(|| {
                Diagnostic::error("this calculation divides by zero, or its result is too large")
                    .help("whole numbers have 64 bits; test a divisor with `#if` first")
            })?,
        })
    }

    fn calculate(self, left: &Datum, right: &Datum) -> Option<Datum> {
        if let (&Datum::Integer(left), &Datum::Integer(right)) = (left, right) {
            let result = match self {
                Self::Plus => left.checked_add(right),
                Self::Minus => left.checked_sub(right),
                Self::Times => left.checked_mul(right),
                Self::Divided => left.checked_div(right),
                _ => left.checked_rem(right),
            };
            return result.map(Datum::Integer);
        }
        let (left, right) = (decimal(left), decimal(right));
        let result = match self {
            Self::Plus => left + right,
            Self::Minus => left - right,
            Self::Times => left * right,
            Self::Divided => left / right,
            _ => left % right,
        };
        result.is_finite().then_some(Datum::Decimal(result))
    }
}

/// Two texts are compared as text, so that version 1.10 is not 1.1.
pub fn equal(left: &Datum, right: &Datum, budget: &mut Budget) -> Result<bool, Diagnostic> {
    Ok(match (left, right) {
        (Datum::Undefined, other) | (other, Datum::Undefined) => matches!(other, Datum::Undefined),
        (Datum::Integer(_) | Datum::Decimal(_), other) | (other, Datum::Integer(_) | Datum::Decimal(_))
            if other.as_number().is_some() =>
        {
            compare(left, right)?.is_eq()
        }
        _ => left.to_text(budget)? == right.to_text(budget)?,
    })
}

fn compare(left: &Datum, right: &Datum) -> Result<Ordering, Diagnostic> {
    Ok(match (number(left)?, number(right)?) {
        (Datum::Integer(left), Datum::Integer(right)) => left.cmp(&right),
        (left, right) => decimal(&left).partial_cmp(&decimal(&right)).unwrap_or(Ordering::Equal),
    })
}

pub fn number(datum: &Datum) -> Result<Datum, Diagnostic> {
    defined(datum)?.as_number().ok_or_else(|| {
        let what = if let Datum::Text(text) = datum { quoted(text) } else { "a value here".to_owned() };
        Diagnostic::error(format!("{what} is not a number")).help("only numbers can be ordered and calculated with")
    })
}

fn defined(datum: &Datum) -> Result<&Datum, Diagnostic> {
    if let Datum::Undefined = datum {
        let help = "declare the variable in the script, or give it a value with `#set`";
        return Err(Diagnostic::error("a reference in this expression has no value").help(help));
    }
    Ok(datum)
}

#[expect(clippy::cast_precision_loss, reason = "Java widens a long to a double in the same way")]
fn decimal(number: &Datum) -> f64 {
    match *number {
        Datum::Integer(integer) => integer as f64,
        Datum::Decimal(decimal) => decimal,
        _ => f64::NAN,
    }
}
