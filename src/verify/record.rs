//! Records the uses of names while they are resolved. In a build there is no list, and each method returns at once.

use super::cascade::Extent;
use super::program::Expr;
use super::reserved::BARE_BUILTINS;
use super::scope::Resolver;
use super::uses::{Lookup, Role, Target, Use};
use crate::builtins::{Builtin, Takes};
use crate::project::ModuleId;
use crate::source::Span;
use crate::syntax::tree::{Declaration, Identifier, Item, Name};

impl Resolver<'_> {
    pub fn record(&mut self, span: Span, role: Role, target: Target) {
        if let Some(uses) = &mut self.uses {
            uses.push(Use { span, role, target, body: self.body });
        }
    }

    /// A variable that is read or assigned. One that is out of reach counts too, since it is what was meant.
    pub fn record_variable(&mut self, name: &Name) {
        if self.uses.is_none() {
            return;
        }
        let local = self.local(&name.text).map(|local| Target::Local(local.declaration));
        let visible = self.variable(&name.text, name.span.start());
        let meant = || self.project.scopes(self.module).find_map(|id| self.names[id].variables.get(&name.text));
        if let Some(target) = local.or_else(|| Some(Target::Variable(visible.or_else(meant)?.owner))) {
            self.record(name.span, Role::Unqualified, target);
        }
    }

    pub fn record_declaration(&mut self, written: &Declaration) {
        let name = &written.name;
        if self.uses.is_some()
            && let Some(known) = self.names[self.module].variables.get(&name.text)
        {
            let role = if known.span == written.span { role_of(written) } else { Role::Unqualified };
            self.record(name.span, role, Target::Variable(known.owner));
        }
    }

    /// A rule or function of this module, or an inherited function.
    pub fn record_routine(&mut self, name: &Name, role: Role) {
        if self.uses.is_some()
            && let Some(routine) = self.names.callable(self.module, &name.text)
        {
            self.record(name.span, role, Target::Routine(routine.home));
        }
    }

    /// `module.rule` or `Submodules.rule`.
    pub fn record_rule_path(&mut self, path: &[Name]) {
        let Some((rule, chain)) = path.split_last().filter(|_| self.uses.is_some()) else { return };
        let target = match chain {
            [only] if self.is_submodules(only) => Target::Cascade(self.project[self.module].host, Extent::Below),
            [first, ..] => {
                let names: Vec<&str> = chain.iter().map(|name| name.text.as_str()).collect();
                let Some(module) = self.record_chain(&names.join("."), first.span.start()) else { return };
                Target::Cascade(module, Extent::Both)
            }
            [] => return,
        };
        self.record(rule.span, Role::Qualified, target);
    }

    /// `lib.FLAGS`
    pub fn record_qualified(&mut self, written: &Name) {
        let Some((chain, name)) = written.text.rsplit_once('.').filter(|_| self.uses.is_some()) else { return };
        if let Some(module) = self.record_chain(chain, written.span.start()) {
            self.record_variable_of(module, name, Span::new(written.span.end() - name.len(), written.span.end()));
        }
    }

    fn record_variable_of(&mut self, module: ModuleId, name: &str, span: Span) {
        if BARE_BUILTINS.contains(&name) {
            self.record(span, Role::Qualified, Target::Builtin);
        } else if let Some(variable) = self.names.variable(module, name) {
            self.record(span, Role::Qualified, Target::Variable(variable.owner));
        }
    }

    /// Each module of `net.tests`, which is written from `start` on. Gives the last.
    fn record_chain(&mut self, chain: &str, start: usize) -> Option<ModuleId> {
        let last = self.find_module(chain).ok()?;
        let mut end = start + chain.len();
        for (name, module) in chain.rsplit('.').zip(self.project.lineage(last)) {
            self.record(Span::new(end - name.len(), end), Role::Qualified, Target::Module(module));
            end = end.saturating_sub(name.len() + 1);
        }
        Some(last)
    }

    /// The arguments that a built-in takes for names.
    pub fn record_named_arguments(&mut self, builtin: &Builtin, written: &[Item], values: &[Expr], call: Span) {
        if self.uses.is_none() {
            return;
        }
        let lookup = match builtin.takes {
            Takes::Module => None,
            Takes::ModuleVariable => Some(Lookup::Variable),
            Takes::ModuleRule => Some(Lookup::Rule),
            Takes::Template => return self.record(written[0].span, Role::Unqualified, Target::Template),
            Takes::Spec => return self.record(written[0].span, Role::Unqualified, Target::Spec),
            _ if builtin.name == "RULENAME" => return self.record_computed(call, Lookup::Rule),
            _ => return,
        };
        // An import's caller decides which module a name means.
        let chain = self.plain_text(&written[0], &values[0]).filter(|_| !self.project.is_import(self.module));
        let module = chain.and_then(|span| self.record_chain(self.source.slice(span), span.start()));
        if module.is_none() {
            self.record_computed(call, Lookup::Module);
        }
        let Some(lookup) = lookup else { return };
        if self.plain_text(&written[1], &values[1]).is_none() {
            self.record_computed(call, lookup);
        }
        // `MODULEVALUE` has the word itself last, where a variable has that name too.
        let word = if lookup == Lookup::Variable { &values[values.len() - 1] } else { &values[1] };
        let Some(span) = self.plain_text(&written[1], word) else { return };
        match (module, lookup) {
            (Some(module), Lookup::Variable) => self.record_variable_of(module, self.source.slice(span), span),
            (Some(module), _) => self.record(span, Role::Qualified, Target::Cascade(module, Extent::Both)),
            (None, _) => self.record(span, Role::Qualified, Target::InAnyModule(lookup)),
        }
    }

    fn record_computed(&mut self, call: Span, lookup: Lookup) {
        self.record(call, Role::Unqualified, Target::Computed(lookup));
    }

    /// Where the item's value stands letter for letter, inside its quotes if it has any.
    fn plain_text(&self, item: &Item, value: &Expr) -> Option<Span> {
        let Expr::Literal(value) = value else { return None };
        let text = value.as_scalar().filter(|text| !text.is_empty())?;
        let start = item.span.start() + self.source.slice(item.span).find(text)?;
        Some(Span::new(start, start + text.len()))
    }

    /// The names in items that an error keeps from being resolved.
    pub fn record_only(&mut self, items: &[Item]) {
        if self.uses.is_some() {
            let reported = self.diagnostics.len();
            self.arguments(items);
            self.diagnostics.truncate(reported);
        }
    }
}

pub(super) fn role_of(declaration: &Declaration) -> Role {
    let exports_its_name = declaration.identifiers.has(Identifier::Export) && declaration.alias.is_none();
    if exports_its_name { Role::Export } else { Role::Declaration }
}
