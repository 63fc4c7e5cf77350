//! Gathers what each module declares, before any body is resolved.

use smol_str::SmolStr;

use super::names::{Hidden, Names, Parameter, Routine, Scope, Variable};
use super::reserved::reservation;
use super::scope::MOST_WITH_SUGGESTIONS;
use crate::project::{ModuleId, Project};
use crate::source::{Diagnostic, Span, respell};
use crate::syntax::tree::{self, Declaration, Identifier, Identifiers, Member, Name, Operator, RoutineKind};

impl Names {
    pub(super) fn empty(scripts: usize) -> Self {
        Self((0..scripts).map(|_| Scope::default()).collect())
    }

    /// The scripts that it inherits from must have been collected.
    pub(super) fn collect(
        &mut self,
        project: &Project,
        module: ModuleId,
        tree: Option<&tree::Module>,
        faults: &mut Vec<Diagnostic>,
    ) {
        let parent = project[module].inherits;
        let shapes_commands = parent.is_some_and(|parent| self[parent].shapes_commands);
        let importer = project.is_import(module).then(|| project[module].host);
        self.0[module.0] = Scope { shapes_commands, parent, importer, ..Scope::default() };
        if let Some(tree) = tree {
            Collector { names: self, project, module, faults, below_submodules: false }.members(tree);
            self.take_in_imports(project, module, faults);
        }
    }
}

struct Collector<'a> {
    names: &'a mut Names,
    project: &'a Project,
    module: ModuleId,
    faults: &'a mut Vec<Diagnostic>,
    below_submodules: bool,
}

impl Collector<'_> {
    fn scope(&mut self) -> &mut Scope {
        &mut self.names.0[self.module.0]
    }

    fn fault(&mut self, fault: Diagnostic, span: Span) {
        self.faults.push(fault.at(&self.project[self.module].source, span));
    }

    fn repeated(&mut self, message: String, span: Span, first: Span, mend: &str) {
        let source = &self.project[self.module].source;
        self.faults
            .push(Diagnostic::error(message).at(source, span).labelled(source, first, "the first one").help(mend));
    }

    fn members(&mut self, tree: &tree::Module) {
        if let Some(fault) = reservation(&tree.name, false) {
            self.fault(fault, tree.name.span);
        }
        let routines = tree.members.iter().filter(|member| matches!(member, Member::Routine(_))).count();
        self.scope().routines.reserve_exact(routines);
        let mut first_blocks = [None; 4];
        let mut position = 0;
        for member in &tree.members {
            let (slot, title, span) = match member {
                Member::Routine(routine) => {
                    self.routine(routine, position);
                    position += 1;
                    continue;
                }
                Member::Variables(block) => {
                    self.scope().variables.reserve_exact(block.entries.len());
                    block.entries.iter().for_each(|declaration| self.variable(declaration));
                    (0, "Variables", block.span)
                }
                Member::Interface(block) => (1, "Interface", block.span),
                Member::Imports(block) => (3, "Imports", block.span),
                Member::Submodules(block) => {
                    self.below_submodules = true;
                    (2, "Submodules", block.span)
                }
            };
            if let Some(first) = first_blocks[slot].replace(span) {
                self.repeated(format!("a module has only one {title} block"), span, first, "merge the two");
            }
        }
    }

    /// Whether the name is still free in this module. One namespace holds variables, functions and rules.
    fn is_free(&mut self, name: &Name) -> bool {
        if let Some(fault) = reservation(name, false) {
            self.fault(fault, name.span);
        }
        let scope = &self.names[self.module];
        let variable = scope.variables.get(&name.text).map(|variable| ("variable", variable.name_span));
        let Some((noun, first)) =
            variable.or(scope.routines.get(&name.text).map(|routine| (routine.kind.noun(), routine.name_span)))
        else {
            return true;
        };
        self.repeated(
            format!("this module already has a {noun} called `{}`", name.text),
            name.span,
            first,
            "rename one of them",
        );
        false
    }

    fn hidden(&mut self, identifiers: &Identifiers) -> Option<Hidden> {
        let Some(local) = identifiers.span_of(Identifier::Local) else {
            return self.below_submodules.then_some(Hidden::BelowSubmodules);
        };
        if identifiers.has(Identifier::Public) {
            self.fault(Diagnostic::error("LOCAL and PUBLIC contradict each other").help("keep one of them"), local);
        }
        Some(Hidden::Local)
    }

    fn nothing_to_inherit(&mut self, name: &Name, kind: Option<RoutineKind>, mend: String) {
        if let Some(fault) = self.names.out_of_reach(self.project, self.module, name, kind.is_some()) {
            return self.faults.push(fault);
        }
        let scopes = self.names.ancestors(self.module).map(|(_, scope)| scope);
        let candidates = scopes.flat_map(|scope| scope.variables.keys().chain(scope.routines.keys()));
        let candidates = candidates.map(SmolStr::as_str).filter(|candidate| *candidate != name.text);
        let slip = (self.faults.len() < MOST_WITH_SUGGESTIONS).then(|| respell(&name.text, candidates)).flatten();
        let noun = kind.map_or("variable", RoutineKind::noun);
        let fault = Diagnostic::error(format!("no module above this one has a {noun} `{}`", name.text));
        self.fault(fault.help(slip.unwrap_or(mend.into())), name.span);
    }

    /// UPDATE implies INHERITED, unless it can be meant for the modules below.
    fn must_inherit(&self, declaration: &Declaration) -> bool {
        let module = &self.project[self.module];
        let is_leaf = module.parent.is_some() && module.children.is_empty() && !self.project.is_import(self.module);
        declaration.operator == Some(Operator::Append)
            || declaration.index.is_some()
            || declaration.identifiers.has(Identifier::Inherited)
            || declaration.identifiers.has(Identifier::Update) && is_leaf
    }

    fn variable(&mut self, declaration: &Declaration) {
        let Declaration { name, identifiers, .. } = declaration;
        let constant_from = (declaration.operator == Some(Operator::Constant)).then_some(declaration.span.end());
        if let Some(known) = self.scope().variables.get_mut(&name.text) {
            known.constant_from = known.constant_from.or(constant_from);
            return;
        }
        if !self.is_free(name) {
            return;
        }
        let above = self.names.inherited_variable(self.module, &name.text).cloned();
        let must_inherit = self.must_inherit(declaration);
        if must_inherit && above.is_none() {
            self.nothing_to_inherit(name, None, format!("to declare it here, write `{} := …;`", name.text));
        }
        // An import's functions go on reading the name, so a new variable of it has to behave as they expect.
        let (keeps_words, keeps_own) = self.names.imported_traits(self.module, &name.text);
        let own = identifiers.span_of(Identifier::Own);
        if let Some(span) = own.filter(|_| !self.project.is_import(self.module)) {
            let fault = Diagnostic::error("OWN is for the variables of an imported file");
            self.fault(fault.help("LOCAL keeps a variable from the modules below"), span);
        }
        let above = above.filter(|_| must_inherit || identifiers.has(Identifier::Update));
        let exported =
            identifiers.has(Identifier::Export).then(|| declaration.alias.as_ref().unwrap_or(name).text.clone());
        if let Some(alias) = declaration.alias.as_ref().filter(|_| exported.is_none()) {
            self.fault(
                Diagnostic::error("AS renames a variable in the environment, so it needs EXPORT")
                    .help("put EXPORT in front"),
                alias.span,
            );
        }
        let variable = Variable {
            span: declaration.span,
            name_span: name.span,
            owner: above.as_ref().map_or(self.module, |above| above.owner),
            hidden: self.hidden(identifiers).filter(|hidden| above.is_none() || *hidden == Hidden::Local),
            update: identifiers.has(Identifier::Update) || above.as_ref().is_some_and(|above| above.update),
            own: own.is_some() || keeps_own,
            words: identifiers.has(Identifier::Words) || keeps_words || above.as_ref().is_some_and(|above| above.words),
            input: identifiers.has(Identifier::Input) || above.as_ref().is_some_and(|above| above.input),
            constant_from: above.as_ref().and_then(|above| above.constant_from).map(|_| 0).or(constant_from),
            export: exported.or(above.and_then(|above| above.export)),
        };
        self.scope().shapes_commands |= variable.export.is_some() || name.text == "SHELL";
        self.scope().variables.insert(name.text.clone(), variable);
    }

    fn routine(&mut self, written: &tree::Routine, position: usize) {
        let (kind, name) = (written.kind, &written.name);
        if !self.is_free(name) {
            return;
        }
        let hidden = self.hidden(&written.identifiers);
        let source = &self.project[self.module].source;
        let mut routine = Routine {
            kind,
            name_span: name.span,
            declared_in: self.module,
            hidden,
            parameters: written.parameters.iter().map(|one| Parameter::new(one, source)).collect(),
            home: self.module,
            position,
        };
        if written.identifiers.has(Identifier::Inherited) {
            match self.names.inherited_routine(self.module, &name.text, kind) {
                Some(above) => {
                    routine = Routine { name_span: name.span, declared_in: self.module, hidden, ..above.clone() }
                }
                None => self.nothing_to_inherit(name, Some(kind), "define it here, without IS INHERITED".to_owned()),
            }
        }
        self.scope().routines.insert(name.text.clone(), routine);
    }
}
