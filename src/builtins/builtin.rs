//! What the table says of each built-in.

use std::ops::RangeInclusive;

use super::Call;
use crate::stop::Outcome;
use crate::value::Value;

#[derive(Debug)]
pub struct Builtin {
    pub name: &'static str,
    /// As the reference shows them: `[name]` is optional, and `name…` stands for any number.
    pub parameters: &'static [&'static str],
    pub takes: Takes,
    pub effect: Effect,
    pub yields: Yields,
    /// Whether a script may not use the name. Built-ins added later never are, so that they break no script.
    pub reserved: bool,
    pub help: &'static str,
    pub run: fn(&mut Call<'_>) -> Outcome<Value>,
}

/// How the verifier reads the arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Takes {
    Values,
    /// The first so many are paths, in which `*` is a mistake.
    Paths(usize),
    /// The first is the path of a spec, which may read any variable in scope by its name.
    Spec,
    /// The same for a template.
    Template,
    /// `IF`, which the verifier makes an expression of its own.
    Condition,
    /// Plain text is a mistake.
    Collection,
    /// The first is a name even where a variable has it too.
    Name,
    Module,
    /// `MODULEVALUE`: modules, then the name of a variable of theirs. The interpreter performs it.
    ModuleVariable,
    /// `RUNRULE`: modules, then the name of a rule of theirs. The interpreter performs it.
    ModuleRule,
    /// Unquoted text keeps the white space before its comma.
    Padded,
    Command,
    /// A name, then a command.
    Service,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    None,
    /// Looks at files.
    Reads,
    /// Makes actions, which a step records.
    Acts,
    /// Needs all earlier steps finished, so it cannot stand in one.
    Waits,
    /// The same, but a deferred block can record it.
    Stops,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Yields {
    Nothing,
    /// As a statement, its result is run as shell code.
    Text,
    /// A number or a truth value.
    Fact,
    /// Shell code, for a command's hole.
    Code,
}

impl Builtin {
    pub fn arity(&self) -> RangeInclusive<usize> {
        let required = self.parameters.iter().filter(|name| !name.starts_with('[') && !name.ends_with('…')).count();
        required..=if self.parameters.iter().any(|name| name.ends_with('…')) {
            usize::MAX
        } else {
            self.parameters.len()
        }
    }

    /// Whether its arguments after the first are keys into a data file.
    pub fn selects(&self) -> bool {
        self.parameters.last() == Some(&"key…")
    }

    pub fn signature(&self) -> String {
        format!("{}({})", self.name, self.parameters.join(", "))
    }
}
