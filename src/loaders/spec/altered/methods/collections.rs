//! The methods of `java.util.List` and `java.util.Map`.

use super::positions::within;
use crate::loaders::spec::altered::datum::{Datum, Found, Origin};
use crate::loaders::spec::altered::memory::Memory;
use crate::source::Diagnostic;

pub const OF_LISTS: &str = "size isEmpty get contains containsAll indexOf lastIndexOf subList toArray \
                            add addAll set remove removeAll retainAll clear";
pub const OF_MAPS: &str = "size isEmpty get getOrDefault containsKey containsValue keySet values entrySet \
                           put putIfAbsent putAll replace remove clear";

pub fn of_list(list: usize, name: &str, given: &[Datum], memory: &mut Memory) -> Found {
    let (length, origin) = (memory.lists[list].members.len(), memory.lists[list].origin);
    Ok(Some(match (name, given) {
        ("size", []) => Datum::count(length),
        ("isEmpty", []) => Datum::Truth(length == 0),
        ("get", [position]) => memory.lists[list].members[within(position, length, false)?].clone(),
        ("contains", [wanted]) => Datum::Truth(find(list, 0..length, wanted, memory)?.is_some()),
        ("indexOf", [wanted]) => Datum::position(find(list, 0..length, wanted, memory)?),
        ("lastIndexOf", [wanted]) => Datum::position(find(list, (0..length).rev(), wanted, memory)?),
        ("containsAll", &[Datum::List(other)]) => Datum::Truth(filtered(other, list, false, memory)?.is_empty()),
        ("toArray", []) => memory.new_list(memory.lists[list].members.clone().into_iter(), origin)?,
        ("subList", [start, end]) => {
            let end = within(end, length, true)?;
            let part = memory.lists[list].members[within(start, end, true)?..end].to_vec();
            memory.new_list(part.into_iter(), origin)?
        }
        _ => return change_list(list, name, given, memory),
    }))
}

fn change_list(list: usize, name: &str, given: &[Datum], memory: &mut Memory) -> Found {
    let length = memory.lists[list].members.len();
    Ok(Some(match (name, given) {
        ("add", [member]) => insert(list, length, vec![member.clone()], memory)?,
        ("add", [position, member]) => {
            insert(list, within(position, length, true)?, vec![member.clone()], memory)?;
            Datum::VOID
        }
        ("addAll", [Datum::List(other)] | [_, Datum::List(other)]) => {
            let position = if let [position, _] = given { within(position, length, true)? } else { length };
            insert(list, position, memory.lists[*other].members.clone(), memory)?
        }
        ("set", [position, member]) => {
            std::mem::replace(&mut memory.lists[list].members[within(position, length, false)?], member.clone())
        }
        ("remove", [position @ Datum::Integer(_)]) => remove(list, within(position, length, false)?, memory)?,
        ("remove", [member]) => {
            let position = find(list, 0..length, member, memory)?;
            Datum::Truth(position.map(|position| remove(list, position, memory)).transpose()?.is_some())
        }
        ("removeAll" | "retainAll", &[Datum::List(other)]) => {
            memory.lists[list].members = filtered(list, other, name == "retainAll", memory)?;
            Datum::Truth(memory.lists[list].members.len() != length)
        }
        ("clear", []) => {
            memory.lists[list].members.clear();
            Datum::VOID
        }
        _ => return Ok(None),
    }))
}

/// Gives whether the list has changed.
fn insert(list: usize, position: usize, new: Vec<Datum>, memory: &mut Memory) -> Result<Datum, Diagnostic> {
    let (members, changes) = (&mut memory.lists[list].members, !new.is_empty());
    memory.budget.spend(new.len())?;
    memory.budget.spend_on_text(members.len() - position)?;
    members.splice(position..position, new);
    Ok(Datum::Truth(changes))
}

fn remove(list: usize, position: usize, memory: &mut Memory) -> Result<Datum, Diagnostic> {
    let members = &mut memory.lists[list].members;
    memory.budget.spend_on_text(members.len() - position)?;
    Ok(members.remove(position))
}

fn find(
    list: usize,
    positions: impl Iterator<Item = usize>,
    wanted: &Datum,
    memory: &mut Memory,
) -> Result<Option<usize>, Diagnostic> {
    for position in positions {
        let member = memory.lists[list].members[position].clone();
        if memory.same(&member, wanted, 0)? {
            return Ok(Some(position));
        }
    }
    Ok(None)
}

/// The members of `list` that are in `other`, or those that are not.
fn filtered(list: usize, other: usize, inside: bool, memory: &mut Memory) -> Result<Vec<Datum>, Diagnostic> {
    memory.budget.spend(memory.lists[list].members.len())?;
    let mut kept = Vec::new();
    for member in memory.lists[list].members.clone() {
        if find(other, 0..memory.lists[other].members.len(), &member, memory)?.is_some() == inside {
            kept.push(member);
        }
    }
    Ok(kept)
}

pub fn of_map(map: usize, name: &str, given: &[Datum], memory: &mut Memory) -> Found {
    Ok(Some(match (name, given) {
        ("size", []) => Datum::count(memory.maps[map].len()),
        ("isEmpty", []) => Datum::Truth(memory.maps[map].is_empty()),
        ("get", [key]) => get(map, key, memory)?.unwrap_or(Datum::Undefined),
        ("getOrDefault", [key, default]) => get(map, key, memory)?.unwrap_or_else(|| default.clone()),
        ("containsKey", [key]) => Datum::Truth(get(map, key, memory)?.is_some()),
        ("containsValue", [wanted]) => Datum::Truth(has_value(map, wanted, memory)?),
        ("keySet" | "values", []) => {
            let side = usize::from(name == "values");
            let members: Vec<_> = memory.maps[map].values().map(|entry| entry[side].clone()).collect();
            memory.new_list(members.into_iter(), Origin::Template)?
        }
        ("entrySet", []) => {
            let mut entries = Vec::new();
            for position in 0..memory.maps[map].len() {
                entries.push(Datum::Entry(memory.lists.len()));
                memory.new_list(memory.maps[map][position].clone().into_iter(), Origin::Template)?;
            }
            memory.new_list(entries.into_iter(), Origin::Template)?
        }
        _ => return change_map(map, name, given, memory),
    }))
}

fn change_map(map: usize, name: &str, given: &[Datum], memory: &mut Memory) -> Found {
    Ok(Some(match (name, given) {
        ("put", [key, value]) => memory.put(map, key, value)?,
        ("putIfAbsent", [key, value]) => match get(map, key, memory)? {
            None | Some(Datum::Undefined) => memory.put(map, key, value)?,
            Some(present) => present,
        },
        ("replace", [key, value]) => match get(map, key, memory)? {
            None => Datum::Undefined,
            Some(_) => memory.put(map, key, value)?,
        },
        ("putAll", &[Datum::Map(other)]) => {
            for [key, value] in memory.maps[other].clone().values() {
                memory.put(map, key, value)?;
            }
            Datum::VOID
        }
        ("remove", [key]) => {
            memory.budget.spend_on_text(memory.maps[map].len())?;
            let key = memory.key(map, key)?;
            memory.maps[map].shift_remove(&key).map_or(Datum::Undefined, |[_, value]| value)
        }
        ("clear", []) => {
            std::mem::take(&mut memory.maps[map]);
            Datum::VOID
        }
        _ => return Ok(None),
    }))
}

fn get(map: usize, key: &Datum, memory: &mut Memory) -> Result<Option<Datum>, Diagnostic> {
    let key = memory.key(map, key)?;
    Ok(memory.maps[map].get(&key).map(|[_, value]| value.clone()))
}

fn has_value(map: usize, wanted: &Datum, memory: &mut Memory) -> Result<bool, Diagnostic> {
    for position in 0..memory.maps[map].len() {
        let [_, value] = memory.maps[map][position].clone();
        if memory.same(&value, wanted, 0)? {
            return Ok(true);
        }
    }
    Ok(false)
}
