//! The properties and methods of values in altered text: the everyday ones of Java's strings, lists and maps.

mod collections;
mod pattern;
mod positions;
mod text;

use super::datum::{Datum, Found, Origin, as_decimal, as_integer};
use super::memory::{Loop, Memory};
use super::operators::compare;
use crate::loaders::parsing::quoted;
use crate::source::{Diagnostic, did_you_mean};
use positions::within;

const OF_NUMBERS: &str = "intValue longValue doubleValue compareTo parseInt";
const OF_ENTRIES: &str = "getKey getValue";
const OF_LOOPS: &str = "getIndex getCount isFirst isLast hasNext getParent getTopmost";

/// Velocity would leave a call as written if Java had no such method. Java may well have one that we lack.
pub fn call(target: &Datum, name: &str, given: &[Datum], memory: &mut Memory) -> Result<Datum, Diagnostic> {
    let found = match (target, name, given) {
        (Datum::Text(..), "toString", []) => Some(target.clone()),
        (_, "toString", []) => Some(Datum::text(memory.spell(target)?)),
        (_, "equals", [other]) => Some(Datum::Truth(memory.same(target, other, 0)?)),
        // To a script, a scalar is a collection of one.
        (Datum::Text(..), "size", []) => Some(Datum::count(1)),
        (Datum::Text(..), "get", [position]) => within(position, 1, false).map(|_| Some(target.clone()))?,
        (Datum::Text(text, origin), ..) => text::call(text, *origin, name, given, memory)?,
        (Datum::Integer(_) | Datum::Decimal(_), ..) => of_number(target, name, given)?,
        (&Datum::List(list), ..) => collections::of_list(list, name, given, memory)?,
        (&Datum::Map(map), ..) => collections::of_map(map, name, given, memory)?,
        (Datum::Entry(_) | Datum::Loop(_), _, []) => property(target, name.trim_start_matches("get"), memory)?,
        _ => None,
    };
    found.ok_or_else(|| no_method(target, name, given.len()))
}

fn no_method(target: &Datum, name: &str, arguments: usize) -> Diagnostic {
    let own = match target {
        Datum::Text(..) => text::METHODS,
        Datum::Integer(_) | Datum::Decimal(_) => OF_NUMBERS,
        Datum::List(_) => collections::OF_LISTS,
        Datum::Map(_) => collections::OF_MAPS,
        Datum::Entry(_) => OF_ENTRIES,
        Datum::Loop(_) => OF_LOOPS,
        Datum::Undefined | Datum::Truth(_) => "",
    };
    let known: Vec<_> = own.split_whitespace().chain(["equals", "toString"]).collect();
    let (kind, method) = (target.kind(), quoted(name));
    if known.contains(&name) {
        let these = if arguments == 0 { "no arguments" } else { "these arguments" };
        return Diagnostic::error(format!("{kind} has no method {method} that takes {these}"))
            .help("give it the arguments that it takes in Java");
    }
    Diagnostic::error(format!("{kind} has no method {method} in altered text"))
        .maybe_help(did_you_mean(name, known.iter().copied()))
        .note(format!("its methods are {}", known.join(", ")))
}

pub fn property(target: &Datum, name: &str, memory: &mut Memory) -> Found {
    if let Datum::Map(_) = target {
        return call(target, "get", &[Datum::text(name)], memory).map(Some);
    }
    // Velocity finds a getter whatever the case of its first letter.
    let (first, rest) = name.split_at(name.len().min(1));
    let name = first.to_ascii_lowercase() + rest;
    Ok(match (target, name.as_str()) {
        (_, "class") | (Datum::Text(..), "bytes") => {
            return Err(no_method(target, &format!("get{}{rest}", first.to_ascii_uppercase()), 0));
        }
        (Datum::Text(..) | Datum::List(_), "empty") => Some(Datum::Truth(memory.is_empty(target))),
        (Datum::Text(..), "blank") => Some(call(target, "isBlank", &[], memory)?),
        (&Datum::List(list), "size" | "isEmpty") if memory.lists[list].origin == Origin::Script => {
            Some(call(target, &name, &[], memory)?)
        }
        (&Datum::Entry(entry), "key") => Some(memory.lists[entry].members[0].clone()),
        (&Datum::Entry(entry), "value") => Some(memory.lists[entry].members[1].clone()),
        (&Datum::Loop(number), name) => of_loop(number, name, &memory.loops),
        _ => None,
    })
}

/// `$target[key]`.
pub fn index(target: &Datum, key: &Datum, memory: &mut Memory) -> Found {
    match target {
        Datum::List(_) | Datum::Map(_) | Datum::Text(_, Origin::Script) => {
            call(target, "get", &[from_the_start(target, key, memory)], memory).map(Some)
        }
        _ => Ok(None),
    }
}

/// `#set($target[key] = value)`. Says whether the target has members to set.
pub fn assign(target: &Datum, key: &Datum, value: Datum, memory: &mut Memory) -> Result<bool, Diagnostic> {
    let method = match target {
        Datum::List(_) if key.as_number().is_some() => "set",
        Datum::Map(_) => "put",
        _ => return Ok(false),
    };
    call(target, method, &[from_the_start(target, key, memory), value], memory).map(|_| true)
}

/// In brackets, a negative position counts from the end.
fn from_the_start(target: &Datum, key: &Datum, memory: &Memory) -> Datum {
    let length = match target {
        Datum::List(list) => memory.lists[*list].members.len() as i128,
        Datum::Text(..) => 1,
        _ => 0,
    };
    match key.as_number() {
        Some(Datum::Integer(position)) if (-length..0).contains(&position) => Datum::Integer(length + position),
        _ => key.clone(),
    }
}

fn of_loop(number: usize, name: &str, loops: &[Loop]) -> Option<Datum> {
    let Loop { index, length, parent } = loops[number];
    Some(match name {
        "index" => Datum::count(index),
        "count" => Datum::count(index + 1),
        "first" | "isFirst" => Datum::Truth(index == 0),
        "last" | "isLast" => Datum::Truth(index + 1 == length),
        "hasNext" => Datum::Truth(index + 1 < length),
        "parent" => parent.map_or(Datum::Undefined, Datum::Loop),
        "topmost" => Datum::Loop(std::iter::successors(Some(number), |inner| loops[*inner].parent).last()?),
        _ => return None,
    })
}

fn of_number(number: &Datum, name: &str, given: &[Datum]) -> Found {
    Ok(match (name, given) {
        ("intValue" | "longValue", []) => Some(Datum::Integer(as_integer(number))),
        ("doubleValue", []) => Some(Datum::Decimal(as_decimal(number))),
        ("compareTo", [other]) => compare(number, other).map(|order| Datum::Integer(order as i128)),
        ("parseInt", [Datum::Text(text, _)]) => Some(Datum::Integer(text.parse().map_err(|_| {
            Diagnostic::error(format!("{} is not a whole number", quoted(text))).help("give it digits only")
        })?)),
        _ => None,
    })
}
