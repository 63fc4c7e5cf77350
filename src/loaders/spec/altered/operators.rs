//! The operators of altered text, and what they compute.

use std::cmp::Ordering;

use super::datum::{Datum, as_decimal};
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

    pub fn orders(self) -> bool {
        matches!(self, Self::Less | Self::AtMost | Self::Greater | Self::AtLeast)
    }
}

/// Whether `+` joins these as text. It adds only if one is a number, and the other a script's text that spells one.
pub fn joins(left: &Datum, right: &Datum) -> bool {
    match (left, right) {
        (Datum::Text(..), Datum::Text(..)) => true,
        // What spells a number with an exponent is more often a digest.
        (Datum::Text(text, _), _) | (_, Datum::Text(text, _)) => compare(left, right).is_none() || text.contains('e'),
        _ => false,
    }
}

/// `None` unless both are numbers.
pub fn compare(left: &Datum, right: &Datum) -> Option<Ordering> {
    match (left.as_number()?, right.as_number()?) {
        (Datum::Integer(left), Datum::Integer(right)) => Some(left.cmp(&right)),
        (left, right) => as_decimal(&left).partial_cmp(&as_decimal(&right)),
    }
}

/// Orders two numbers, or calculates with them. A division by zero has no value.
pub fn calculate(operator: Operator, left: &Datum, right: &Datum) -> Result<Datum, Diagnostic> {
    let is = |wanted: fn(Ordering) -> bool| Ok(Datum::Truth(compare(left, right).is_some_and(wanted)));
    let result = match (operator, left, right) {
        (Operator::Less, ..) => return is(Ordering::is_lt),
        (Operator::AtMost, ..) => return is(Ordering::is_le),
        (Operator::Greater, ..) => return is(Ordering::is_gt),
        (Operator::AtLeast, ..) => return is(Ordering::is_ge),
        (Operator::Divided | Operator::Remainder, ..) if as_decimal(right) == 0.0 => Some(Datum::Undefined),
        (_, &Datum::Integer(left), &Datum::Integer(right)) => with_integers(operator, left, right).map(Datum::Integer),
        _ => with_decimals(operator, as_decimal(left), as_decimal(right)).map(Datum::Decimal),
    };
    result.ok_or_else(|| {
        Diagnostic::error("the result of this calculation is too large").help("whole numbers have 128 bits")
    })
}

fn with_integers(operator: Operator, left: i128, right: i128) -> Option<i128> {
    match operator {
        Operator::Plus => left.checked_add(right),
        Operator::Minus => left.checked_sub(right),
        Operator::Times => left.checked_mul(right),
        Operator::Divided => left.checked_div(right),
        _ => left.checked_rem(right),
    }
}

fn with_decimals(operator: Operator, left: f64, right: f64) -> Option<f64> {
    let result = match operator {
        Operator::Plus => left + right,
        Operator::Minus => left - right,
        Operator::Times => left * right,
        Operator::Divided => left / right,
        _ => left % right,
    };
    result.is_finite().then_some(result)
}
