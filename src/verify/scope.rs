//! The verifier's position in a module: which names are visible there.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;

use super::expansions::Expansions;
use super::names::{Names, Variable};
use super::program::Expr;
use super::reserved::reservation;
use super::uses::{Role, Target, Use};
use crate::builtins::{self, Builtin};
use crate::project::{ModuleId, Project};
use crate::source::{Diagnostic, Help, Source, Span, respell};
use crate::syntax::tree::Name;
use crate::value::Value;

/// Looking for a mend takes time in proportion to the project, and nobody reads this many messages.
pub(super) const MOST_WITH_SUGGESTIONS: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum LocalKind {
    Variable,
    Constant,
    Loop,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Local {
    pub slot: usize,
    pub kind: LocalKind,
    pub span: Span,
    /// The place of its declaration among the recorded uses.
    pub declaration: usize,
    /// Commands have it in their environment, under its own name.
    pub exported: bool,
}

/// How far the walk is inside a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum InStep {
    No,
    BeforeActions,
    AfterAction,
}

pub(super) struct Resolver<'a> {
    pub project: &'a Project,
    pub names: &'a Names,
    pub module: ModuleId,
    pub source: &'a Arc<Source>,
    /// Whether all modules could be read, so that one that is not found does not exist.
    pub complete: bool,
    pub diagnostics: &'a mut Vec<Diagnostic>,
    /// Absent in a build.
    pub uses: Option<&'a mut Vec<Use>>,
    /// The place of the rule or function that is being resolved among the script's bodies.
    pub body: Option<usize>,
    pub in_variables_block: bool,
    /// The rule that is being resolved.
    pub rule: Option<SmolStr>,
    pub in_step: InStep,
    pub in_defer: bool,
    /// The locals in scope, oldest first; an inner one may repeat a name.
    declared: Vec<SmolStr>,
    locals: FxHashMap<SmolStr, Vec<Local>>,
    pub most_locals: usize,
    /// For each open block, the `var`s that it declares further down.
    pub upcoming: Vec<FxHashMap<SmolStr, Span>>,
    /// For each open block, the names that it has made constant with `=`.
    pub frozen: Vec<FxHashMap<SmolStr, Span>>,
    /// Variables whose present value nothing has read yet, while in the Variables block.
    pub unread: FxHashSet<SmolStr>,
    /// Names whose declaration has an error, with its body. That they are unknown is no news.
    pub misdeclared: FxHashSet<(Option<usize>, SmolStr)>,
    pub expansions: Expansions,
    /// What bounds the search for near misses, which is quadratic in a script of nothing but names.
    pub comparisons_left: usize,
}

impl<'a> Resolver<'a> {
    pub fn new(
        project: &'a Project,
        names: &'a Names,
        module: ModuleId,
        complete: bool,
        diagnostics: &'a mut Vec<Diagnostic>,
        uses: Option<&'a mut Vec<Use>>,
    ) -> Self {
        Self {
            project,
            names,
            module,
            source: &project[module].source,
            complete,
            diagnostics,
            uses,
            body: None,
            in_variables_block: false,
            rule: None,
            in_step: InStep::No,
            in_defer: false,
            declared: Vec::new(),
            locals: FxHashMap::default(),
            most_locals: 0,
            upcoming: Vec::new(),
            frozen: Vec::new(),
            unread: FxHashSet::default(),
            misdeclared: FxHashSet::default(),
            expansions: Expansions::default(),
            comparisons_left: 1_000_000,
        }
    }

    pub fn report(&mut self, diagnostic: Diagnostic, span: Span) {
        self.diagnostics.push(diagnostic.at(self.source, span));
    }

    pub fn error(&mut self, span: Span, message: impl Into<String>, mend: impl Into<Help>) {
        self.report(Diagnostic::error(message).help(mend), span);
    }

    pub fn warning(&mut self, span: Span, message: impl Into<String>, mend: impl Into<Help>) {
        self.report(Diagnostic::warning(message).help(mend), span);
    }

    /// An error that also points at an earlier place in this script.
    pub fn conflict(&mut self, span: Span, message: String, earlier: (Span, &str), mend: &str) {
        let fault = Diagnostic::error(message).at(self.source, span).labelled(self.source, earlier.0, earlier.1);
        self.diagnostics.push(fault.help(mend));
    }

    /// Stands in for what could not be resolved. It never runs.
    pub fn nothing() -> Expr {
        Expr::Literal(Value::default())
    }

    /// Runs `walk` with a scope of its own for locals.
    pub fn scoped<T>(&mut self, walk: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.declared.len();
        let result = walk(self);
        for name in self.declared.drain(outer..) {
            self.locals.get_mut(&name).and_then(Vec::pop);
        }
        result
    }

    pub fn declare(&mut self, name: &Name, kind: LocalKind, role: Role) -> usize {
        if let Some(fault) = reservation(name, true) {
            self.report(fault, name.span);
        } else if let Some(variable) = self.names[self.module].variables.get(&name.text) {
            let message = format!("this module already has a variable called `{}`", name.text);
            self.conflict(
                name.span,
                message,
                (variable.name_span, "declared here"),
                "rename one of them, or assign to it without `var`",
            );
        }
        let slot = self.declared.len();
        self.declared.push(name.text.clone());
        let declaration = self.uses.as_ref().map_or(0, |uses| uses.len());
        self.record(name.span, role, Target::Local(declaration));
        let local = Local { slot, kind, span: name.span, declaration, exported: false };
        self.locals.entry(name.text.clone()).or_default().push(local);
        self.most_locals = self.most_locals.max(slot + 1);
        slot
    }

    pub fn mark_exported(&mut self, name: &str) {
        if let Some(local) = self.locals.get_mut(name).and_then(|locals| locals.last_mut()) {
            local.exported = true;
        }
    }

    pub fn local(&self, name: &str) -> Option<Local> {
        self.locals.get(name)?.last().copied()
    }

    /// Counts every variable as read, and gives the locals in scope with their slots.
    pub fn expose_all_variables(&mut self) -> Vec<(SmolStr, usize)> {
        self.unread.clear();
        self.declared.iter().filter_map(|name| Some((name.clone(), self.local(name)?.slot))).collect()
    }

    /// The module's variable that `name` means at this offset of the script.
    pub fn variable(&self, name: &str, offset: usize) -> Option<&'a Variable> {
        self.names.variable_at(self.module, name, offset, self.in_variables_block)
    }

    pub fn is_visible(&self, name: &str, at: Span) -> bool {
        self.local(name).is_some() || self.variable(name, at.start()).is_some()
    }

    /// `None` if the name is no variable at all. One out of reach is reported here.
    pub fn read(&mut self, name: &Name) -> Option<Expr> {
        self.expansions.note_read(&name.text);
        self.record_variable(name);
        if let Some(local) = self.local(&name.text) {
            return Some(Expr::Local(local.slot));
        }
        if self.variable(&name.text, name.span.start()).is_some() {
            self.unread.remove(&name.text);
            return Some(Expr::Variable(name.clone()));
        }
        if !self.is_misdeclared(name) {
            let fault = self.out_of_reach(name)?;
            self.diagnostics.push(fault);
        }
        Some(Expr::Variable(name.clone()))
    }

    fn is_misdeclared(&self, name: &Name) -> bool {
        !self.misdeclared.is_empty()
            && [self.body, None].into_iter().any(|body| self.misdeclared.contains(&(body, name.text.clone())))
    }

    pub fn out_of_reach(&self, name: &Name) -> Option<Diagnostic> {
        let own = self.names[self.module].variables.get(&name.text).map(|variable| variable.name_span);
        let as_text = format!("if it is meant as text, write `\"{}\"`", name.text);
        let later = own.or_else(|| self.upcoming.iter().find_map(|block| block.get(&name.text).copied()));
        let Some(declared) = later.filter(|declared| declared.start() > name.span.start()) else {
            let in_own_value = own.map(|_| {
                Diagnostic::error(format!("`{}` is used in its own declaration", name.text)).at(self.source, name.span)
            });
            return self
                .names
                .out_of_reach(self.project, self.module, name, false)
                .or(in_own_value)
                .map(|fault| fault.help(as_text));
        };
        let fault =
            Diagnostic::error(format!("`{}` is used before it is declared", name.text)).at(self.source, name.span);
        Some(
            fault
                .labelled(self.source, declared, "declared here")
                .help("move the declaration above this line")
                .help(as_text),
        )
    }

    /// The names of all variables that could be meant here.
    pub fn variable_names(&self) -> impl Iterator<Item = &str> {
        self.declared.iter().map(SmolStr::as_str).chain(self.names.variable_names(self.module))
    }

    pub fn suggest<'n>(&self, word: &str, candidates: impl Iterator<Item = &'n str>) -> Option<Help> {
        (self.diagnostics.len() < MOST_WITH_SUGGESTIONS).then(|| respell(word, candidates)).flatten()
    }

    /// The module that a name or a dotted chain means here.
    pub fn find_module(&self, chain: &str) -> Result<ModuleId, Diagnostic> {
        self.project.find(self.module, &chain.split('.').collect::<Vec<_>>())
    }

    /// The built-in of this name, unless the script has a rule or function that hides it.
    pub fn builtin(&self, name: &str) -> Option<&'static Builtin> {
        builtins::find(name).filter(|builtin| builtin.reserved || self.names.callable(self.module, name).is_none())
    }
}
