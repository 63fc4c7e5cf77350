//! Which rules a cascade runs, and how arguments find their parameters.
//!
//! Arguments are written in order, but a cascade hands them on by name. So one rule of the cascade, the leading
//! one, gives them their names.

use super::names::{Names, Parameter, Routine};
use crate::project::{ModuleId, Project};
use crate::source::Diagnostic;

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
