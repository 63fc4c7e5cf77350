//! `${lib.FLAGS}`, and the arguments of the built-ins that ask other modules.
//!
//! Other languages write `${a.b}` too, so it is a hole only where module `a` has a variable `b`.

use std::borrow::Cow;

use super::marked::Marked;
use super::program::Expr;
use super::reserved::BARE_BUILTINS;
use super::scope::Resolver;
use crate::project::ModuleId;
use crate::source::{Diagnostic, Help, Span, is_name_part};
use crate::syntax::shell::Reading;
use crate::syntax::tree::{Form, Hole, HoleTarget, Item, Name, Piece, Template};
use crate::value::Value;

fn is_dotted_name(text: &str) -> bool {
    let is_name = |part: &str| {
        part.starts_with(|first: char| first.is_alphabetic() || first == '_') && part.chars().all(is_name_part)
    };
    text.contains('.') && text.split('.').all(is_name)
}

impl Resolver<'_> {
    fn has_variable(&self, module: ModuleId, name: &str) -> bool {
        BARE_BUILTINS.contains(&name) || self.names.variable(module, name).is_some()
    }

    /// Whether `lib.FLAGS` means a variable, though it may be unclear of which module.
    pub fn is_module_variable(&self, written: &str) -> bool {
        let Some((chain, name)) = written.rsplit_once('.') else { return false };
        let candidates = self.project.named(chain.rsplit('.').next().unwrap_or(chain));
        candidates.iter().any(|module| self.has_variable(*module, name))
            && match self.find_module(chain) {
                Ok(module) => self.has_variable(module, name),
                Err(_) => chain.split('.').all(|part| !self.project.named(part).is_empty()),
            }
    }

    /// Makes text of each `${a.b}` that is no variable of a module.
    pub fn without_foreign_holes<'t>(&self, text: &'t Template) -> Cow<'t, Template> {
        let is_foreign =
            |hole: &Hole| matches!(&hole.target, HoleTarget::Qualified(name) if !self.is_module_variable(&name.text));
        if !text.holes().any(is_foreign) {
            return Cow::Borrowed(text);
        }
        Cow::Owned(self.holes_as_text(text, is_foreign))
    }

    pub fn holes_as_text(&self, text: &Template, is_text: impl Fn(&Hole) -> bool) -> Template {
        let pieces = text.0.iter().map(|piece| match piece {
            Piece::Hole(hole) if is_text(hole) => {
                Piece::Text { text: self.source.slice(hole.span).into(), span: hole.span }
            }
            other => other.clone(),
        });
        Template(pieces.collect())
    }

    pub fn module_variable(&mut self, written: &Name) -> Expr {
        self.record_qualified(written);
        match self.find_module_variable(&written.text) {
            Ok((module, name)) => {
                self.unread.remove(name);
                Expr::ModuleVariable(module, Box::new(Name { text: name.into(), span: written.span }))
            }
            Err(fault) => {
                self.report(fault, written.span);
                Self::nothing()
            }
        }
    }

    fn find_module_variable<'t>(&self, written: &'t str) -> Result<(ModuleId, &'t str), Diagnostic> {
        let (chain, name) = written.rsplit_once('.').unwrap_or_default();
        let module = self.find_module(chain)?;
        self.names.check_readable(self.project, module, name, self.module)?;
        Ok((module, name))
    }

    /// `${lib.FLAG}` where `lib` has `FLAGS`.
    pub fn lint_foreign_holes(&mut self, text: &Template) {
        for hole in text.holes() {
            if let HoleTarget::Qualified(written) = &hole.target
                && let Some((chain, name)) = written.text.rsplit_once('.')
                && let Ok(module) = self.find_module(chain)
                && !self.has_variable(module, name)
                && let Some(slip) = self.suggest(name, self.names.variable_names(module))
            {
                let message = format!("this is plain text, because module `{chain}` has no variable `{name}`");
                let warning = Diagnostic::warning(message).help(slip);
                self.report(warning.help("if it is meant as text, write `$${`"), hole.span);
            }
        }
    }

    /// `lib.FLAGS` without its hole.
    pub fn lint_bare_module_variable(&mut self, word: &str, span: Span) {
        if self.is_module_variable(word) {
            let mend = format!("write `${{{word}}}`; if it is meant as text, put it in quotes");
            self.warning(
                span,
                format!("`{word}` is plain text here"),
                Help::from(mend).replacing(format!("${{{word}}}")),
            );
        }
    }

    pub fn check_dotted_names_in_command(&mut self, marked: &Marked<'_>, reading: &Reading) {
        let mut offset = 0;
        for word in marked.text.split(' ') {
            if !word.contains('/') && self.is_module_variable(word) {
                self.lint_bare_module_variable(word, marked.span_of(offset..offset + word.len()));
            }
            offset += word.len() + 1;
        }
        for range in &reading.parameters {
            let inside = marked.text[range.start + 2..range.end].trim_end_matches('}');
            let written = inside.split('[').next().unwrap_or(inside);
            let place = marked.span_of(range.clone());
            // `${name-a.b}` is the shell's way to give a default, unless a module has that name.
            let first = written.split('.').next().unwrap_or(written);
            let is_default = first.contains('-') && self.project.named(first).is_empty();
            if self.complete
                && is_dotted_name(written)
                && !is_default
                && !self.source.slice(place).starts_with("$$")
                && let Err(fault) = self.find_module_variable(written)
            {
                let mend = "no shell accepts this either; to hand it to a program as text, put it in single quotes";
                self.report(fault.help(mend), place);
            }
        }
    }

    /// The name in `MODULEVALUE(lib, FLAGS)`. If a variable here is called that too, the word itself is added as a
    /// further argument, for when the variable's value is no name.
    pub fn variable_name_argument(&mut self, item: &Item) -> Vec<Expr> {
        let Form::Reference { name, index: None, .. } = &item.form else { return vec![self.item(item)] };
        let word = Expr::Literal(Value::scalar(name.text.clone()));
        if self.is_visible(&name.text, name.span) { vec![self.item(item), word] } else { vec![word] }
    }
}
