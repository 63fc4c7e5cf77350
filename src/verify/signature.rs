//! The parameters of rules and functions, and how arguments find them.
//!
//! Arguments are written in order, but a cascade hands them on by name. So one rule of the cascade, the leading
//! one, gives them their names.

pub use super::names::Parameter;
use super::names::{Names, Routine};
use crate::console::count;
use crate::project::{ModuleId, Project};
use crate::source::{Diagnostic, Source};
use crate::syntax::tree;

impl Parameter {
    pub(super) fn new(written: &tree::Parameter, source: &Source) -> Self {
        let text = written.default.as_ref().map_or("", |item| source.slice(item.span));
        Self {
            name: written.name.text.clone(),
            default: written.operator.map(|_| text.into()),
            variadic: written.variadic,
        }
    }

    pub fn is_required(&self) -> bool {
        self.default.is_none() && !self.variadic
    }

    /// `stage` or `flags...`
    pub fn label(&self) -> String {
        format!("{}{}", self.name, if self.variadic { "..." } else { "" })
    }

    /// Its default on one line.
    pub fn shown_default(&self) -> Option<String> {
        Some(self.default.as_ref()?.lines().map(str::trim).collect::<Vec<_>>().join(" "))
    }
}

impl Routine {
    pub fn parameter(&self, name: &str) -> Option<&Parameter> {
        self.parameters.iter().find(|parameter| parameter.name == name)
    }

    pub fn most_arguments(&self) -> usize {
        if self.parameters.last().is_some_and(|last| last.variadic) { usize::MAX } else { self.parameters.len() }
    }

    /// `deploy(stage, region := eu, flags...)`
    pub fn signature(&self, name: &str) -> String {
        let written = |parameter: &Parameter| match parameter.shown_default() {
            Some(default) => format!("{} := {default}", parameter.label()),
            None => parameter.label(),
        };
        format!("{name}({})", self.parameters.iter().map(written).collect::<Vec<_>>().join(", "))
    }

    /// `name()`, or `name(…)` if it needs arguments.
    pub fn sample_call(&self, name: &str) -> String {
        format!("{name}({})", if self.parameters.iter().any(Parameter::is_required) { "…" } else { "" })
    }

    pub fn check_argument_count(&self, name: &str, given: usize) -> Result<(), Diagnostic> {
        let least = self.parameters.iter().filter(|parameter| parameter.is_required()).count();
        let most = self.most_arguments();
        if (least..=most).contains(&given) {
            return Ok(());
        }
        let wanted = wanted_arguments(least, most, given);
        let mut fault = Diagnostic::error(format!("the {} `{name}` takes {wanted}, not {given}", self.kind.noun()));
        if most > 0 {
            fault = fault.note(format!("it is `{}`", self.signature(name)));
        }
        Err(if given > most && most > 0 { fault.help("text that holds a comma needs quotes") } else { fault })
    }
}

/// The bound that a wrong number of arguments breaks, such as `at most 2 arguments`.
pub(super) fn wanted_arguments(least: usize, most: usize, given: usize) -> String {
    let (bound, wanted) = if given > most { ("at most ", most) } else { ("at least ", least) };
    format!("{}{}", if least == most { "" } else { bound }, count(wanted, "argument"))
}

/// The rules of one name that run when it is asked for in a module.
#[derive(Clone, Copy)]
pub struct Cascade<'a, 'n> {
    pub names: &'a Names,
    pub project: &'a Project,
    pub top: ModuleId,
    pub rule: &'n str,
    pub extent: Extent,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// The top module alone.
    Top,
    Below,
    Both,
}

impl<'a> Cascade<'a, '_> {
    fn rule_in(self, module: ModuleId) -> Option<&'a Routine> {
        match self.extent {
            Extent::Below if module == self.top => None,
            _ if module == self.top => self.names.rule(module, self.rule),
            _ => self.names.public_rule(module, self.rule),
        }
    }

    pub fn rules(self) -> impl Iterator<Item = (ModuleId, &'a Routine)> {
        let stays = self.extent == Extent::Top || self.rule_in(self.top).is_some_and(Routine::is_local);
        let modules = self.project.subtree(self.top).take(if stays { 1 } else { usize::MAX });
        modules.filter_map(move |module| Some((module, self.rule_in(module)?)))
    }

    /// The top module's rule, or else the first of those with the most parameters. If that has too few for
    /// `Submodules.rule(…)`, the rule above the submodules names the arguments.
    pub fn leading(self, given: usize) -> Option<&'a Routine> {
        if let Some(own) = self.rule_in(self.top) {
            return Some(own);
        }
        let rules = self.rules().map(|(_, rule)| rule);
        let widest = rules.min_by_key(|rule| std::cmp::Reverse(rule.parameters.len()))?;
        let above = self.names.rule(self.top, self.rule).filter(|own| own.most_arguments() >= given);
        Some(if widest.most_arguments() < given { above.unwrap_or(widest) } else { widest })
    }

    /// A required parameter that is not given, and that no rule above it hands on.
    pub fn missing(self, is_given: impl Fn(&str) -> bool) -> Option<(ModuleId, &'a Routine, &'a Parameter)> {
        self.rules().find_map(|(module, rule)| {
            let is_handed_on = |name: &str| {
                let past_top = self.project[self.top].parent;
                let above = self.project.lineage(module).take_while(|above| Some(*above) != past_top).skip(1);
                above.filter_map(|above| self.rule_in(above)).any(|rule| rule.parameter(name).is_some())
            };
            let lacks = |one: &&Parameter| one.is_required() && !is_given(&one.name) && !is_handed_on(&one.name);
            Some((module, rule, rule.parameters.iter().find(lacks)?))
        })
    }
}

pub fn missing_argument(rule: &Routine, name: &str, module: &str, parameter: &Parameter) -> Diagnostic {
    Diagnostic::error(format!("the rule `{name}` of module `{module}` needs a value for `{}`", parameter.name))
        .note(format!("it is `{}`", rule.signature(name)))
}
