//! The lists, maps and loops of one rendering, and what has to look inside them: writing and comparing.
//!
//! They all live until the rendering ends, and the budget bounds their sum. A template can put a list inside itself,
//! so whatever walks them counts its depth.

use std::cmp::Ordering;
use std::rc::Rc;

use indexmap::IndexMap;
use regex_lite::Regex;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smol_str::{SmolStr, ToSmolStr};

use super::datum::{Datum, Origin, spell_decimal};
use super::operators::compare;
use crate::loaders::spec::budget::{Budget, check_size};
use crate::loaders::spec::print;
use crate::loaders::spec::value::{Shape, Value};
use crate::source::Diagnostic;
use crate::source::limits::NESTING;

/// A list or a map takes more memory than a plain value.
const STEPS_A_GROUP: usize = 2;

pub struct Memory<'a> {
    pub lists: Vec<List>,
    pub maps: Vec<Map>,
    pub loops: Vec<Loop>,
    pub patterns: FxHashMap<String, Rc<Regex>>,
    pub budget: &'a mut Budget,
}

pub struct List {
    pub members: Vec<Datum>,
    pub origin: Origin,
}

/// Each key as it was given, and its value.
pub type Map = IndexMap<Key, [Datum; 2], FxBuildHasher>;

/// `1` and `'1'` are two keys.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Key {
    spelling: SmolStr,
    is_text: bool,
}

#[derive(Clone, Copy)]
pub struct Loop {
    pub index: usize,
    pub length: usize,
    pub parent: Option<usize>,
}

impl<'a> Memory<'a> {
    pub fn new(budget: &'a mut Budget) -> Self {
        Self { lists: Vec::new(), maps: Vec::new(), loops: Vec::new(), patterns: FxHashMap::default(), budget }
    }

    pub fn new_list(&mut self, members: impl Iterator<Item = Datum>, origin: Origin) -> Result<Datum, Diagnostic> {
        let mut list = List { members: Vec::new(), origin };
        let promised = members.size_hint().0;
        self.budget.spend(promised.saturating_add(STEPS_A_GROUP))?;
        list.members.reserve_exact(promised);
        for member in members {
            if list.members.len() >= promised {
                self.budget.spend(1)?;
            }
            list.members.push(member);
        }
        self.lists.push(list);
        Ok(Datum::List(self.lists.len() - 1))
    }

    pub fn new_map(&mut self) -> Result<usize, Diagnostic> {
        self.budget.spend(STEPS_A_GROUP)?;
        self.maps.push(Map::default());
        Ok(self.maps.len() - 1)
    }

    /// A script variable, which is text or an array of texts.
    pub fn variable(&mut self, value: &Value) -> Result<Datum, Diagnostic> {
        let text = |value: &Value| match value {
            Value::Text(text) => Datum::Text(text.clone(), Origin::Script),
            _ => Datum::Undefined,
        };
        match value {
            Value::Group(group) => self.new_list(group.0.members.iter().map(text), Origin::Script),
            scalar => Ok(text(scalar)),
        }
    }

    /// A script's text also finds the key that is a number of the same spelling.
    pub fn key(&mut self, map: usize, key: &Datum) -> Result<Key, Diagnostic> {
        let spelling = self.spell(key)?;
        let other = Key { spelling: spelling.clone(), is_text: false };
        let is_text = match key {
            Datum::Text(_, Origin::Script) => !self.maps[map].contains_key(&other),
            _ => matches!(key, Datum::Text(..)),
        };
        Ok(Key { spelling, is_text })
    }

    /// Gives the value that the key had.
    pub fn put(&mut self, map: usize, key: &Datum, value: &Datum) -> Result<Datum, Diagnostic> {
        self.budget.spend(STEPS_A_GROUP)?;
        let found_by = self.key(map, key)?;
        let before = self.maps[map].insert(found_by, [key.clone(), value.clone()]);
        Ok(before.map_or(Datum::Undefined, |[_, value]| value))
    }

    /// Whether a reference with this value holds as a condition.
    pub fn holds(&self, datum: &Datum) -> bool {
        match datum {
            Datum::Undefined | Datum::Truth(false) => false,
            Datum::Text(text, Origin::Script) => !matches!(text.as_str(), "" | "false" | "no" | "off" | "0"),
            Datum::List(list) if self.lists[*list].origin == Origin::Script => !self.lists[*list].members.is_empty(),
            _ => true,
        }
    }

    pub fn is_empty(&self, datum: &Datum) -> bool {
        match datum {
            Datum::Text(text, _) => text.is_empty(),
            Datum::List(list) => self.lists[*list].members.is_empty(),
            Datum::Map(map) => self.maps[*map].is_empty(),
            _ => false,
        }
    }

    pub fn spell(&mut self, datum: &Datum) -> Result<SmolStr, Diagnostic> {
        if let Datum::Text(text, _) = datum {
            self.budget.spend_on_text(text.len())?;
            return Ok(text.clone());
        }
        let mut text = String::new();
        self.write(datum, &mut text, 0)?;
        Ok(text.into())
    }

    pub fn append(&mut self, text: &str, out: &mut String) -> Result<(), Diagnostic> {
        check_size(out.len() + text.len())?;
        self.budget.spend_on_text(text.len())?;
        out.push_str(text);
        Ok(())
    }

    pub fn write(&mut self, datum: &Datum, out: &mut String, depth: usize) -> Result<(), Diagnostic> {
        match *datum {
            Datum::Undefined => self.append("null", out),
            Datum::Text(ref text, _) => self.append(text, out),
            Datum::Integer(number) => self.append(&number.to_smolstr(), out),
            Datum::Decimal(number) => self.append(&spell_decimal(number), out),
            Datum::Truth(truth) => self.append(&truth.to_smolstr(), out),
            Datum::Loop(_) => self.append("{}", out),
            Datum::Entry(list) => self.write_list(list, ["", "=", ""], out, depth),
            Datum::List(list) if self.lists[list].origin == Origin::Script => {
                self.write_list(list, ["", " ", ""], out, depth)
            }
            Datum::List(list) => self.write_list(list, ["[", ", ", "]"], out, depth),
            Datum::Map(map) => {
                let depth = deeper(depth)?;
                out.push('{');
                for position in 0..self.maps[map].len() {
                    let [key, value] = self.maps[map][position].clone();
                    out.push_str(if position == 0 { "" } else { ", " });
                    self.write(&key, out, depth)?;
                    out.push('=');
                    self.write(&value, out, depth)?;
                }
                self.append("}", out)
            }
        }
    }

    pub fn write_list(
        &mut self,
        list: usize,
        [open, between, close]: [&str; 3],
        out: &mut String,
        depth: usize,
    ) -> Result<(), Diagnostic> {
        let depth = deeper(depth)?;
        out.push_str(open);
        for position in 0..self.lists[list].members.len() {
            out.push_str(if position == 0 { "" } else { between });
            let member = self.lists[list].members[position].clone();
            self.write(&member, out, depth)?;
        }
        self.append(close, out)
    }

    /// Writes a spec's argument as `#arg` shows it: text without quotes, and a dictionary or composite as a spec.
    pub fn write_argument(&mut self, value: &Value, out: &mut String) -> Result<(), Diagnostic> {
        match value {
            Value::Text(text) => self.append(text, out),
            Value::Number(number) => self.append(number.trim_end_matches('L'), out),
            Value::Truth(truth) => self.append(&truth.to_smolstr(), out),
            Value::Group(group) if matches!(group.0.shape, Shape::Array) => {
                self.budget.spend(1)?;
                for (position, member) in group.0.members.iter().enumerate() {
                    out.push_str(if position == 0 { "" } else { " " });
                    self.write_argument(member, out)?;
                }
                Ok(())
            }
            _ => {
                self.budget.spend_on_text(value.size())?;
                print::write(value, out)
            }
        }
    }

    /// `==`, which compares values of two kinds by their spelling. Two texts are never numbers: 1.10 is not 1.1.
    pub fn equal(&mut self, left: &Datum, right: &Datum) -> Result<bool, Diagnostic> {
        let same_kind = std::mem::discriminant(left) == std::mem::discriminant(right);
        if same_kind || matches!(left, Datum::Undefined) || matches!(right, Datum::Undefined) {
            return self.same(left, right, 0);
        }
        match compare(left, right) {
            Some(order) => Ok(order.is_eq()),
            None => Ok(self.spell(left)? == self.spell(right)?),
        }
    }

    /// Java's `equals`, by which values of two kinds differ.
    pub fn same(&mut self, left: &Datum, right: &Datum, depth: usize) -> Result<bool, Diagnostic> {
        self.budget.spend(1)?;
        Ok(match (left, right) {
            (Datum::Undefined, other) | (other, Datum::Undefined) => matches!(other, Datum::Undefined),
            (Datum::Text(..), Datum::Text(..)) => self.spell(left)? == self.spell(right)?,
            (Datum::Text(_, Origin::Script), _) | (_, Datum::Text(_, Origin::Script)) => self.equal(left, right)?,
            (Datum::Integer(left), Datum::Integer(right)) => left == right,
            (Datum::Decimal(left), Datum::Decimal(right)) => left.partial_cmp(right).is_some_and(Ordering::is_eq),
            (Datum::Truth(left), Datum::Truth(right)) => left == right,
            (Datum::Loop(left), Datum::Loop(right)) => left == right,
            (&Datum::List(left), &Datum::List(right)) | (&Datum::Entry(left), &Datum::Entry(right)) => {
                let (left, right) = (&self.lists[left].members, &self.lists[right].members);
                let pairs: Vec<_> = left.iter().cloned().zip(right.iter().cloned()).collect();
                let same_length = left.len() == right.len();
                self.all_same(&pairs, depth)? && same_length
            }
            (&Datum::Map(left), &Datum::Map(right)) => {
                let (left, right) = (&self.maps[left], &self.maps[right]);
                let values = |(key, [_, value]): (&Key, &[Datum; 2])| Some((value.clone(), right.get(key)?[1].clone()));
                let pairs: Vec<_> = left.iter().map_while(values).collect();
                let same_keys = pairs.len() == left.len() && pairs.len() == right.len();
                self.all_same(&pairs, depth)? && same_keys
            }
            _ => false,
        })
    }

    fn all_same(&mut self, pairs: &[(Datum, Datum)], depth: usize) -> Result<bool, Diagnostic> {
        self.budget.spend(pairs.len())?;
        for (left, right) in pairs {
            if !self.same(left, right, deeper(depth)?)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

fn deeper(depth: usize) -> Result<usize, Diagnostic> {
    if depth < NESTING {
        return Ok(depth + 1);
    }
    Err(Diagnostic::error(format!("this value is nested deeper than the limit of {NESTING} levels"))
        .help("look for a loop that puts a list inside itself"))
}
