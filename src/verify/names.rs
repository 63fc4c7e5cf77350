//! What each module declares, and which of it the modules below can see.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smol_str::SmolStr;

use crate::builtins;
use crate::project::{ModuleId, Project};
use crate::source::{Diagnostic, Span, did_you_mean};
use crate::syntax::tree::{self, Declaration, Identifier, Identifiers, Member, Name, Operator, RoutineKind};

const RESERVED_IN_ANY_CASE: [&str; 8] = ["begin", "end", "if", "then", "else", "for", "var", "in"];
const RESERVED: [&str; 13] = [
    "MODULE",
    "FUNCTION",
    "RULE",
    "VARIABLES",
    "INTERFACE",
    "SUBMODULES",
    "DEPENDENCY",
    "IS",
    "INPUT",
    "LOCAL",
    "UPDATE",
    "INHERITED",
    "PUBLIC",
];

type Table<T> = IndexMap<SmolStr, T, FxBuildHasher>;

#[derive(Debug, Default)]
pub struct Names(Vec<Scope>);

#[derive(Debug, Default)]
pub struct Scope {
    pub variables: Table<Variable>,
    pub routines: Table<Routine>,
    /// Whether this module or one above it exports a variable or has a `SHELL`.
    pub shapes_commands: bool,
    parent: Option<ModuleId>,
}

/// Why the modules below cannot see a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hidden {
    Local,
    BelowSubmodules,
}

/// A declaration, merged with the one it inherits.
#[derive(Clone, Debug)]
pub struct Variable {
    /// The whole first declaration.
    pub span: Span,
    pub name_span: Span,
    /// The module that declares it without inheriting it.
    pub owner: ModuleId,
    pub hidden: Option<Hidden>,
    pub update: bool,
    pub words: bool,
    /// Where it becomes a constant, as an offset in this module's script.
    pub constant_from: Option<usize>,
    /// Its name in the environment of commands.
    pub export: Option<SmolStr>,
}

#[derive(Clone, Debug)]
pub struct Routine {
    pub kind: RoutineKind,
    pub name_span: Span,
    pub hidden: Option<Hidden>,
    pub parameters: usize,
    /// Where its statements are written: this module, or the ancestor it is adopted from.
    pub home: ModuleId,
    /// Its place among that module's bodies.
    pub position: usize,
}

impl Routine {
    pub fn is_local(&self) -> bool {
        self.hidden == Some(Hidden::Local)
    }
}

impl std::ops::Index<ModuleId> for Names {
    type Output = Scope;

    fn index(&self, id: ModuleId) -> &Scope {
        &self.0[id.0]
    }
}

impl Names {
    pub fn ancestors(&self, module: ModuleId) -> impl Iterator<Item = (ModuleId, &Scope)> {
        std::iter::successors(self[module].parent, |id| self[*id].parent).map(|id| (id, &self[id]))
    }

    pub fn variable(&self, module: ModuleId, name: &str) -> Option<&Variable> {
        self[module].variables.get(name).or_else(|| self.inherited_variable(module, name))
    }

    pub fn inherited_variable(&self, module: ModuleId, name: &str) -> Option<&Variable> {
        self.ancestors(module)
            .find_map(|(_, scope)| scope.variables.get(name).filter(|variable| variable.hidden.is_none()))
    }

    /// What `name()` means in a module: its own rule or function, or an ancestor's function.
    pub fn callable(&self, module: ModuleId, name: &str) -> Option<&Routine> {
        self[module].routines.get(name).or_else(|| self.inherited_routine(module, name, RoutineKind::Function))
    }

    pub fn rule(&self, module: ModuleId, name: &str) -> Option<&Routine> {
        self[module].routines.get(name).filter(|routine| routine.kind == RoutineKind::Rule)
    }

    /// The rule that a cascade runs in a module.
    pub fn public_rule(&self, module: ModuleId, name: &str) -> Option<&Routine> {
        self.rule(module, name).filter(|rule| !rule.is_local())
    }

    pub fn rule_names(&self, module: ModuleId) -> impl Iterator<Item = &str> {
        self[module]
            .routines
            .iter()
            .filter(|(_, routine)| routine.kind == RoutineKind::Rule)
            .map(|(name, _)| name.as_str())
    }

    fn inherited_routine(&self, module: ModuleId, name: &str, kind: RoutineKind) -> Option<&Routine> {
        let reaches = |routine: &&Routine| match kind {
            RoutineKind::Function => routine.hidden.is_none(),
            RoutineKind::Rule => !routine.is_local(),
        };
        self.ancestors(module)
            .find_map(|(_, scope)| scope.routines.get(name).filter(|routine| routine.kind == kind).filter(reaches))
    }

    /// An error for a name that an ancestor declares but keeps to itself.
    pub(super) fn out_of_reach(
        &self,
        project: &Project,
        module: ModuleId,
        name: &Name,
        routine: bool,
    ) -> Option<Diagnostic> {
        let (ancestor, (hidden, declared)) = self.ancestors(module).find_map(|(id, scope)| {
            let found = if routine {
                scope.routines.get(&name.text).and_then(|routine| Some((routine.hidden?, routine.name_span)))
            } else {
                scope.variables.get(&name.text).and_then(|variable| Some((variable.hidden?, variable.name_span)))
            };
            Some((&project[id], found?))
        })?;
        let (why, mend) = match hidden {
            Hidden::Local => ("is LOCAL to", "remove LOCAL there to share it"),
            Hidden::BelowSubmodules => ("stands below the Submodules block of", "move the Submodules block below it"),
        };
        let fault = Diagnostic::error(format!("`{}` is out of reach: it {why} module `{}`", name.text, ancestor.name));
        Some(
            fault
                .at(&project[module].source, name.span)
                .labelled(&ancestor.source, declared, "declared here")
                .help(mend),
        )
    }

    pub(super) fn collect(project: &Project, trees: &[Option<tree::Module>], faults: &mut Vec<Diagnostic>) -> Self {
        let mut names = Self(Vec::with_capacity(trees.len()));
        for (module, tree) in project.ids().zip(trees) {
            let parent = project[module].parent;
            let shapes_commands = parent.is_some_and(|parent| names[parent].shapes_commands);
            names.0.push(Scope { shapes_commands, parent, ..Scope::default() });
            if let Some(tree) = tree.as_ref().filter(|_| project.lineage(module).all(|id| trees[id.0].is_some())) {
                Collector { names: &mut names, project, module, faults, below_submodules: false }.members(tree);
            }
        }
        names
    }
}

/// Why a name cannot be declared, if it cannot.
pub fn reservation(name: &Name) -> Option<Diagnostic> {
    let text = name.text.as_str();
    let what = if RESERVED.contains(&text) || RESERVED_IN_ANY_CASE.iter().any(|word| word.eq_ignore_ascii_case(text)) {
        "a keyword"
    } else if builtins::find(text).is_some_and(|builtin| builtin.reserved) {
        "a built-in"
    } else {
        return None;
    };
    let mend = match text {
        "PATH" => "to change where programs are found, write `EXPORT TOOLS AS PATH := ${PATH}/bin:${ENV(PATH)};`",
        _ => "choose another name",
    };
    Some(Diagnostic::error(format!("`{text}` is {what}, so it cannot be a name")).help(mend))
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
        if let Some(fault) = reservation(&tree.name) {
            self.fault(fault, tree.name.span);
        }
        let mut first_blocks = [None; 3];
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
        if let Some(fault) = reservation(name) {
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

    fn nothing_to_inherit(&mut self, name: &Name, kind: Option<RoutineKind>, mend: Option<String>) {
        if let Some(fault) = self.names.out_of_reach(self.project, self.module, name, kind.is_some()) {
            return self.faults.push(fault);
        }
        let scopes = self.names.ancestors(self.module).map(|(_, scope)| scope);
        let slip = did_you_mean(
            &name.text,
            scopes.flat_map(|scope| scope.variables.keys().chain(scope.routines.keys())).map(SmolStr::as_str),
        );
        let noun = kind.map_or("variable", RoutineKind::noun);
        let fault = Diagnostic::error(format!("no module above this one has a {noun} `{}`", name.text));
        self.fault(
            fault.maybe_help(slip.filter(|slip| !slip.contains(&format!("`{}`", name.text))).or(mend)),
            name.span,
        );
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
        let changes = declaration.operator == Some(Operator::Append) || declaration.index.is_some();
        let must_inherit = changes || identifiers.has(Identifier::Inherited);
        if must_inherit && above.is_none() {
            self.nothing_to_inherit(name, None, Some(format!("to declare it here, write `{} := …;`", name.text)));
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
            words: identifiers.has(Identifier::Words) || above.as_ref().is_some_and(|above| above.words),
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
        let mut routine = Routine {
            kind,
            name_span: name.span,
            hidden,
            parameters: written.parameters.len(),
            home: self.module,
            position,
        };
        if written.identifiers.has(Identifier::Inherited) {
            match self.names.inherited_routine(self.module, &name.text, kind) {
                Some(above) => routine = Routine { name_span: name.span, hidden, ..above.clone() },
                None => {
                    self.nothing_to_inherit(name, Some(kind), Some("define it here, without IS INHERITED".to_owned()))
                }
            }
        }
        self.scope().routines.insert(name.text.clone(), routine);
    }
}
