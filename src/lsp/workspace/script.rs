//! A script in its project, the names in it, and where they are defined.

use std::path::Path;
use std::sync::Arc;

use super::analysis::Analysis;
use crate::project::{ModuleId, Project};
use crate::source::{Source, Span};
use crate::syntax::comments::start_of_code;
use crate::verify::names::{Names, Routine, Variable};
use crate::verify::uses::{Lookup, Target, Use};

#[derive(Clone, Copy)]
pub struct Script<'a> {
    pub analysis: &'a Analysis,
    pub id: ModuleId,
}

/// A range in a script.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub script: Script<'a>,
    pub span: Span,
}

/// A name as it is written in one place.
#[derive(Clone, Copy)]
pub struct Occurrence<'a> {
    pub script: Script<'a>,
    pub used: &'a Use,
}

impl<'a> Script<'a> {
    pub fn all(analysis: &'a Analysis) -> impl Iterator<Item = Self> {
        (0..analysis.uses.len()).map(move |position| Self { analysis, id: ModuleId(position) })
    }

    /// Another script of the same project.
    pub fn other(self, id: ModuleId) -> Self {
        Self { id, ..self }
    }

    pub fn source(self) -> &'a Arc<Source> {
        self.analysis.source(self.id)
    }

    pub fn project(self) -> &'a Project {
        &self.analysis.program.project
    }

    pub fn names(self) -> &'a Names {
        &self.analysis.program.names
    }

    pub fn uses(self) -> &'a [Use] {
        &self.analysis.uses[self.id.0]
    }

    pub fn occurrences(self) -> impl Iterator<Item = Occurrence<'a>> {
        self.uses().iter().map(move |used| Occurrence { script: self, used })
    }

    pub fn at(self, span: Span) -> Place<'a> {
        Place { script: self, span }
    }

    /// The name under a cursor, or right before it.
    pub fn name_at(self, offset: usize) -> Option<Occurrence<'a>> {
        let touched = self.occurrences().filter(|one| one.is_name() && one.used.span.touches(offset));
        touched.min_by_key(|one| one.used.span.end() == offset)
    }

    /// The name after `BEGIN MODULE`, or for an import the start of that line.
    pub fn header(self) -> Place<'a> {
        let declared = self.uses().first().filter(|first| first.target == Target::Module(self.id));
        let start = start_of_code(self.source());
        self.at(declared.map_or(Span::new(start, start), |first| first.span))
    }

    /// Where a variable that this script has or inherits is first declared.
    pub fn variable_definition(self, variable: &Variable, name: &str) -> Option<Place<'a>> {
        Some(self.other(variable.owner).at(self.names()[variable.owner].variables.get(name)?.name_span))
    }

    /// Where the statements of a rule or function are written.
    pub fn routine_definition(self, routine: &Routine, name: &str) -> Option<Place<'a>> {
        Some(self.other(routine.home).at(self.names()[routine.home].routines.get(name)?.name_span))
    }
}

impl<'a> Place<'a> {
    /// The same for all scripts that are read from one file.
    pub fn key(self) -> (&'a Path, usize) {
        (&self.script.source().path, self.span.start())
    }

    pub fn text(self) -> &'a str {
        self.script.source().slice(self.span)
    }

    /// `file:line:column`, for a message.
    pub fn shown(self) -> String {
        self.script.source().place(self.span)
    }
}

impl<'a> Occurrence<'a> {
    pub fn place(self) -> Place<'a> {
        self.script.at(self.used.span)
    }

    pub fn text(self) -> &'a str {
        self.place().text()
    }

    pub fn is_name(self) -> bool {
        let is_value = matches!(self.used.target, Target::Text | Target::Computed(_) | Target::Template | Target::Spec);
        !is_value && !self.used.span.range().is_empty()
    }

    /// The rule or function that it stands in.
    pub fn routine(self) -> Option<(&'a str, &'a Routine)> {
        let mut routines = self.script.names()[self.script.id].routines.iter();
        let found = routines.find(|(_, one)| one.home == self.script.id && Some(one.position) == self.used.body)?;
        Some((found.0, found.1))
    }

    /// All that it may mean where it is written. A cascade has several.
    pub fn definitions(self) -> Vec<Place<'a>> {
        let (script, name, names) = (self.script, self.text(), self.script.names());
        let variable = |module| script.variable_definition(names.variable(module, name)?, name);
        let routine = |routine| script.routine_definition(routine, name);
        match self.used.target {
            Target::Local(declaration) => vec![script.at(script.uses()[declaration].span)],
            Target::Variable(owner) => variable(owner).into_iter().collect(),
            Target::Routine(home) => names[home].routines.get(name).and_then(routine).into_iter().collect(),
            Target::Cascade(top, extent) => script
                .analysis
                .program
                .cascade(top, name, extent)
                .rules()
                .filter_map(|(_, rule)| routine(rule))
                .collect(),
            Target::Module(module) => vec![script.other(module).header()],
            Target::InAnyModule(Lookup::Variable) => script.project().ids().filter_map(variable).collect(),
            Target::InAnyModule(_) => script.project().ids().filter_map(|id| routine(names.rule(id, name)?)).collect(),
            Target::Builtin | Target::Computed(_) | Target::Template | Target::Spec | Target::Text => Vec::new(),
        }
    }

    /// What a reader means by it: of a cascade, the rule of the module that is named, if that has one.
    pub fn main_definitions(self) -> Vec<Place<'a>> {
        let mut definitions = self.definitions();
        if let Target::Cascade(top, extent) = self.used.target
            && self
                .script
                .analysis
                .program
                .cascade(top, self.text(), extent)
                .rules()
                .next()
                .is_some_and(|(first, _)| first == top)
        {
            definitions.truncate(1);
        }
        let mut seen = rustc_hash::FxHashSet::default();
        definitions.retain(|place| seen.insert(place.key()));
        definitions
    }
}
