//! Resolves the blocks of a module: its variables, its rules with their dependencies, and its functions.

use super::program::{
    Assignment, Body, Call, Code, Condition, Declaration, Entry, RulePlace, RuleReference, Statement,
};
use super::scope::Resolver;
use super::uses::{Role, Target};
use crate::source::{Diagnostic, Help, Span};
use crate::syntax::tree::{self, Identifier, Item, Member, Name, Operator, RoutineKind};

impl Resolver<'_> {
    pub fn module(mut self, tree: &tree::Module) -> Code {
        let mut code = Code::default();
        if !self.project.is_import(self.module) && !tree.name.text.is_empty() {
            self.record(tree.name.span, Role::Declaration, Target::Module(self.module));
        }
        for member in &tree.members {
            match member {
                Member::Variables(block) => {
                    self.in_variables_block = true;
                    code.declarations.reserve_exact(block.entries.len());
                    code.declarations.extend(block.entries.iter().map(|declaration| self.declaration(declaration)));
                    code.settings = block.settings.iter().filter_map(|setting| self.setting(setting)).collect();
                    self.in_variables_block = false;
                }
                Member::Routine(routine) => {
                    self.body = Some(code.bodies.len());
                    code.bodies.push(self.scoped(|resolver| resolver.routine(routine)));
                    self.body = None;
                }
                Member::Interface(block) | Member::Submodules(block) | Member::Imports(block) => {
                    block.entries.iter().for_each(|line| self.path_line(line))
                }
            }
        }
        self.diagnostics.extend(self.expansions.into_warnings());
        code.bodies.shrink_to_fit();
        code
    }

    fn setting(&mut self, (above, written): &(usize, tree::Statement)) -> Option<(usize, Call)> {
        if let Statement::Builtin(call) = self.statement(written)? {
            return Some((*above, call));
        }
        self.error(written.span, "this is not a declaration", "statements belong in a rule or a function");
        None
    }

    fn path_line(&mut self, line: &Item) {
        self.check_lookalikes_in_item(line);
        if line.path().is_none() {
            let mend = "write the path itself, or a pattern such as `libs/*`";
            self.error(
                line.span,
                "a path list is read before anything is evaluated, so it has no holes or calls",
                mend,
            );
        }
    }

    fn declaration(&mut self, written: &tree::Declaration) -> Declaration {
        let name = &written.name;
        let known = self.names[self.module].variables.get(&name.text);
        let first = known.is_none_or(|known| known.span == written.span);
        let creates = first && known.is_none_or(|known| known.owner == self.module);
        self.record_declaration(written);
        let value = self.value(written);
        if let Some(known) = known.filter(|_| !first) {
            let replaces =
                written.operator != Some(Operator::Append) && written.index.is_none() && !written.value.is_empty();
            let identifiers = written
                .identifiers
                .0
                .iter()
                .any(|(identifier, _)| !matches!(identifier, Identifier::Update | Identifier::Inherited));
            if identifiers
                || written.operator.is_none()
                || replaces
                    && self.unread.contains(&name.text)
                    && known.constant_from.is_none_or(|from| from > name.span.start())
            {
                let message = format!("this module already has a variable called `{}`", name.text);
                self.conflict(
                    name.span,
                    message,
                    (known.name_span, "the first one"),
                    "remove one of them, or add to it with `+=`",
                );
            }
        }
        if !creates && written.operator.is_some() {
            self.check_not_constant(name, known);
        }
        if !written.value.is_empty() {
            self.unread.insert(name.text.clone());
        }
        let assignment = Assignment {
            name: name.clone(),
            slot: None,
            index: written.index.as_ref().map(|index| self.position(index, name.span)),
            operator: written.operator.unwrap_or(Operator::Set),
            update: written.identifiers.has(Identifier::Update),
            value,
        };
        let ends = written.value.first().zip(written.value.last());
        Declaration {
            creates,
            input: written.identifiers.has(Identifier::Input),
            has_value: written.operator.is_some(),
            written: ends.map_or_else(Span::default, |(first, last)| first.span.to(last.span)),
            assignment,
        }
    }

    fn routine(&mut self, written: &tree::Routine) -> Body {
        if !written.name.text.is_empty() {
            self.record_routine(&written.name, Role::Declaration);
        }
        self.check_header(written);
        self.most_locals = 0;
        self.rule = (written.kind == RoutineKind::Rule).then(|| written.name.text.clone());
        let defaults = self.parameters(&written.parameters);
        let dependencies = written.dependencies.iter().filter_map(|entry| self.entry(entry)).collect();
        Body { defaults, dependencies, statements: self.block(&written.body), locals: self.most_locals }
    }

    fn check_header(&mut self, written: &tree::Routine) {
        let noun = written.kind.noun();
        for (identifier, span) in &written.identifiers.0 {
            if matches!(identifier, Identifier::Input | Identifier::Export | Identifier::Words | Identifier::Own) {
                self.error(*span, format!("this applies to a variable, not to a {noun}"), "remove it");
            }
        }
        if written.identifiers.has(Identifier::Inherited)
            && !(written.body.is_empty() && written.dependencies.is_empty())
        {
            let message = format!("an INHERITED {noun} has no statements or dependencies of its own");
            self.error(written.name.span, message, "remove them, or remove IS INHERITED to define a new one");
        }
        if written.kind == RoutineKind::Function && !written.dependencies.is_empty() {
            let mend = "make it a rule, or call what it needs in its body";
            self.error(written.name.span, "a function has no dependencies", mend);
        }
    }

    fn entry(&mut self, entry: &tree::Entry) -> Option<Entry> {
        let (path, written, span) = match entry {
            tree::Entry::Condition(condition) => {
                return Some(Entry::Condition(self.dependency_condition(condition), condition.span));
            }
            tree::Entry::Name { path, arguments, span } => (path.as_slice(), arguments.as_deref(), *span),
        };
        let arguments = written.unwrap_or_default();
        let reference = match path {
            [name] if self.names.rule(self.module, &name.text).is_some() => {
                self.record_routine(name, Role::Unqualified);
                RuleReference {
                    place: RulePlace::Own,
                    name: name.text.clone(),
                    arguments: self.arguments(arguments),
                    span,
                }
            }
            [name] => return self.lone_condition(name, written, span),
            _ if self.is_file_name(path) => {
                self.not_a_rule(self.source.slice(span), span);
                return None;
            }
            _ => self.rule_in_module(path, arguments, span)?,
        };
        self.check_arguments(&reference, false);
        Some(Entry::Rule(reference))
    }

    /// A variable or a call of a built-in, where a rule could stand too.
    fn lone_condition(&mut self, name: &Name, arguments: Option<&[Item]>, span: Span) -> Option<Entry> {
        let value = match arguments {
            Some(arguments) => {
                let is_own = self.names.callable(self.module, &name.text).is_some();
                let looks_built_in = !is_own && !name.text.contains(char::is_lowercase);
                (looks_built_in || self.builtin(&name.text).is_some()).then(|| self.value_call(name, arguments, span))
            }
            None => self.read(name),
        };
        if value.is_none() {
            self.record_routine(name, Role::Unqualified);
            self.record_only(arguments.unwrap_or_default());
            self.unknown_dependency(name);
        }
        Some(Entry::Condition(Condition::Alone(value?, span), span))
    }

    /// `main.c`, as opposed to `module.rule` with a slip in it.
    fn is_file_name(&self, path: &[Name]) -> bool {
        let [stem, extension] = path else { return false };
        let is_module = !self.complete || self.is_submodules(stem) || !self.project.named(&stem.text).is_empty();
        !is_module && self.project.ids().all(|module| self.names.rule(module, &extension.text).is_none())
    }

    fn unknown_dependency(&mut self, name: &Name) {
        if let Some(function) = self.names.callable(self.module, &name.text) {
            let message = format!("`{}` is a function, and a dependency is a rule or a condition", name.text);
            return self.error(name.span, message, format!("call `{};` in the body", function.sample_call(&name.text)));
        }
        self.not_a_rule(&name.text, name.span);
    }

    pub fn not_a_rule(&mut self, text: &str, span: Span) {
        let mend = if let Some((rule, rest)) = text.split_once(' ')
            && self.names.rule(self.module, rule).is_some_and(|rule| !rule.parameters.is_empty())
        {
            Some(Help::write(format!("{rule}({})", rest.split_whitespace().collect::<Vec<_>>().join(", "))))
        } else if text.split_whitespace().count() > 1 {
            let listed = text.split_whitespace().collect::<Vec<_>>().join(", ");
            Some(Help::from("separate dependencies with commas").replacing(listed))
        } else if text.contains(['.', '/']) {
            Some("a rule does not depend on files; a step does: `BEGIN STEP output FROM input:`".into())
        } else {
            self.rule_elsewhere(text).or_else(|| self.suggest(text, self.names.rule_names(self.module)))
        };
        self.report(Diagnostic::error(format!("this module has no rule `{text}`")).maybe_help(mend), span);
    }

    /// How to reach a rule that only an ancestor or a submodule has.
    pub fn rule_elsewhere(&self, name: &str) -> Option<Help> {
        let has_it = |id: &_| self.names.public_rule(*id, name).is_some();
        if let Some(ancestor) = self.project.lineage(self.module).skip(1).find(has_it) {
            let ancestor = &self.project[ancestor].name;
            let mend = format!("write `{ancestor}.{name}`, or adopt it with `BEGIN RULE {name} IS INHERITED end`");
            return Some(Help::from(mend).replacing(format!("{ancestor}.{name}")));
        }
        self.project.subtree(self.module).find(has_it)?;
        Some(
            Help::from(format!("`Submodules.{name}` runs it in the submodules"))
                .replacing(format!("Submodules.{name}")),
        )
    }
}
