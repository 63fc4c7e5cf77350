//! Resolves the blocks of a module: its variables, its rules with their dependencies, and its functions.

use super::program::{Assignment, Body, Code, Condition, Declaration, Entry, RulePlace, RuleReference};
use super::scope::{LocalKind, Resolver};
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::{self, Identifier, Item, Member, Name, Operator, RoutineKind};

impl Resolver<'_> {
    pub fn module(mut self, tree: &tree::Module) -> Code {
        let mut code = Code::default();
        for member in &tree.members {
            match member {
                Member::Variables(block) => {
                    self.in_variables_block = true;
                    code.declarations.reserve_exact(block.entries.len());
                    code.declarations.extend(block.entries.iter().map(|declaration| self.declaration(declaration)));
                    self.in_variables_block = false;
                }
                Member::Routine(routine) => code.bodies.push(self.scoped(|resolver| resolver.routine(routine))),
                Member::Interface(block) | Member::Submodules(block) => {
                    block.entries.iter().for_each(|line| self.path_line(line))
                }
            }
        }
        code.bodies.shrink_to_fit();
        code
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
        self.check_header(written);
        self.most_locals = 0;
        for parameter in &written.parameters {
            if let Some(first) = self.local(&parameter.text) {
                self.conflict(
                    parameter.span,
                    format!("two parameters are called `{}`", parameter.text),
                    (first.span, "the first one"),
                    "rename one of them",
                );
            }
            self.declare(parameter, LocalKind::Variable);
        }
        let dependencies = written.dependencies.iter().filter_map(|entry| self.entry(entry)).collect();
        Body { dependencies, statements: self.block(&written.body), locals: self.most_locals }
    }

    fn check_header(&mut self, written: &tree::Routine) {
        let noun = written.kind.noun();
        for (identifier, span) in &written.identifiers.0 {
            if matches!(identifier, Identifier::Input | Identifier::Export | Identifier::Words) {
                self.error(*span, format!("this applies to a variable, not to a {noun}"), "remove it");
            }
        }
        if written.identifiers.has(Identifier::Inherited)
            && !(written.body.is_empty() && written.dependencies.is_empty())
        {
            let message = format!("an INHERITED {noun} has no statements or dependencies of its own");
            self.error(written.name.span, message, "remove them, or remove IS INHERITED to define a new one");
        }
        match (written.kind, written.parameters.first()) {
            (RoutineKind::Rule, Some(parameter)) => {
                let mend = format!(
                    "declare `INPUT {0};` and run `modbuild {1} {0}=value`, or use a function",
                    parameter.text, written.name.text
                );
                self.error(parameter.span, "a rule takes no parameters", mend);
            }
            (RoutineKind::Function, _) if !written.dependencies.is_empty() => {
                self.error(
                    written.name.span,
                    "a function has no dependencies",
                    "make it a rule, or call what it needs in its body",
                );
            }
            _ => {}
        }
    }

    fn entry(&mut self, entry: &tree::Entry) -> Option<Entry> {
        let (path, parentheses, span) = match entry {
            tree::Entry::Condition(condition) => {
                return Some(Entry::Condition(self.dependency_condition(condition), condition.span));
            }
            tree::Entry::Name { path, parentheses, span } => (path.as_slice(), *parentheses, *span),
        };
        let [name] = path else {
            if self.is_file_name(path) {
                self.not_a_rule(self.source.slice(span), span);
                return None;
            }
            return self.rule_in_module(path, span).map(Entry::Rule);
        };
        if self.names.rule(self.module, &name.text).is_some() {
            return Some(Entry::Rule(RuleReference { place: RulePlace::Own, name: name.text.clone(), span }));
        }
        let value = if parentheses {
            self.builtin(&name.text).map(|_| self.value_call(name, &[], span))
        } else {
            self.read(name)
        };
        if let Some(value) = value {
            return Some(Entry::Condition(Condition::Alone(value, span), span));
        }
        self.unknown_dependency(name);
        None
    }

    /// `main.c`, as opposed to `module.rule` with a slip in it.
    fn is_file_name(&self, path: &[Name]) -> bool {
        let [stem, extension] = path else { return false };
        let is_module = !self.complete || self.is_submodules(stem) || !self.project.named(&stem.text).is_empty();
        !is_module && self.project.ids().all(|module| self.names.rule(module, &extension.text).is_none())
    }

    fn unknown_dependency(&mut self, name: &Name) {
        if self.names.callable(self.module, &name.text).is_some() {
            let message = format!("`{}` is a function, and a dependency is a rule or a condition", name.text);
            return self.error(name.span, message, format!("call `{}();` in the body", name.text));
        }
        self.not_a_rule(&name.text, name.span);
    }

    pub fn not_a_rule(&mut self, text: &str, span: Span) {
        let mend = if text.split_whitespace().count() > 1 {
            Some("separate dependencies with commas".to_owned())
        } else if text.contains(['.', '/']) {
            Some("a rule does not depend on files; a step does: `BEGIN STEP output FROM input:`".to_owned())
        } else {
            self.rule_elsewhere(text).or_else(|| self.suggest(text, self.names.rule_names(self.module)))
        };
        self.report(Diagnostic::error(format!("this module has no rule `{text}`")).maybe_help(mend), span);
    }

    /// How to reach a rule that only an ancestor or a submodule has.
    pub fn rule_elsewhere(&self, name: &str) -> Option<String> {
        let has_it = |id: &_| self.names.public_rule(*id, name).is_some();
        if let Some(ancestor) = self.project.lineage(self.module).skip(1).find(has_it) {
            let ancestor = &self.project[ancestor].name;
            return Some(format!("write `{ancestor}.{name}`, or adopt it with `BEGIN RULE {name} IS INHERITED end`"));
        }
        self.project.subtree(self.module).find(has_it).map(|_| format!("`Submodules.{name}` runs it in the submodules"))
    }
}
