//! Resolves calls of built-ins, and the statements that may be calls.

use super::program::{Call, Expr, Fill, Hole, Line, Statement, Text, TextPart};
use super::scope::{InStep, Resolver};
use super::signature::wanted_arguments;
use super::uses::{Role, Target};
use crate::builtins::{self, Builtin, Effect, Takes, Yields};
use crate::source::{Diagnostic, Help, Span};
use crate::syntax::tree::{self, Form, Index, Item, Name, Prefix, Template};
use crate::value::Value;

impl Resolver<'_> {
    pub fn written_call(&mut self, call: &tree::Call) -> Expr {
        let Some(condition) = &call.condition else { return self.value_call(&call.name, &call.arguments, call.span) };
        if !(1..=2).contains(&call.arguments.len()) {
            let message = format!("`IF` takes 2 or 3 arguments, not {}", call.arguments.len() + 1);
            self.error(call.span, message, "write `IF(A == b, this, that)`; text that holds a comma needs quotes");
        }
        self.record(call.name.span, Role::Unqualified, Target::Builtin);
        self.record_only(call.arguments.get(2..).unwrap_or_default());
        let condition = self.condition(condition);
        let [yes, no] = [0, 1].map(|position| match call.arguments.get(position) {
            Some(item) if !self.source.slice(item.span).trim().is_empty() => self.item(item),
            _ => Self::nothing(),
        });
        Expr::If(Box::new((condition, yes, no)))
    }

    /// A call whose result is used.
    pub fn value_call(&mut self, name: &Name, arguments: &[Item], span: Span) -> Expr {
        let Some(builtin) = self.builtin(&name.text) else {
            self.unknown_builtin(name);
            self.record_routine(name, Role::Unqualified);
            self.record_only(arguments);
            return Self::nothing();
        };
        self.record(name.span, Role::Unqualified, Target::Builtin);
        if builtin.yields == Yields::Nothing {
            let mend = if builtin.takes == Takes::Command {
                "`CAPTURE(…)` gives a command's output"
            } else {
                "make it a statement of its own"
            };
            self.error(name.span, format!("`{}` has no result", builtin.name), mend);
        } else if builtin.yields == Yields::Code {
            self.error(
                name.span,
                "`RAW` means something only as a whole hole of a command",
                "write `${RAW(…)}` in the command itself",
            );
        }
        Expr::Call(Box::new(self.builtin_call(builtin, arguments, Prefix::default(), span)))
    }

    fn unknown_builtin(&mut self, name: &Name) {
        let text = &name.text;
        if let Some(routine) = self.names.callable(self.module, text) {
            let message = format!("the {} `{text}` has no result", routine.kind.noun());
            return self.error(name.span, message, "call it as a statement, and let it assign to a variable");
        }
        let slip = self.suggest(text, builtins::TABLE.iter().map(|builtin| builtin.name));
        self.error(
            name.span,
            format!("there is no built-in `{text}`"),
            slip.unwrap_or_else(|| "if it is meant as text, put it in quotes".into()),
        );
    }

    pub fn builtin_call(&mut self, builtin: &'static Builtin, written: &[Item], prefix: Prefix, span: Span) -> Call {
        let mut call = Call {
            builtin,
            span,
            arguments: Vec::new(),
            command: None,
            locals: Vec::new(),
            bare_variables: Vec::new(),
        };
        if builtin.takes == Takes::Condition {
            self.error(span, "`IF(…)` gives a value", "to choose between statements, write `if CONDITION then … end`");
            self.record_only(written);
            return call;
        }
        if !builtin.arity().contains(&written.len()) {
            let (least, most) = builtin.arity().into_inner();
            let too_many = written.len() > most;
            let wanted = wanted_arguments(least, most, written.len());
            let fault = Diagnostic::error(format!("`{}` takes {wanted}, not {}", builtin.name, written.len()));
            let fault = fault.help(format!("write `{}`", builtin.signature()));
            self.report(fault.maybe_help(too_many.then_some("text that holds a comma needs quotes")), span);
            self.record_only(written);
            return call;
        }
        if builtin.takes == Takes::Command {
            call.command = Some(self.command_arguments(builtin, written, prefix, span));
        } else if let (Takes::Service, [name, command @ ..]) = (builtin.takes, written) {
            call.arguments = vec![self.item(name)];
            call.command = Some(self.command_arguments(builtin, command, prefix, span));
        } else if let (Takes::ModuleVariable, [modules, name]) = (builtin.takes, written) {
            call.arguments = vec![self.argument(builtin, 0, modules)];
            call.arguments.extend(self.variable_name_argument(name));
            self.unread.clear();
        } else {
            call.arguments =
                written.iter().enumerate().map(|(position, item)| self.argument(builtin, position, item)).collect();
        }
        self.record_named_arguments(builtin, written, &call.arguments, span);
        if builtin.selects() {
            for (position, (item, value)) in written.iter().zip(&call.arguments).enumerate().skip(1) {
                if let Form::Reference { name, index: None, .. } = &item.form
                    && !matches!(value, Expr::Literal(_) | Expr::Text(_))
                {
                    call.bare_variables.push((position, name.clone()));
                }
            }
        }
        if matches!(builtin.takes, Takes::Spec | Takes::Template) {
            call.locals = self.expose_all_variables();
        }
        match builtin.effect {
            Effect::Waits => self.forbid_in_step(&format!("`{}`", builtin.name), span),
            Effect::Stops if !self.in_defer => self.forbid_in_step(&format!("`{}`", builtin.name), span),
            Effect::Reads if self.in_defer => self.warn_of_early_look(builtin.name, span),
            Effect::Reads if self.in_step == InStep::AfterAction => {
                self.report(crate::world::reader_after_action(builtin.name), span)
            }
            Effect::Acts => self.note_action(),
            Effect::Reads | Effect::Stops | Effect::None => {}
        }
        call
    }

    fn argument(&mut self, builtin: &Builtin, position: usize, item: &Item) -> Expr {
        match (builtin.takes, &item.form) {
            (Takes::Name, Form::Reference { text, index: None, .. }) if position == 0 => {
                self.text(text, item.span, false)
            }
            (Takes::Collection, _) => self.collection(item, "`SIZE` counts the elements of a variable or a call"),
            (Takes::Paths(paths), _) if position < paths => self.path(item),
            (Takes::Spec | Takes::Template, _) if position == 0 => self.path(item),
            (Takes::Padded, _) => self.padded(item),
            (Takes::Module | Takes::ModuleVariable | Takes::ModuleRule, _) if position == 0 => {
                let value = self.item(item);
                // An import may name a module that only some of those who import it have.
                if let (Expr::Literal(chain), true) = (&value, self.complete && !self.project.is_import(self.module))
                    && chain.first().is_some_and(|first| !first.starts_with('/'))
                    && let Err(fault) = self.find_module(&chain[0])
                {
                    self.report(fault, item.span);
                }
                value
            }
            _ => self.item(item),
        }
    }

    fn path(&mut self, item: &Item) -> Expr {
        self.forbid_star(item);
        self.item(item)
    }

    fn padded(&mut self, item: &Item) -> Expr {
        let padding = self.source.slice(item.padding);
        let mut value = self.item(item);
        match &mut value {
            _ if padding.is_empty() || matches!(item.form, Form::Quoted { .. } | Form::Call(..)) => {}
            Expr::Literal(text) => *text = Value::scalar([text.as_scalar().unwrap_or_default(), padding].concat()),
            Expr::Text(text) => text.parts.push(TextPart::Literal(padding.into())),
            // A hole that is the whole item.
            collection if matches!(item.form, Form::Text(_)) => {
                let hole =
                    Hole { value: std::mem::replace(collection, Self::nothing()), fill: Fill::Each, span: item.span };
                let parts = vec![TextPart::Hole(hole), TextPart::Literal(padding.into())];
                *collection = Expr::Text(Box::new(Text { span: item.span, parts, guards_root: false }));
            }
            _ => {}
        }
        value
    }

    pub fn forbid_star(&mut self, item: &Item) {
        if let Form::Text(text) = &item.form
            && text.marked().contains('*')
        {
            let call = self.call_for_patterns(self.source.slice(item.span));
            let mend = Help::from(format!("write `{call}`; for a file with `*` in its name, use quotes"));
            self.error(item.span, "`*` is not expanded in a path", mend.replacing(call));
        }
    }

    pub fn call_statement(
        &mut self,
        path: &[Name],
        arguments: &[Item],
        index: Option<&Index>,
        prefix: Prefix,
        span: Span,
    ) -> Option<Statement> {
        let builtin = if let [name] = path { self.builtin(&name.text) } else { None };
        if let Some(builtin) = builtin {
            self.record(path[0].span, Role::Unqualified, Target::Builtin);
            let is_code = matches!(builtin.yields, Yields::Text | Yields::Code);
            let call = self.as_code_if(is_code, |resolver| resolver.builtin_call(builtin, arguments, prefix, span));
            if !is_code && builtin.name != "EXECUTE" {
                self.forbid_minus(prefix, span);
            }
            return match builtin.yields {
                Yields::Text | Yields::Code => {
                    let code = self.indexed(Expr::Call(Box::new(call)), index, span);
                    Some(self.constructed(code, prefix, span))
                }
                Yields::Fact if builtin.effect != Effect::Waits => {
                    self.error(
                        span,
                        format!("the result of `{}` is not used", builtin.name),
                        "use it in a condition, an assignment or `PRINT`",
                    );
                    None
                }
                Yields::Fact | Yields::Nothing => Some(Statement::Builtin(call)),
            };
        }
        self.forbid_minus(prefix, span);
        if index.is_some() {
            self.error(span, "a rule or a function has no result to index", "remove the index");
        }
        match path {
            [name] => self.routine_call(name, arguments, span),
            _ => self.rule_call(path, arguments, span),
        }
    }

    fn forbid_minus(&mut self, prefix: Prefix, span: Span) {
        if prefix.ignores_failure {
            self.error(span, "`-` ignores the failure of a command or of `EXECUTE`, and of nothing else", "remove it");
        }
    }

    /// Whether a lone word is neither a variable nor another module's rule.
    pub fn is_program(&self, path: &[Name], index: Option<&Index>) -> bool {
        match path {
            [name] => !self.is_visible(&name.text, name.span) && self.out_of_reach(name).is_none(),
            [first, ..] => index.is_some() || !self.is_submodules(first) && self.project.named(&first.text).is_empty(),
            [] => true,
        }
    }

    /// A lone word: a variable that holds commands, another module's rule, or a program.
    pub fn word_statement(
        &mut self,
        path: &[Name],
        index: Option<&Index>,
        text: &Template,
        prefix: Prefix,
        span: Span,
    ) -> Option<Statement> {
        if self.is_program(path, index) {
            return Some(self.command_statement(text, prefix, span));
        }
        let [name] = path else {
            self.forbid_minus(prefix, span);
            return self.rule_call(path, &[], span);
        };
        let code = self.as_code_if(true, |resolver| resolver.read(name))?;
        let code = self.indexed(code, index, span);
        Some(self.constructed(code, prefix, span))
    }

    fn constructed(&mut self, code: Expr, prefix: Prefix, span: Span) -> Statement {
        self.note_action();
        Statement::Command(self.command(Line::Constructed(code), prefix, span))
    }
}
