//! Resolves the statements of a body.

use rustc_hash::FxHashMap;

use super::names::Variable;
use super::program::{Assignment, Expr, Statement, Step};
use super::record::role_of;
use super::scope::{InStep, LocalKind, Resolver};
use super::uses::Role;
use crate::source::{Diagnostic, Help, Span};
use crate::syntax::is_name;
use crate::syntax::tree::{self, Declaration, Identifier, Item, Name, Operator, StatementKind};

impl Resolver<'_> {
    pub fn block(&mut self, statements: &[tree::Statement]) -> Vec<Statement> {
        let locals = statements.iter().rev().filter_map(|statement| match &statement.kind {
            StatementKind::Local(declaration) => Some((declaration.name.text.clone(), declaration.name.span)),
            _ => None,
        });
        self.upcoming.push(locals.collect());
        self.frozen.push(FxHashMap::default());
        let resolved = self.scoped(|resolver| {
            let (mut resolved, text) = (Vec::with_capacity(statements.len()), &resolver.source.text);
            let share_a_line =
                |one: &tree::Statement, next: &tree::Statement| !text[one.span.end()..next.span.start()].contains('\n');
            for line in statements.chunk_by(share_a_line) {
                resolver.line(line, &mut resolved);
            }
            resolved
        });
        self.lint_continued_options(statements);
        self.frozen.pop();
        self.upcoming.pop();
        resolved
    }

    /// A block that may not run, so that its actions prove nothing about what follows.
    fn branch(&mut self, statements: &[tree::Statement]) -> Vec<Statement> {
        let before = self.in_step;
        let resolved = self.block(statements);
        self.in_step = before;
        resolved
    }

    pub fn statement(&mut self, statement: &tree::Statement) -> Option<Statement> {
        let span = statement.span;
        Some(match &statement.kind {
            StatementKind::Local(declaration) => self.local_declaration(declaration),
            StatementKind::Assignment(declaration) => Statement::Assign(self.assignment(declaration)),
            StatementKind::If { clauses, otherwise } => Statement::If {
                clauses: clauses
                    .iter()
                    .map(|clause| (self.condition(&clause.condition), self.branch(&clause.body)))
                    .collect(),
                otherwise: self.branch(otherwise),
            },
            StatementKind::For { variable, collection, body } => {
                let collection = self.collection(collection, "a loop runs over a variable, a call or text with a hole");
                self.scoped(|resolver| Statement::For {
                    slot: resolver.declare(variable, LocalKind::Loop, Role::Declaration),
                    collection,
                    body: resolver.branch(body),
                })
            }
            StatementKind::Step(step) => Statement::Step(Box::new(self.step(step))),
            StatementKind::Defer { header, body } => self.defer(*header, body),
            StatementKind::Call { prefix, path, arguments, index } => {
                self.call_statement(path, arguments, index.as_ref(), *prefix, span)?
            }
            StatementKind::Word { prefix, path, index, text } => {
                self.word_statement(path, index.as_ref(), text, *prefix, span)?
            }
            StatementKind::Command { prefix, text } => self.command_statement(text, *prefix, span),
        })
    }

    fn local_declaration(&mut self, declaration: &Declaration) -> Statement {
        let name = &declaration.name;
        let first =
            self.upcoming.last().and_then(|block| block.get(&name.text)).copied().filter(|first| *first != name.span);
        if let Some(first) = first {
            self.conflict(
                name.span,
                format!("this block already has a `var {}`", name.text),
                (first, "the first one"),
                "assign to it without `var`",
            );
        }
        if declaration.operator == Some(Operator::Append) {
            self.error(
                name.span,
                "`var` declares a new variable, so there is nothing to add to",
                "write `:=`, or remove `var`",
            );
        }
        let others = declaration.identifiers.0.iter().filter(|(identifier, _)| *identifier != Identifier::Export);
        for (_, span) in others {
            self.error(*span, "only EXPORT may stand before `var`", "remove it");
        }
        let is_exported = declaration.identifiers.has(Identifier::Export);
        let export = is_exported.then(|| declaration.alias.as_ref().unwrap_or(name).text.clone());
        let value = self.value(declaration);
        let constant = declaration.operator == Some(Operator::Constant);
        let kind = if constant { LocalKind::Constant } else { LocalKind::Variable };
        let slot = self.declare(name, kind, role_of(declaration));
        if export.as_ref() == Some(&name.text) {
            self.mark_exported(&name.text);
        }
        Statement::Declare { slot, value, constant, export }
    }

    fn assignment(&mut self, declaration: &Declaration) -> Assignment {
        let name = &declaration.name;
        if let Some((_, span)) =
            declaration.identifiers.0.iter().find(|(identifier, _)| *identifier != Identifier::Update)
        {
            self.error(
                *span,
                "only UPDATE may stand before an assignment in a body",
                "declare the variable in the Variables block; `var` and `EXPORT var` declare one for this block",
            );
        }
        let update = declaration.identifiers.span_of(Identifier::Update);
        self.record_variable(name);
        let local = self.local(&name.text);
        match local {
            Some(local) if local.kind != LocalKind::Variable => {
                let what = if local.kind == LocalKind::Loop { "a loop variable" } else { "a constant" };
                self.conflict(
                    name.span,
                    format!("`{}` is {what}, so it cannot be assigned to", name.text),
                    (local.span, "declared here"),
                    "declare a new variable with `var`",
                );
            }
            Some(_) => update
                .into_iter()
                .for_each(|span| self.error(span, "UPDATE cannot reach above a local variable", "remove UPDATE")),
            None => match self.variable(&name.text, name.span.start()) {
                Some(variable) => self.check_not_constant(name, Some(variable)),
                None => self.undeclared(declaration),
            },
        }
        let operator = declaration.operator.unwrap_or(Operator::Set);
        if local.is_none() {
            if let Some(earlier) = self.frozen.iter().find_map(|block| block.get(&name.text).copied()) {
                self.conflict(
                    name.span,
                    format!("`{}` is a constant, so it cannot be assigned to", name.text),
                    (earlier, "`=` made it one"),
                    "write `:=` there",
                );
            } else if let Some(block) = self.frozen.last_mut().filter(|_| operator == Operator::Constant) {
                block.insert(name.text.clone(), name.span);
            }
        }
        if declaration.index.is_some() && operator != Operator::Set {
            self.error(name.span, "one element is changed with `:=`", "write `:=`");
        }
        Assignment {
            name: name.clone(),
            slot: local.map(|local| local.slot),
            index: declaration.index.as_ref().map(|index| self.position(index, name.span)),
            operator,
            update: update.is_some(),
            value: self.value(declaration),
        }
    }

    pub fn check_not_constant(&mut self, name: &Name, variable: Option<&Variable>) {
        let own =
            self.names[self.module].variables.get(&name.text).is_some_and(|own| own.span.start() <= name.span.start());
        let Some(variable) =
            variable.filter(|variable| variable.constant_from.is_some_and(|from| !own || from <= name.span.start()))
        else {
            return;
        };
        let declared = self.names[variable.owner].variables.get(&name.text).unwrap_or(variable).name_span;
        let fault = Diagnostic::error(format!("`{}` is a constant, so it cannot be assigned to", name.text))
            .at(self.source, name.span);
        let fault = fault.labelled(&self.project[variable.owner].source, declared, "declared here");
        self.diagnostics.push(fault.help("declare it with `:=` in place of `=`"));
    }

    fn undeclared(&mut self, assignment: &Declaration) {
        let name = &assignment.name;
        let mut mend = Help::from(format!("declare it in the Variables block, or write `var {} := …;`", name.text));
        let is_plain = assignment.identifiers.0.is_empty() && assignment.index.is_none();
        if is_plain && assignment.operator != Some(Operator::Append) {
            mend = mend.inserting(name.span.start(), "var ");
        }
        let reserved = || Some(super::reserved::reservation(name, true)?.at(self.source, name.span));
        let fault = self.out_of_reach(name).or_else(reserved).unwrap_or_else(|| {
            Diagnostic::error(format!("`{}` is not declared", name.text))
                .at(self.source, name.span)
                .maybe_help(self.suggest(&name.text, self.variable_names()))
                .help(mend)
        });
        self.diagnostics.push(fault);
        self.misdeclared.insert((self.body, name.text.clone()));
    }

    pub fn value(&mut self, declaration: &Declaration) -> Expr {
        self.lint_export_name(declaration);
        let (reported, waiting) = (self.diagnostics.len(), self.expansions.waiting.len());
        self.expansions.assigning = Some(declaration.name.text.clone());
        let value = self.list(&declaration.value, declaration.span);
        self.expansions.assigning = None;
        if declaration.value.len() > 1 && !self.source.slice(declaration.span).ends_with(';') {
            self.expansions.waiting.truncate(waiting);
            self.doubt_lines(&declaration.value[1..], reported);
        } else if !self.diagnostics[reported..].iter().any(Diagnostic::is_error) {
            self.lint_swallowed_lines(declaration);
        }
        value
    }

    /// The parser has reported a missing `;`. These lines may be statements, so what is wrong with them as elements
    /// is taken back, and so is the lack of what they would have declared.
    fn doubt_lines(&mut self, lines: &[Item], reported: usize) {
        let mut found = self.diagnostics.split_off(reported);
        found.retain(|fault| fault.place().is_none_or(|(_, place)| place.start() < lines[0].span.start()));
        self.diagnostics.append(&mut found);
        for line in lines {
            let head = self.source.slice(line.span).split('=').next().unwrap_or_default();
            let name = head.split_whitespace().next_back().filter(|word| is_name(word));
            let is_declaration = self.in_variables_block || head.split_whitespace().any(|word| word == "var");
            self.misdeclared.extend(name.filter(|_| is_declaration).map(|name| (self.body, name.into())));
        }
    }

    fn step(&mut self, step: &tree::Step) -> Step {
        self.forbid_in_step(if self.in_defer { "a step" } else { "another step" }, step.header);
        let paths = |resolver: &mut Self, items: &[Item]| {
            items.iter().for_each(|item| resolver.check_step_path(item));
            resolver.list(items, step.header)
        };
        let (outputs, inputs) = (paths(self, &step.outputs), paths(self, &step.inputs));
        let depfile = step.depfile.as_ref().map(|depfile| paths(self, std::slice::from_ref(depfile)));
        let outer = std::mem::replace(&mut self.in_step, InStep::BeforeActions);
        let body = self.block(&step.body);
        self.in_step = outer;
        Step { span: step.header, outputs, inputs, depfile, cached: step.cached, body }
    }

    pub fn forbid_in_step(&mut self, what: &str, span: Span) {
        if self.in_step != InStep::No {
            self.report(crate::world::not_in_step(what), span);
        } else if self.in_defer {
            self.report(crate::world::not_in_deferred_block(what), span);
        }
    }

    pub fn note_action(&mut self) {
        if self.in_step == InStep::BeforeActions {
            self.in_step = InStep::AfterAction;
        }
    }
}
