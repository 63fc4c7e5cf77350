//! Follows a script's keys through a tree, and turns what they end at into a script value.
//!
//! Each argument goes one level down, from every node selected so far and by every element of the argument. A name
//! applied to a list is applied to each member. At the end a map gives its keys, a list that holds maps its positions,
//! and anything else its texts.

use indexmap::IndexSet;
use smol_str::{SmolStr, ToSmolStr};

use super::parsing::{quoted, some_of, value_limits};
use super::tree::Node;
use super::{Format, xml};
use crate::source::limits::{VALUE_BYTES, VALUE_ELEMENTS};
use crate::source::{Diagnostic, did_you_mean};

/// What a tree is asked for.
pub struct Selector<'a> {
    /// Each is one argument of the call.
    pub keys: &'a [&'a [SmolStr]],
    /// Names the tree in messages.
    pub file: &'a str,
    pub format: Format,
    /// For an argument that is a bare variable, its name.
    pub variable_at: &'a dyn Fn(usize) -> Option<&'a str>,
}

/// `hidden` is told each argument whose variable takes the place of a key of the same name.
pub fn select(tree: &Node, selector: &Selector, hidden: &mut dyn FnMut(usize)) -> Result<Vec<SmolStr>, Diagnostic> {
    let &Selector { keys, file, format, variable_at } = selector;
    let mut selected = vec![tree.clone()];
    let mut budget = Budget { elements: VALUE_ELEMENTS, bytes: VALUE_BYTES };
    for (depth, names) in keys.iter().enumerate() {
        let mut lookup =
            KeyLookup { file, format, followed: &keys[..depth], budget: Budget { elements: VALUE_ELEMENTS, bytes: 0 } };
        lookup.budget.take(selected.len().saturating_mul(names.len()), 0)?;
        if let Some(variable) = variable_at(depth)
            && **names != [variable]
            && selected.iter().any(|node| would_find(node, variable, names))
        {
            hidden(depth);
        }
        let mut next = Vec::with_capacity(names.len());
        for node in &selected {
            for name in *names {
                next.push(lookup.follow(node, name)?);
            }
        }
        selected = next;
    }
    let mut elements = Vec::new();
    for node in &selected {
        match node.force()? {
            // Among several selections an absent one keeps its place, so that results pair up with their keys.
            Node::Nothing if selected.len() == 1 => {}
            Node::Map(map) => map.keys().try_for_each(|key| budget.push(key.clone(), &mut elements))?,
            Node::List(members) if holds_a_map(members)? => {
                (0..members.len()).try_for_each(|position| budget.push(position.to_smolstr(), &mut elements))?;
            }
            node => flatten(node, &mut budget, &mut elements)?,
        }
    }
    Ok(elements)
}

/// What a selection may still grow by. Collections as keys multiply, and specs share their branches.
struct Budget {
    elements: usize,
    bytes: usize,
}

impl Budget {
    fn take(&mut self, elements: usize, bytes: usize) -> Result<(), Diagnostic> {
        if elements > self.elements || bytes > self.bytes {
            let limit = value_limits();
            return Err(Diagnostic::error(format!("the selection is larger than the limit of {limit}"))
                .help("select a part of it, with more keys"));
        }
        self.elements -= elements;
        self.bytes -= bytes;
        Ok(())
    }

    fn push(&mut self, element: SmolStr, elements: &mut Vec<SmolStr>) -> Result<(), Diagnostic> {
        self.take(1, element.len())?;
        elements.push(element);
        Ok(())
    }
}

fn holds_a_map(members: &[Node]) -> Result<bool, Diagnostic> {
    for member in members {
        match member.force()? {
            Node::Map(_) => return Ok(true),
            Node::List(inner) if holds_a_map(inner)? => return Ok(true),
            _ => {}
        }
    }
    Ok(false)
}

fn flatten(node: &Node, budget: &mut Budget, elements: &mut Vec<SmolStr>) -> Result<(), Diagnostic> {
    match node.force()? {
        Node::List(members) => members.iter().try_for_each(|member| flatten(member, budget, elements)),
        Node::Text(text) | Node::Number(text) => budget.push(text.clone(), elements),
        Node::Truth(truth) => budget.push(truth.to_smolstr(), elements),
        Node::Nothing | Node::Map(_) | Node::Deferred(_) => budget.push(SmolStr::default(), elements),
    }
}

/// The following of one argument's keys.
struct KeyLookup<'a> {
    file: &'a str,
    format: Format,
    followed: &'a [&'a [SmolStr]],
    budget: Budget,
}

/// What a name met on its way through a list.
#[derive(Default)]
struct Met {
    the_key: bool,
    something_else: bool,
}

impl KeyLookup<'_> {
    /// XML cannot say that one element is a list of one, or that an element with only text could have had more.
    /// So the keys that fit the fuller form fit these too.
    fn in_sparse_xml(&self, node: &Node, key: &str) -> Option<Node> {
        match (self.format, node, key) {
            (Format::Xml, Node::Text(_), "0" | xml::TEXT_KEY) | (Format::Xml, Node::Map(_), "0") => Some(node.clone()),
            (Format::Xml, Node::Text(text), _) if text.is_empty() && !is_position(key) => Some(Node::Nothing),
            _ => None,
        }
    }

    fn follow(&mut self, node: &Node, key: &str) -> Result<Node, Diagnostic> {
        if let Some(found) = self.in_sparse_xml(node, key) {
            return Ok(found);
        }
        match node.force()? {
            Node::Nothing => Ok(Node::Nothing),
            Node::Map(map) => map.get(key).cloned().ok_or_else(|| self.unknown(key, map.keys().collect())),
            Node::List(members) if is_position(key) => {
                let member = key.parse().ok().and_then(|position: usize| members.get(position));
                member.cloned().ok_or_else(|| self.out_of_range(key, members.len()))
            }
            list @ Node::List(_) => {
                let mut met = Met::default();
                let picked = self.pick_from_each(list, key, &mut met)?;
                if met.something_else && !met.the_key {
                    let mut keys = IndexSet::new();
                    collect_keys(list, &mut keys);
                    return Err(self.unknown(key, keys));
                }
                Ok(picked)
            }
            _ => {
                Err(Diagnostic::error(format!("{} is a single value, so it has no key {}", self.place(), quoted(key)))
                    .help("leave out this key"))
            }
        }
    }

    /// A member that lacks a key which others have is absent there: optional fields are common in JSON.
    fn pick_from_each(&mut self, node: &Node, key: &str, met: &mut Met) -> Result<Node, Diagnostic> {
        let picked = match node.force()? {
            Node::Nothing => return Ok(Node::Nothing),
            Node::List(members) => {
                self.budget.take(members.len(), 0)?;
                let picked = members.iter().map(|member| self.pick_from_each(member, key, met));
                return picked.collect::<Result<_, _>>().map(Node::List);
            }
            Node::Map(map) => map.get(key),
            Node::Text(_) if self.format == Format::Xml && key == xml::TEXT_KEY => Some(node),
            Node::Text(text) if self.format == Format::Xml && text.is_empty() => return Ok(Node::Nothing),
            _ => None,
        };
        if picked.is_some() {
            met.the_key = true;
        } else {
            met.something_else = true;
        }
        Ok(picked.cloned().unwrap_or(Node::Nothing))
    }

    fn place(&self) -> String {
        if self.followed.is_empty() {
            return self.file.to_owned();
        }
        let keys = self.followed.iter().map(|names| if let [name] = names { name.as_str() } else { "…" });
        format!("`{}` in {}", keys.collect::<Vec<_>>().join(", "), self.file)
    }

    fn unknown(&self, key: &str, keys: IndexSet<&SmolStr>) -> Diagnostic {
        let suggestion = did_you_mean(key, keys.iter().map(|key| key.as_str()));
        let error = Diagnostic::error(format!("{} has no key {}", self.place(), quoted(key))).maybe_help(suggestion);
        if keys.is_empty() {
            return error.note("it has no keys at all");
        }
        error.note(format!("its keys are {}", some_of(keys.into_iter().map(SmolStr::as_str), ", ")))
    }

    fn out_of_range(&self, key: &str, length: usize) -> Diagnostic {
        let error = Diagnostic::error(format!("{} has no position {key}", self.place()));
        match length {
            0 => error.note("the list is empty"),
            _ => error.note(format!("its positions are 0 to {}", length - 1)),
        }
    }
}

fn is_position(key: &str) -> bool {
    let digits = key.strip_prefix('-').unwrap_or(key);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether `key` would select something, where the script selects `instead`.
fn would_find(node: &Node, key: &str, instead: &[SmolStr]) -> bool {
    match node.force() {
        Ok(Node::Map(map)) => map.contains_key(key),
        Ok(Node::List(members)) => {
            // A loop over a list's positions must not take quadratic time.
            let looked_at = if instead.iter().all(|name| is_position(name)) { 1 } else { members.len() };
            members.iter().take(looked_at).any(|member| would_find(member, key, instead))
        }
        _ => false,
    }
}

fn collect_keys<'a>(node: &'a Node, keys: &mut IndexSet<&'a SmolStr>) {
    match node.force() {
        Ok(Node::Map(map)) => keys.extend(map.keys()),
        Ok(Node::List(members)) => members.iter().for_each(|member| collect_keys(member, keys)),
        _ => {}
    }
}
