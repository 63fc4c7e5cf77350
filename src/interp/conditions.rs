//! Decides conditions.

use super::{Frame, Interpreter};
use crate::stop::Outcome;
use crate::value::{compare, truth};
use crate::verify::program::Condition;

impl Interpreter<'_> {
    pub(super) fn holds(&mut self, condition: &Condition, frame: &mut Frame) -> Outcome<bool> {
        match condition {
            Condition::Any(parts) | Condition::All(parts) => {
                let decisive = matches!(condition, Condition::Any(_));
                for part in parts {
                    if self.holds(part, frame)? == decisive {
                        return Ok(decisive);
                    }
                }
                Ok(!decisive)
            }
            Condition::Not(inner) => Ok(!self.holds(inner, frame)?),
            Condition::Compare { left, comparator, right, span } => {
                let (left, right) = (self.evaluate(left, frame)?, self.evaluate(right, frame)?);
                compare(&left, *comparator, &right).map_err(|fault| frame.error_at(*span, fault))
            }
            Condition::Alone(value, span) => {
                truth(&self.evaluate(value, frame)?).map_err(|fault| frame.error_at(*span, fault))
            }
        }
    }
}
