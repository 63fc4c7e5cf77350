//! Reads the arguments that are positions or counts.

use crate::loaders::spec::altered::datum::Datum;
use crate::source::Diagnostic;

pub fn whole(number: &Datum) -> Result<i128, Diagnostic> {
    let number = if let Datum::Text(text, _) = number { Datum::number(text) } else { number.as_number() };
    match number {
        Some(Datum::Integer(number)) => Ok(number),
        _ => Err(Diagnostic::error("a position or a count must be a whole number").help("count from 0")),
    }
}

/// A position among `length` members, or also at their end.
pub fn within(position: &Datum, length: usize, or_at_end: bool) -> Result<usize, Diagnostic> {
    let position = whole(position)?;
    usize::try_from(position).ok().filter(|position| *position < length + usize::from(or_at_end)).ok_or_else(|| {
        Diagnostic::error(format!("position {position} is out of range"))
            .help(format!("positions count from 0, and the length here is {length}"))
    })
}
