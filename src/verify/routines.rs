//! Resolves calls of functions and rules, also those of other modules.

use super::cascade::{Cascade, Extent, missing_argument};
use super::program::{Expr, RulePlace, RuleReference, Statement};
use super::scope::Resolver;
use super::uses::Role;
use crate::builtins;
use crate::source::{Diagnostic, Help, Span};
use crate::syntax::tree::{Item, Name, RoutineKind};

impl Resolver<'_> {
    pub fn arguments(&mut self, written: &[Item]) -> Vec<Expr> {
        written.iter().map(|argument| self.item(argument)).collect()
    }

    /// `name(…)`
    pub fn routine_call(&mut self, name: &Name, arguments: &[Item], span: Span) -> Option<Statement> {
        self.record_routine(name, Role::Unqualified);
        let arguments = self.arguments(arguments);
        let Some(routine) = self.names.callable(self.module, &name.text) else {
            self.unknown_routine(name);
            return None;
        };
        if let Err(fault) = routine.check_argument_count(&name.text, arguments.len()) {
            self.report(fault, span);
        }
        if routine.kind == RoutineKind::Rule {
            self.forbid_in_step("a rule call", span);
        }
        Some(Statement::Call { name: name.clone(), arguments })
    }

    fn unknown_routine(&mut self, name: &Name) {
        if let Some(fault) = self.names.out_of_reach(self.project, self.module, name, true) {
            return self.diagnostics.push(fault);
        }
        let scopes = self.project.scopes(self.module).map(|id| &self.names[id]);
        let routines = scopes.flat_map(|scope| scope.routines.keys()).map(smol_str::SmolStr::as_str);
        let candidates = routines.chain(builtins::TABLE.iter().map(|builtin| builtin.name));
        let mend = self.rule_elsewhere(&name.text).or_else(|| self.suggest(&name.text, candidates));
        self.report(
            Diagnostic::error(format!("there is no function or rule `{}`", name.text)).maybe_help(mend),
            name.span,
        );
    }

    pub fn rule_call(&mut self, path: &[Name], arguments: &[Item], span: Span) -> Option<Statement> {
        self.forbid_in_step("a rule call", span);
        let reference = self.rule_in_module(path, arguments, span)?;
        self.check_arguments(&reference, true);
        Some(Statement::CallRule(reference))
    }

    pub fn is_submodules(&self, name: &Name) -> bool {
        name.text.eq_ignore_ascii_case("Submodules") && self.project.named(&name.text).is_empty()
    }

    /// `module.rule` or `Submodules.rule`.
    pub fn rule_in_module(&mut self, path: &[Name], arguments: &[Item], span: Span) -> Option<RuleReference> {
        self.record_rule_path(path);
        let arguments = self.arguments(arguments);
        let (rule, chain) = path.split_last().filter(|_| self.complete)?;
        let place = match chain {
            [only] if self.is_submodules(only) => RulePlace::Submodules,
            _ => match self.project.find(self.module, &chain.iter().map(|name| name.text.as_str()).collect::<Vec<_>>())
            {
                Ok(module) => RulePlace::Module(module),
                Err(fault) => {
                    self.report(fault, span);
                    return None;
                }
            },
        };
        let (top, skipped) = if let RulePlace::Module(module) = place { (module, 0) } else { (self.module, 1) };
        let own = self.names.rule(top, &rule.text);
        if top != self.module && own.is_some_and(super::names::Routine::is_local) {
            let message = format!("the rule `{}` is LOCAL to module `{}`", rule.text, self.project[top].name);
            self.error(rule.span, message, "remove IS LOCAL there to share it");
            return None;
        }
        // `build DEPENDENCY Submodules.build` is right for any number of submodules, and whoever adopts it brings their own.
        let found =
            own.is_some() || self.project.subtree(top).any(|id| self.names.public_rule(id, &rule.text).is_some());
        if !found && (place != RulePlace::Submodules || !self.project[top].children.is_empty()) {
            let candidates = self.project.subtree(top).skip(skipped).flat_map(|id| self.names.rule_names(id));
            let is_function = self.names[top].routines.contains_key(&rule.text);
            let mend = is_function
                .then(|| Help::from("it is a function there, and only rules can be called in another module"));
            let message = match place {
                RulePlace::Submodules => format!("no submodule has a rule `{}`", rule.text),
                _ => format!("module `{}` has no rule `{}`", self.project[top].name, rule.text),
            };
            self.report(
                Diagnostic::error(message).maybe_help(mend.or_else(|| self.suggest(&rule.text, candidates))),
                rule.span,
            );
            return None;
        }
        Some(RuleReference { place, name: rule.text.clone(), arguments, span })
    }

    /// Whether each rule that the reference runs gets what it needs.
    pub fn check_arguments(&mut self, reference: &RuleReference, is_call: bool) {
        let (name, given) = (reference.name.as_str(), reference.arguments.len());
        if reference.hands_on_arguments_of(self.rule.as_deref()) {
            return;
        }
        let (top, extent) = match reference.place {
            RulePlace::Own => (self.module, Extent::Top),
            RulePlace::Module(top) if !is_call && self.project.is_ancestor(top, self.module) => (top, Extent::Top),
            RulePlace::Module(top) => (top, Extent::Both),
            RulePlace::Submodules => (self.module, Extent::Below),
        };
        let cascade = Cascade { names: self.names, project: self.project, top, rule: name, extent };
        let Some(leading) = cascade.leading(given) else { return };
        if let Err(fault) = leading.check_argument_count(name, given) {
            return self.report(fault, reference.span);
        }
        let is_given = |wanted: &str| leading.parameters.iter().take(given).any(|one| one.name == wanted);
        if let Some((module, rule, parameter)) = cascade.missing(is_given) {
            let fault = missing_argument(rule, name, &self.project[module].name, parameter);
            self.report(fault.help("a cascade hands arguments on by name; give this one a default"), reference.span);
        }
    }
}

impl RuleReference {
    /// `Submodules.build` or `lib.build` in a rule `build` is its cascade, so it gets that rule's arguments.
    pub fn hands_on_arguments_of(&self, rule: Option<&str>) -> bool {
        self.arguments.is_empty() && self.place != RulePlace::Own && rule == Some(&self.name)
    }
}
