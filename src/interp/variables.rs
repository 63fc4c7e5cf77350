//! Module variables: who sees which value, and where an assignment lands.
//!
//! Each module has a table of slots, and a read takes the nearest visible one on the way to the root. Assigning to an
//! inherited variable first copies it into the module's own table, so the modules above keep their value. An update
//! makes no copy, and changes each slot up to the owner's.

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::Frame;
use crate::console::count;
use crate::project::ModuleId;
use crate::source::Diagnostic;
use crate::stop::Outcome;
use crate::syntax::tree::Operator;
use crate::value::{Value, excerpt};
use crate::verify::names::Variable;
use crate::verify::program::Program;

/// A variable, or a submodule's copy of one.
#[derive(Clone)]
struct Slot {
    /// A failure waits here until something reads the variable.
    value: Outcome<Value>,
    constant: bool,
    /// Submodules look past it.
    hidden: bool,
    /// One module's version of an OWN variable: other modules look past it.
    own: bool,
}

/// One assignment, with its right side evaluated.
pub(super) struct Change {
    pub operator: Operator,
    pub index: Option<Value>,
    pub value: Outcome<Value>,
}

impl Change {
    pub fn apply(&self, target: &mut Value, value: &Value) -> Result<(), Diagnostic> {
        match (&self.index, self.operator) {
            (Some(index), _) => target.replace(element_position(target, index)?, value),
            (None, Operator::Append) => target.append(value),
            (None, Operator::Set | Operator::Constant) => {
                target.clone_from(value);
                Ok(())
            }
        }
    }

    fn apply_to_slot(&self, slot: &mut Slot) -> Result<(), Diagnostic> {
        let replaces = self.index.is_none() && self.operator != Operator::Append;
        match (&mut slot.value, &self.value) {
            (Ok(target), Ok(value)) => self.apply(target, value)?,
            (Err(_), _) if !replaces => {}
            _ => slot.value.clone_from(&self.value),
        }
        if self.operator == Operator::Constant {
            slot.constant = true;
        }
        Ok(())
    }
}

pub(super) fn constant(name: &str) -> Diagnostic {
    Diagnostic::error(format!("`{name}` is a constant, so it cannot be assigned to"))
        .help("an earlier `=` made it one; write `:=` there")
}

pub(super) struct Variables<'a> {
    program: &'a Program,
    /// One table for each module.
    slots: Vec<FxHashMap<SmolStr, Slot>>,
    /// Counts the changes that commands can notice.
    pub environment_version: u64,
}

impl<'a> Variables<'a> {
    pub fn new(program: &'a Program) -> Self {
        Self { program, slots: vec![FxHashMap::default(); program.code.len()], environment_version: 0 }
    }

    fn visible(&self, module: ModuleId, name: &str) -> Option<(ModuleId, &Slot)> {
        let project = &self.program.project;
        project.scopes(module).find_map(|holder| {
            let slot = self.slots[holder.0].get(name)?;
            let is_anothers = slot.own && project[holder].host != project[module].host;
            (holder == module || !slot.hidden && !is_anothers).then_some((holder, slot))
        })
    }

    /// What the running module cannot see is taken from the module where the code is written.
    pub fn read(&self, running: ModuleId, home: ModuleId, name: &str) -> Option<Outcome<Value>> {
        self.visible(running, name).or_else(|| self.visible(home, name)).map(|(_, slot)| slot.value.clone())
    }

    /// The declaration that an assignment goes by, and the module that sees it.
    pub fn declared(&self, frame: &Frame, name: &str) -> Option<(ModuleId, &'a Variable)> {
        let names = &self.program.names;
        [frame.running, frame.home].into_iter().find_map(|module| Some((module, names.variable(module, name)?)))
    }

    fn note_change(&mut self, name: &str, variable: &Variable) {
        if variable.export.is_some() || name == "SHELL" {
            self.environment_version += 1;
        }
    }

    pub fn create(&mut self, module: ModuleId, name: &SmolStr, value: Outcome<Value>) {
        let variable = &self.program.names[module].variables[name];
        // It may hide an exported variable.
        self.environment_version += 1;
        let own = variable.own && !self.program.names.is_first(module, name);
        self.slots[module.0]
            .insert(name.clone(), Slot { value, constant: false, hidden: variable.hidden.is_some(), own });
    }

    pub fn assign(
        &mut self,
        module: ModuleId,
        variable: &Variable,
        name: &SmolStr,
        change: &Change,
        update: bool,
    ) -> Result<(), Diagnostic> {
        self.note_change(name, variable);
        let Some((holder, seen)) = self.visible(module, name) else { return Ok(()) };
        if seen.constant {
            return Err(constant(name));
        }
        let update = update || variable.update;
        if holder != module && !update {
            let hidden = self.program.names[module].variables.get(name).is_some_and(|own| own.hidden.is_some());
            let copy = Slot { hidden, own: variable.own, ..seen.clone() };
            self.slots[module.0].insert(name.clone(), copy);
        }
        for holder in self.program.project.scopes(module) {
            let is_another = holder != module
                && self.program.names[holder].variables.get(name).is_some_and(|own| own.owner != variable.owner);
            if let Some(slot) = self.slots[holder.0].get_mut(name).filter(|_| !is_another) {
                if slot.constant {
                    return Err(constant(name));
                }
                change.apply_to_slot(slot)?;
            }
            if !update || holder == variable.owner {
                break;
            }
        }
        Ok(())
    }

    /// The variables that commands get in their environment: the name there, the name here, and the value.
    pub fn exports(&self, running: ModuleId, home: ModuleId) -> Vec<(&'a SmolStr, &'a SmolStr, Outcome<Value>)> {
        let names = &self.program.names;
        let mut exports = indexmap::IndexMap::<_, _, rustc_hash::FxBuildHasher>::default();
        for module in self.program.project.scopes(running) {
            for name in names[module]
                .variables
                .iter()
                .rev()
                .filter(|(_, variable)| variable.export.is_some())
                .map(|(name, _)| name)
            {
                let viewer = if self.visible(running, name).is_some() { running } else { home };
                let Some((holder, slot)) = self.visible(viewer, name) else { continue };
                // While a declaration is still being evaluated, the variable that it will hide is the one in force.
                let variable = names
                    .variable(viewer, name)
                    .filter(|own| own.owner != viewer || holder == viewer)
                    .or(names.variable(holder, name));
                if let Some(exported) = variable.and_then(|variable| variable.export.as_ref()) {
                    exports.entry(exported).or_insert_with(|| (name, slot.value.clone()));
                }
            }
        }
        exports.sort_unstable_keys();
        exports.into_iter().map(|(exported, (name, value))| (exported, name, value)).collect()
    }
}

/// The position that `index` names in `collection`.
pub(super) fn element_position(collection: &Value, index: &Value) -> Result<usize, Diagnostic> {
    let text = index.join(" ");
    if text.is_empty() || !text.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(Diagnostic::error(format!("`{}` is no index", excerpt(&text)))
            .help("an index is a whole number, counted from 0"));
    }
    text.parse().ok().filter(|position| *position < collection.len()).ok_or_else(|| {
        Diagnostic::error(format!(
            "the index {} is out of range: the collection has {}",
            excerpt(&text),
            count(collection.len(), "element")
        ))
        .help("elements are counted from 0")
    })
}
