//! The values that altered text computes with.

use std::fmt::Write;
use std::sync::Arc;

use smol_str::SmolStr;

use crate::loaders::spec::budget::{Budget, check_size};
use crate::loaders::spec::print;
use crate::loaders::spec::value::{Shape, Value};
use crate::loaders::tree::OrderedMap;
use crate::source::Diagnostic;
use crate::source::limits::NESTING;

#[derive(Clone)]
pub enum Datum {
    Undefined,
    Text(SmolStr),
    Integer(i64),
    Decimal(f64),
    Truth(bool),
    /// With how deep it nests.
    List(Arc<[Datum]>, usize),
    /// With how deep it nests.
    Map(Arc<OrderedMap<Datum>>, usize),
    /// `$foreach`: how far a loop has come.
    Loop {
        index: usize,
        length: usize,
    },
}

impl Datum {
    pub fn list(members: Vec<Self>) -> Result<Self, Diagnostic> {
        let depth = depth_around(&members)?;
        Ok(Self::List(members.into(), depth))
    }

    pub fn map(entries: OrderedMap<Self>) -> Result<Self, Diagnostic> {
        let depth = depth_around(entries.values())?;
        Ok(Self::Map(Arc::new(entries), depth))
    }

    pub fn count(count: usize) -> Self {
        Self::Integer(i64::try_from(count).unwrap_or(i64::MAX))
    }

    /// A script variable, which is text or an array of texts.
    pub fn from_variable(value: &Value) -> Self {
        match value {
            Value::Text(text) => Self::Text(text.clone()),
            Value::Group(group) => Self::List(group.0.members.iter().map(Self::from_variable).collect(), 1),
            _ => Self::Undefined,
        }
    }

    pub fn number(text: &str) -> Option<Self> {
        /// No `i64` or `f64` needs more, and a long text should not be scanned each time it is compared.
        const LONGEST: usize = 400;
        if text.len() > LONGEST || !text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'-' | b'.')) {
            return None;
        }
        if text.contains('.') { text.parse().ok().map(Self::Decimal) } else { text.parse().ok().map(Self::Integer) }
    }

    /// Script variables are all text, so text that spells a number counts as one.
    pub fn as_number(&self) -> Option<Self> {
        match self {
            Self::Integer(_) | Self::Decimal(_) => Some(self.clone()),
            Self::Text(text) => Self::number(text),
            _ => None,
        }
    }

    /// What a script's condition takes for false is false here too.
    pub fn holds(&self) -> bool {
        match self {
            Self::Undefined => false,
            Self::Text(text) => !matches!(text.as_str(), "" | "false" | "no" | "off" | "0"),
            Self::Integer(number) => *number != 0,
            Self::Decimal(number) => *number != 0.0,
            Self::Truth(truth) => *truth,
            Self::List(members, _) => !members.is_empty(),
            Self::Map(entries, _) => !entries.is_empty(),
            Self::Loop { .. } => true,
        }
    }

    pub fn to_text(&self, budget: &mut Budget) -> Result<SmolStr, Diagnostic> {
        if let Self::Text(text) = self {
            budget.spend_on_text(text.len())?;
            return Ok(text.clone());
        }
        let mut text = String::new();
        self.write(&mut text, budget)?;
        Ok(text.into())
    }

    /// A list's members are joined by spaces, as in a script's hole.
    pub fn write(&self, out: &mut String, budget: &mut Budget) -> Result<(), Diagnostic> {
        budget.spend(1)?;
        let _ = match self {
            Self::Undefined => Ok(()),
            Self::Text(text) => return append(text, out, budget),
            Self::Integer(number) => write!(out, "{number}"),
            Self::Decimal(number) => write!(out, "{number:?}"),
            Self::Truth(truth) => write!(out, "{truth}"),
            Self::Loop { index, .. } => write!(out, "{index}"),
            Self::List(members, _) => return spaced(members.iter(), out, |member, out| member.write(out, budget)),
            Self::Map(entries, _) => {
                return spaced(entries.iter(), out, |(key, value), out| {
                    append(key, out, budget)?;
                    out.push('=');
                    value.write(out, budget)
                });
            }
        };
        check_size(out.len())
    }
}

fn depth_around<'a>(members: impl IntoIterator<Item = &'a Datum>) -> Result<usize, Diagnostic> {
    let depth = |member: &Datum| if let Datum::List(_, depth) | Datum::Map(_, depth) = member { *depth } else { 0 };
    match members.into_iter().map(depth).max().unwrap_or(0) {
        deepest if deepest < NESTING => Ok(deepest + 1),
        _ => Err(Diagnostic::error(format!("this value is nested deeper than the limit of {NESTING} levels"))
            .help("look for a loop that puts a list inside itself")),
    }
}

pub fn append(text: &str, out: &mut String, budget: &mut Budget) -> Result<(), Diagnostic> {
    check_size(out.len() + text.len())?;
    budget.spend_on_text(text.len())?;
    out.push_str(text);
    Ok(())
}

/// Writes a spec's argument as `#arg` shows it: text without quotes, and a dictionary or composite as a spec.
pub fn write_argument(value: &Value, out: &mut String, budget: &mut Budget) -> Result<(), Diagnostic> {
    match value {
        Value::Text(text) => append(text, out, budget),
        Value::Number(number) => append(number.trim_end_matches('L'), out, budget),
        Value::Truth(truth) => Datum::Truth(*truth).write(out, budget),
        Value::Group(group) if matches!(group.0.shape, Shape::Array) => {
            budget.spend(1)?;
            spaced(group.0.members.iter(), out, |member, out| write_argument(member, out, budget))
        }
        _ => {
            budget.spend_on_text(value.size())?;
            print::write(value, out)
        }
    }
}

fn spaced<T>(
    members: impl Iterator<Item = T>,
    out: &mut String,
    mut write: impl FnMut(T, &mut String) -> Result<(), Diagnostic>,
) -> Result<(), Diagnostic> {
    for (position, member) in members.enumerate() {
        out.push_str(if position == 0 { "" } else { " " });
        write(member, out)?;
    }
    Ok(())
}
