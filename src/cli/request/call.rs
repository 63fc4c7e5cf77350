//! A rule on the command line, and the words that fill its parameters.

use smol_str::SmolStr;

use super::inputs::input_names;
use crate::cli::catalogue::usage;
use crate::interp::{Goal, Input, InputChange};
use crate::source::{Diagnostic, did_you_mean};
use crate::value::Value;
use crate::verify::program::Program;
use crate::verify::signature::{Cascade, Extent, Parameter, missing_argument};

pub(super) struct Call<'a> {
    program: &'a Program,
    goal: Goal,
    /// Those of the cascade's leading rule, which take the words in order.
    parameters: &'a [Parameter],
    /// The parameters that have taken a word by their position.
    filled: Vec<SmolStr>,
}

impl<'a> Call<'a> {
    /// `settings` are the `NAME=VALUE` words before the rule.
    pub fn new(goal: Goal, settings: &[Input], program: &'a Program) -> Result<Self, Diagnostic> {
        let mut call = Self { program, goal, parameters: &[], filled: Vec::new() };
        let rule = call.goal.rule.clone();
        let leading = program.cascade(call.goal.module, &rule, Extent::Both).leading(0);
        call.parameters = leading.map_or(&[], |leading| &leading.parameters);
        for setting in settings {
            if call.takes(&setting.name) {
                call.set(setting)?;
            }
        }
        Ok(call)
    }

    fn cascade(&self) -> Cascade<'a, '_> {
        self.program.cascade(self.goal.module, &self.goal.rule, Extent::Both)
    }

    fn next_parameter(&self) -> Option<&'a Parameter> {
        self.parameters.iter().find(|one| one.variadic || !self.goal.arguments.contains_key(&one.name))
    }

    pub fn has_room(&self) -> bool {
        self.next_parameter().is_some()
    }

    pub fn fill(&mut self, word: &str) -> Result<(), Diagnostic> {
        let Some(Parameter { name, .. }) = self.next_parameter() else { return Ok(()) };
        if self.filled.last() != Some(name) {
            self.filled.push(name.clone());
        }
        self.goal.arguments.entry(name.clone()).or_default().push(word.into())
    }

    /// Whether any rule of the cascade has this parameter.
    pub fn takes(&self, name: &str) -> bool {
        self.cascade().rules().any(|(_, rule)| rule.parameter(name).is_some())
    }

    /// Whether a word with `=` that sets nothing is an argument. It is if no name stands before the `=`, as in a
    /// URL, or if `rest...` would take it and it looks like no slip.
    pub fn takes_as_text(&self, name: &str, program: &Program) -> bool {
        let Some(next) = self.next_parameter() else { return false };
        let is_name = name.starts_with(|first: char| first.is_alphabetic() || first == '_')
            && name.chars().all(|character| character.is_alphanumeric() || matches!(character, '_' | '-'));
        let known = input_names(program).chain(self.parameters.iter().map(|one| one.name.as_str()));
        let is_variable = || program.project.scripts().any(|module| program.names[module].variables.contains_key(name));
        !is_name || next.variadic && !is_variable() && did_you_mean(name, known).is_none()
    }

    /// As for an input, an empty value clears, and `+=` adds an element.
    pub fn set(&mut self, setting: &Input) -> Result<(), Diagnostic> {
        let replaces = setting.change == InputChange::Replace;
        if replaces && self.filled.contains(&setting.name) {
            let fault = Diagnostic::error(format!("`{}` is given twice, by its position and by name", setting.name));
            return Err(fault.maybe_help(self.usage().map(|usage| format!("write `{usage}`"))));
        }
        let value = self.goal.arguments.entry(setting.name.clone()).or_default();
        if replaces {
            *value = Value::default();
        }
        if replaces && setting.value.is_empty() { Ok(()) } else { value.push(setting.value.clone()) }
    }

    pub fn set_if_unset(&mut self, setting: &Input) -> Result<(), Diagnostic> {
        let is_wanted = self.takes(&setting.name) && !self.goal.arguments.contains_key(&setting.name);
        if is_wanted { self.set(setting) } else { Ok(()) }
    }

    /// Absent without parameters.
    pub fn usage(&self) -> Option<String> {
        let Goal { module, rule, .. } = &self.goal;
        let project = &self.program.project;
        let name =
            if *module == project.start { rule.to_string() } else { format!("{}.{rule}", project.chain(*module)) };
        (!self.parameters.is_empty()).then(|| format!("modbuild {}", usage(&name, self.parameters)))
    }

    pub fn mend_for_name(&self, name: &str) -> Option<String> {
        let slip = did_you_mean(name, self.parameters.iter().map(|one| one.name.as_str()));
        slip.or_else(|| self.has_room().then(|| "if the word is an argument, put `--` before it".to_owned()))
    }

    pub fn finish(self) -> Result<Goal, Diagnostic> {
        let Some((module, rule, parameter)) = self.cascade().missing(|name| self.goal.arguments.contains_key(name))
        else {
            return Ok(self.goal);
        };
        let fault = missing_argument(rule, &self.goal.rule, &self.program.project[module].name, parameter);
        let by_position = self.usage().filter(|_| self.parameters.iter().any(|one| one.name == parameter.name));
        Err(fault.help(match by_position {
            Some(usage) => format!("write `{usage}`"),
            None => format!("add `{}=value` to the command line", parameter.name),
        }))
    }
}
