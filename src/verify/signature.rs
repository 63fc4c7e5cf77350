//! The parameters of rules and functions: how they are shown, and how many arguments they take.

pub use super::cascade::{Cascade, Extent, missing_argument};
pub use super::names::Parameter;
use super::names::Routine;
use crate::console::count;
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
