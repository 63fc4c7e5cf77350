//! The methods of `java.lang.String`. Positions count characters.

use smol_str::{SmolStr, StrExt, ToSmolStr};

use super::pattern;
use super::positions::{whole, within};
use crate::loaders::spec::altered::datum::{Datum, Found, Origin};
use crate::loaders::spec::altered::memory::Memory;
use crate::loaders::spec::budget::check_size;
use crate::loaders::text::is_java_space;
use crate::source::Diagnostic;

pub const METHODS: &str = "length isEmpty isBlank contains startsWith endsWith matches equalsIgnoreCase contentEquals \
                           compareTo compareToIgnoreCase indexOf lastIndexOf charAt codePointAt substring subSequence \
                           toUpperCase toLowerCase trim strip stripLeading stripTrailing concat repeat replace \
                           replaceAll replaceFirst split toCharArray join valueOf hashCode";

/// Text that is made from a script's text is a script's too.
pub fn call(text: &str, origin: Origin, name: &str, given: &[Datum], memory: &mut Memory) -> Found {
    memory.budget.spend_on_text(text.len())?;
    let takes_no_value = matches!(name, "equalsIgnoreCase" | "valueOf");
    if given.iter().any(|argument| matches!(argument, Datum::Undefined)) && !takes_no_value {
        return Err(Diagnostic::error(format!("an argument of `{name}` has no value"))
            .help("declare the variable in the script, or give it a value with `#set`"));
    }
    let words: Vec<SmolStr> = given.iter().map(|argument| memory.spell(argument)).collect::<Result<_, _>>()?;
    let words: Vec<&str> = words.iter().map(SmolStr::as_str).collect();
    if let Some(made) = transformed(text, name, given, &words, memory)? {
        return Ok(Some(Datum::Text(made, origin)));
    }
    let piece = |piece: &str| Datum::Text(piece.into(), origin);
    Ok(Some(match (name, words.as_slice()) {
        ("length", []) => Datum::count(text.chars().count()),
        ("isEmpty", []) => Datum::Truth(text.is_empty()),
        ("isBlank", []) => Datum::Truth(text.chars().all(is_java_space)),
        ("contains", [part]) => Datum::Truth(text.contains(part)),
        ("startsWith", [part]) => Datum::Truth(text.starts_with(part)),
        ("startsWith", [part, _]) => {
            let start = usize::try_from(whole(&given[1])?).ok().and_then(|start| offset(text, start));
            Datum::Truth(start.is_some_and(|start| text[start..].starts_with(part)))
        }
        ("endsWith", [part]) => Datum::Truth(text.ends_with(part)),
        ("matches", [pattern]) => Datum::Truth(pattern::matches(text, pattern, memory)?),
        ("contentEquals", [other]) => Datum::Truth(text == *other),
        ("equalsIgnoreCase", [other]) => {
            Datum::Truth(!matches!(given[0], Datum::Undefined) && without_case(text) == without_case(other))
        }
        ("compareTo", [other]) => difference(text, other),
        ("compareToIgnoreCase", [other]) => difference(&without_case(text), &without_case(other)),
        ("indexOf" | "lastIndexOf", [part] | [part, _]) => index_of(text, part, given, name == "lastIndexOf")?,
        ("codePointAt", [_]) => Datum::Integer(u32::from(character_at(text, &given[0])?).into()),
        ("hashCode", []) => {
            let step = |hash: i32, unit: u16| hash.wrapping_mul(31).wrapping_add(unit.into());
            Datum::Integer(text.encode_utf16().fold(0, step).into())
        }
        ("split", [pattern] | [pattern, _]) => {
            let pieces = pattern::split(text, pattern, given.get(1).map_or(Ok(0), whole)?, memory)?;
            memory.new_list(pieces.into_iter().map(piece), origin)?
        }
        ("toCharArray", []) => memory.new_list(text.split_inclusive(|_| true).map(piece), origin)?,
        _ => return Ok(None),
    }))
}

/// The methods that give text.
fn transformed(
    text: &str,
    name: &str,
    given: &[Datum],
    words: &[&str],
    memory: &mut Memory,
) -> Result<Option<SmolStr>, Diagnostic> {
    let mut allow = |size: usize| check_size(size).and_then(|()| memory.budget.spend_on_text(size));
    Ok(Some(match (name, words) {
        ("toUpperCase", []) => text.to_uppercase_smolstr(),
        ("toLowerCase", []) => text.to_lowercase().into(),
        ("trim", []) => text.trim_matches(|character| character <= ' ').into(),
        ("strip", []) => text.trim_matches(is_java_space).into(),
        ("stripLeading", []) => text.trim_start_matches(is_java_space).into(),
        ("stripTrailing", []) => text.trim_end_matches(is_java_space).into(),
        ("charAt", [_]) => character_at(text, &given[0])?.to_smolstr(),
        ("substring", [_]) | ("substring" | "subSequence", [_, _]) => {
            let length = text.chars().count();
            let end = given.get(1).map_or(Ok(length), |end| within(end, length, true))?;
            text.chars().take(end).skip(within(&given[0], end, true)?).collect()
        }
        ("valueOf", [value]) => (*value).into(),
        ("concat", [other]) => {
            allow(text.len() + other.len())?;
            [text, other].concat().into()
        }
        ("repeat", [_]) => {
            let times = usize::try_from(whole(&given[0])?)
                .map_err(|_| Diagnostic::error("this count is out of range").help("repeat text 0 times or more"))?;
            allow(text.len().saturating_mul(times))?;
            text.repeat(times).into()
        }
        ("replace", [old, new]) => {
            let matches = text.matches(old).count();
            allow((text.len() - matches * old.len()).saturating_add(matches.saturating_mul(new.len())))?;
            memory.budget.spend_on_text(matches)?;
            text.replace(old, new).into()
        }
        ("replaceAll", [pattern, new]) => pattern::replace(text, pattern, new, usize::MAX, memory)?.into(),
        ("replaceFirst", [pattern, new]) => pattern::replace(text, pattern, new, 1, memory)?.into(),
        ("join", [separator, parts @ ..]) => {
            let mut joined = String::new();
            if let [_, Datum::List(list)] = *given {
                memory.budget.spend_on_text(separator.len().saturating_mul(memory.lists[list].members.len()))?;
                memory.write_list(list, ["", separator, ""], &mut joined, 0)?;
            } else {
                allow(parts.iter().map(|part| part.len() + separator.len()).sum())?;
                joined = parts.join(separator);
            }
            joined.into()
        }
        _ => return Ok(None),
    }))
}

/// The byte at which a position starts; the end is a position too.
fn offset(text: &str, position: usize) -> Option<usize> {
    text.char_indices().map(|(at, _)| at).chain([text.len()]).nth(position)
}

fn character_at(text: &str, position: &Datum) -> Result<char, Diagnostic> {
    Ok(text.chars().nth(within(position, text.chars().count(), false)?).unwrap_or_default())
}

/// A number stands for a character, and the position to search from may lie outside the text.
fn index_of(text: &str, part: &str, given: &[Datum], backwards: bool) -> Result<Datum, Diagnostic> {
    let part = match given[0] {
        Datum::Integer(code) => match u32::try_from(code).ok().and_then(char::from_u32) {
            Some(character) => character.to_smolstr(),
            None => return Ok(Datum::position(None)),
        },
        _ => part.into(),
    };
    let from = given.get(1).map_or(Ok(if backwards { i128::MAX } else { 0 }), whole)?;
    let start = usize::try_from(from.max(0)).ok().and_then(|from| offset(text, from)).unwrap_or(text.len());
    let found = if !backwards {
        text[start..].find(part.as_str()).map(|at| start + at)
    } else if from >= 0 {
        text[..text.floor_char_boundary(start + part.len())].rfind(part.as_str())
    } else {
        None
    };
    Ok(Datum::position(found.map(|at| text[..at].chars().count())))
}

/// Java changes the case of one character at a time here, so `ß` is not `ss`.
fn without_case(text: &str) -> String {
    let upper = |it: char| if it.to_uppercase().len() == 1 { it.to_uppercase().next().unwrap_or(it) } else { it };
    text.chars().map(|character| upper(character).to_lowercase().next().unwrap_or(character)).collect()
}

/// That of the first characters that differ, else that of the lengths.
fn difference(left: &str, right: &str) -> Datum {
    Datum::Integer(match left.encode_utf16().zip(right.encode_utf16()).find(|(left, right)| left != right) {
        Some((left, right)) => i128::from(left) - i128::from(right),
        None => left.chars().count() as i128 - right.chars().count() as i128,
    })
}
