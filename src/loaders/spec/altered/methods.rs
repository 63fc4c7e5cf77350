//! The properties and methods of values in altered text: the everyday ones of Java's strings, lists and maps.

use smol_str::{SmolStr, StrExt};

use super::datum::Datum;
use super::operators::equal;
use crate::loaders::spec::budget::{Budget, check_size};
use crate::source::Diagnostic;

/// `arguments` is `None` for a property. The result is `None` if the value has no such member.
pub fn call(
    target: &Datum,
    name: &str,
    arguments: Option<&[Datum]>,
    budget: &mut Budget,
) -> Result<Option<Datum>, Diagnostic> {
    let given = arguments.unwrap_or_default();
    match (target, name, arguments) {
        (_, "toString", Some([])) => Ok(Some(Datum::Text(target.to_text(budget)?))),
        (_, "equals", Some([other])) => Ok(Some(Datum::Truth(equal(target, other, budget)?))),
        (&Datum::Loop { index, length }, ..) => Ok(of_loop(index, length, name)),
        (Datum::Map(entries, _), key, None) => Ok(Some(entries.get(key).cloned().unwrap_or(Datum::Undefined))),
        (Datum::Map(entries, _), ..) => Ok(Some(match (name, given) {
            ("get", [key]) => entries.get(&key.to_text(budget)?).cloned().unwrap_or(Datum::Undefined),
            ("containsKey", [key]) => Datum::Truth(entries.contains_key(&key.to_text(budget)?)),
            ("size", []) => Datum::count(entries.len()),
            ("isEmpty", []) => Datum::Truth(entries.is_empty()),
            ("keySet", []) => list_of(entries.keys().cloned().map(Datum::Text), budget)?,
            ("values", []) => list_of(entries.values().cloned(), budget)?,
            _ => return Ok(None),
        })),
        (Datum::List(members, _), ..) => of_list(members, name, given, budget),
        // To a script, a scalar is a collection of one.
        (Datum::Text(_), "size" | "get", Some(_)) => of_list(std::slice::from_ref(target), name, given, budget),
        (Datum::Text(text), "empty", None) => Ok(Some(Datum::Truth(text.is_empty()))),
        (Datum::Text(text), _, Some(_)) => of_text(text, name, given, budget),
        _ => Ok(None),
    }
}

pub fn list_of(members: impl ExactSizeIterator<Item = Datum>, budget: &mut Budget) -> Result<Datum, Diagnostic> {
    budget.spend(members.len())?;
    Datum::list(members.collect())
}

fn of_loop(index: usize, length: usize, name: &str) -> Option<Datum> {
    Some(match name {
        "index" => Datum::count(index),
        "count" => Datum::count(index + 1),
        "first" | "isFirst" => Datum::Truth(index == 0),
        "last" | "isLast" => Datum::Truth(index + 1 == length),
        "hasNext" => Datum::Truth(index + 1 < length),
        _ => return None,
    })
}

fn of_list(members: &[Datum], name: &str, given: &[Datum], budget: &mut Budget) -> Result<Option<Datum>, Diagnostic> {
    Ok(Some(match (name, given) {
        ("size", []) => Datum::count(members.len()),
        ("isEmpty" | "empty", []) => Datum::Truth(members.is_empty()),
        ("get", [position]) => members[within(position, members.len(), false)?].clone(),
        ("contains", [wanted]) => {
            budget.spend(members.len())?;
            let mut found = false;
            for member in members {
                found |= equal(member, wanted, budget)?;
            }
            Datum::Truth(found)
        }
        _ => return Ok(None),
    }))
}

fn of_text(text: &str, name: &str, given: &[Datum], budget: &mut Budget) -> Result<Option<Datum>, Diagnostic> {
    budget.spend_on_text(text.len())?;
    let words: Vec<SmolStr> = given.iter().map(|argument| argument.to_text(budget)).collect::<Result<_, _>>()?;
    Ok(Some(match (name, words.as_slice()) {
        ("length", []) => Datum::count(text.chars().count()),
        ("isEmpty", []) => Datum::Truth(text.is_empty()),
        ("toUpperCase", []) => Datum::Text(text.to_uppercase_smolstr()),
        ("toLowerCase", []) => Datum::Text(text.to_lowercase_smolstr()),
        ("trim", []) => Datum::Text(text.trim().into()),
        ("contains", [part]) => Datum::Truth(text.contains(part.as_str())),
        ("startsWith", [part]) => Datum::Truth(text.starts_with(part.as_str())),
        ("endsWith", [part]) => Datum::Truth(text.ends_with(part.as_str())),
        ("replace", [old, new]) => {
            let matches = text.matches(old.as_str()).count();
            let size = text.len() - matches * old.len() + matches.saturating_mul(new.len());
            check_size(size)?;
            budget.spend_on_text(size + matches)?;
            Datum::Text(text.replace(old.as_str(), new).into())
        }
        ("substring", [_] | [_, _]) => {
            let length = text.chars().count();
            let end = given.get(1).map_or(Ok(length), |end| within(end, length, true))?;
            Datum::Text(text.chars().take(end).skip(within(&given[0], end, true)?).collect())
        }
        _ => return Ok(None),
    }))
}

/// A position among `length` members, or also at their end.
fn within(position: &Datum, length: usize, or_at_end: bool) -> Result<usize, Diagnostic> {
    let Some(Datum::Integer(position)) = position.as_number() else {
        return Err(Diagnostic::error("a position must be a whole number").help("count from 0"));
    };
    usize::try_from(position).ok().filter(|position| *position < length + usize::from(or_at_end)).ok_or_else(|| {
        Diagnostic::error(format!("position {position} is out of range"))
            .help(format!("positions count from 0, and the length here is {length}"))
    })
}
