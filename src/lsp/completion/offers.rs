//! Gathers the names that are visible at the cursor.

use indexmap::IndexMap;

use crate::builtins::{Builtin, TABLE};
use crate::lsp::describe::Description;
use crate::lsp::surroundings::Surroundings;
use crate::lsp::workspace::Script;
use crate::project::ModuleId;
use crate::syntax::tree::{Member, RoutineKind};
use crate::verify::names::{Hidden, Routine, Variable};
use crate::verify::reserved::BARE_BUILTINS;

/// The protocol's numbers.
#[derive(Clone, Copy)]
pub enum Kind {
    Rule = 2,
    Function = 3,
    Variable = 6,
    Module = 9,
    Keyword = 14,
    File = 17,
    Directory = 19,
    Constant = 21,
}

pub struct Offers<'a> {
    pub script: Script<'a>,
    pub around: &'a Surroundings<'a>,
    pub cursor: usize,
    /// The nearest first. Of two with one name, the first hides the other.
    pub found: IndexMap<String, (Kind, Option<Description>)>,
}

impl Offers<'_> {
    pub fn add(&mut self, name: &str, kind: Kind, description: Option<Description>) {
        if !name.is_empty() {
            self.found.entry(name.to_owned()).or_insert((kind, description));
        }
    }

    pub fn keywords(&mut self, words: &[&str]) {
        words.iter().for_each(|word| self.add(word, Kind::Keyword, None));
    }

    /// Locals, then the module's own variables, then inherited ones.
    pub fn variables(&mut self) {
        for (name, noun) in self.around.locals.iter().rev() {
            self.add(
                &name.text,
                Kind::Variable,
                Some(Description { code: (*noun).to_owned(), paragraphs: Vec::new() }),
            );
        }
        let (script, names) = (self.script, self.script.names());
        let in_variables_block = matches!(self.around.member, Some(Member::Variables(_)));
        let offset = self.around.statement.map_or(self.cursor, |(span, _)| span.start());
        for name in names.variable_names(script.id) {
            if let Some(variable) = names.variable_at(script.id, name, offset, in_variables_block) {
                let kind = if variable.constant_from.is_some() { Kind::Constant } else { Kind::Variable };
                self.variable(name, kind, variable);
            }
        }
    }

    /// What `${module.NAME}` can read.
    pub fn variables_of(&mut self, module: ModuleId) {
        let (script, names) = (self.script, self.script.names());
        let is_own = script.project()[script.id].host == module;
        for name in names.variable_names(module) {
            if let Some(variable) =
                names.variable(module, name).filter(|one| is_own || one.hidden != Some(Hidden::Local))
            {
                self.variable(name, Kind::Variable, variable);
            }
        }
        self.builtins(|builtin| BARE_BUILTINS.contains(&builtin.name));
    }

    /// A library keeps the names that start with its own, such as `c_objects`, to itself.
    fn is_internal(&self, name: &str, owner: ModuleId) -> bool {
        let library = self.script.other(owner).source().shipped_name().filter(|_| owner != self.script.id);
        library.and_then(|library| name.strip_prefix(library)).is_some_and(|rest| rest.starts_with('_'))
    }

    fn variable(&mut self, name: &str, kind: Kind, variable: &Variable) {
        if !self.is_internal(name, variable.owner) {
            self.add(name, kind, Some(Description::of_variable(self.script, variable, name)));
        }
    }

    fn routine(&mut self, name: &str, routine: &Routine) {
        if !self.found.contains_key(name) && !self.is_internal(name, routine.home) {
            let kind = if routine.kind == RoutineKind::Rule { Kind::Rule } else { Kind::Function };
            self.add(name, kind, Some(Description::of_routine(self.script, routine, name)));
        }
    }

    /// Those of the names in this script and above it for which `find` gives a rule or function.
    pub fn routines<'r>(&mut self, find: impl Fn(&str) -> Option<&'r Routine>) {
        let (script, names) = (self.script, self.script.names());
        for name in script.project().scopes(script.id).flat_map(|id| names[id].routines.keys()) {
            if let Some(routine) = find(name) {
                self.routine(name, routine);
            }
        }
    }

    /// The rules that a cascade can run in the modules.
    pub fn rules_of(&mut self, modules: impl Iterator<Item = ModuleId>) {
        let names = self.script.names();
        for module in modules {
            for name in names.rule_names(module) {
                if let Some(rule) = names.public_rule(module, name) {
                    self.routine(name, rule);
                }
            }
        }
    }

    pub fn builtins(&mut self, fits: impl Fn(&Builtin) -> bool) {
        for builtin in TABLE.iter().filter(|builtin| fits(builtin)) {
            self.add(builtin.name, Kind::Function, Some(Description::of_builtin(builtin)));
        }
    }

    /// Each by the name that leads to it from here.
    pub fn modules(&mut self) {
        let project = self.script.project();
        let host = project[self.script.id].host;
        self.submodules_of(host);
        for module in project.ids().filter(|module| *module != host && project[*module].parent != Some(host)) {
            self.add(&project.chain(module), Kind::Module, None);
        }
    }

    pub fn submodules_of(&mut self, module: ModuleId) {
        let project = self.script.project();
        project[module].children.iter().for_each(|child| self.add(&project[*child].name, Kind::Module, None));
    }
}
