//! Resolves items: here it is decided, once, whether a word is a variable or text.

use super::program::{Expr, Fill, Hole, Text, TextPart};
use super::reserved::BARE_BUILTINS;
use super::scope::Resolver;
use super::uses::{Role, Target};
use crate::source::{Diagnostic, Help, Span};
use crate::syntax::tree::{self, Form, HoleTarget, Index, Item, Name, Piece, Template};
use crate::value::Value;

impl Resolver<'_> {
    pub fn list(&mut self, items: &[Item], span: Span) -> Expr {
        if let [only] = items {
            return self.item(only);
        }
        let mut parts: Vec<Expr> = Vec::new();
        for item in items {
            let part = self.item(item);
            // Lines of plain text are joined now, and not on every run.
            if let (Some(Expr::Literal(before)), Expr::Literal(text)) = (parts.last_mut(), &part)
                && before.append(text).is_ok()
            {
                continue;
            }
            parts.push(part);
        }
        if parts.len() > 1 { Expr::List(parts, span) } else { parts.pop().unwrap_or_else(Self::nothing) }
    }

    pub fn item(&mut self, item: &Item) -> Expr {
        self.named_item(item).unwrap_or_else(|| match &item.form {
            Form::Quoted { text, multiline } => {
                if !multiline {
                    self.lint_quoted(item, text);
                }
                self.text(text, item.span, true)
            }
            Form::Text(text) | Form::Reference { text, .. } => {
                self.lint_text(item, text);
                self.lint_bare_module_variable(self.source.slice(item.span), item.span);
                self.text(text, item.span, false)
            }
            Form::Path(path) => {
                self.lint_bare_module_variable(path, item.span);
                self.record(item.span, Role::Unqualified, Target::Text);
                Expr::Literal(Value::scalar(path.clone()))
            }
            Form::Call(..) => Self::nothing(),
        })
    }

    /// The item if it is a variable or a call, and `None` if it is written text.
    pub fn named_item(&mut self, item: &Item) -> Option<Expr> {
        let (value, index) = match &item.form {
            Form::Call(call, index) => (self.written_call(call), index),
            Form::Reference { name, index, .. } => (self.named(name)?, index),
            Form::Quoted { .. } | Form::Text(_) | Form::Path(_) => return None,
        };
        Some(self.indexed(value, index.as_deref(), item.span))
    }

    pub fn named(&mut self, name: &Name) -> Option<Expr> {
        if BARE_BUILTINS.contains(&name.text.as_str()) {
            Some(self.value_call(name, &[], name.span))
        } else {
            self.read(name)
        }
    }

    /// An item that must not be plain text.
    pub fn collection(&mut self, item: &Item, rule: &str) -> Expr {
        let reported = self.diagnostics.len();
        let value = self.item(item);
        if matches!(value, Expr::Literal(_)) && !self.diagnostics[reported..].iter().any(Diagnostic::is_error) {
            self.diagnostics.truncate(reported);
            let written = self.source.slice(item.span);
            let mend = if let Some(call) = self.call_for_list(written) {
                Some(call)
            } else {
                self.suggest(written.trim_start_matches(['$', '(']).trim_end_matches(')'), self.variable_names())
                    .map(Help::for_whole_place)
            };
            self.report(
                Diagnostic::error(format!("`{written}` is plain text, and {rule}")).maybe_help(mend),
                item.span,
            );
        }
        value
    }

    pub fn indexed(&mut self, collection: Expr, index: Option<&Index>, span: Span) -> Expr {
        match index {
            None | Some(Index::Every) => collection,
            Some(index) => {
                Expr::Element { collection: Box::new(collection), index: Box::new(self.position(index, span)), span }
            }
        }
    }

    /// What stands between `[` and `]`.
    pub fn position(&mut self, index: &Index, span: Span) -> Expr {
        match index {
            Index::Every => self.error(span, "`[*]` cannot be assigned to", "assign to the whole variable"),
            Index::Number(number, span) if number.starts_with('-') => {
                self.error(*span, "an index cannot be negative", "elements are counted from 0")
            }
            Index::Number(number, _) => return Expr::Literal(Value::scalar(number.clone())),
            Index::Variable(name) => return self.hole_name(name),
            Index::Computed(hole) => return self.hole_value(hole),
        }
        Self::nothing()
    }

    fn hole_name(&mut self, name: &Name) -> Expr {
        self.named(name).unwrap_or_else(|| {
            let text = &name.text;
            let fault = Diagnostic::error(format!("there is no variable `{text}`"));
            let fault = if self.expansions.assigning.as_ref() == Some(text) {
                self.misdeclared.insert((self.body, text.clone()));
                Diagnostic::error(format!("`{text}` is used in its own declaration"))
                    .help("if a statement starts before this, end the value with `;` there")
                    .help(format!("`${{ENV({text})}}` reads the environment"))
            } else if self.builtin(text).is_some() {
                fault.help(format!("a built-in is called with parentheses: `{text}(…)`"))
            } else {
                fault.maybe_help(self.suggest(text, self.variable_names().chain(BARE_BUILTINS))).help(format!(
                    "`${{ENV({text})}}` reads the environment, and `$${{{text}}}` writes a literal `${{{text}}}`"
                ))
            };
            self.report(fault, name.span);
            Expr::Variable(name.clone())
        })
    }

    pub fn hole_value(&mut self, hole: &tree::Hole) -> Expr {
        let value = match &hole.target {
            HoleTarget::Name(name) => self.hole_name(name),
            HoleTarget::Qualified(name) => self.module_variable(name),
            HoleTarget::Call(call) => self.written_call(call),
        };
        self.indexed(value, hole.index.as_ref(), hole.span)
    }

    /// `[*]` overrides `fill`.
    pub fn hole(&mut self, hole: &tree::Hole, fill: Fill) -> Hole {
        let fill = if matches!(hole.index, Some(Index::Every)) { Fill::Each } else { fill };
        Hole { value: self.hole_value(hole), fill, span: hole.span }
    }

    pub fn text(&mut self, template: &Template, span: Span, quoted: bool) -> Expr {
        self.lint_foreign_holes(template);
        let template = self.without_foreign_holes(template);
        if let Some(literal) = template.literal() {
            self.record(span, Role::Unqualified, Target::Text);
            return Expr::Literal(Value::scalar(literal));
        }
        let pieces = template.0.as_slice();
        if let ([Piece::Hole(whole)], false) = (pieces, quoted) {
            return self.hole_value(whole);
        }
        let space_at = |position: Option<usize>, edge: fn(&str) -> Option<char>| match position
            .and_then(|position| pieces.get(position))
        {
            None => true,
            Some(Piece::Text { text, .. }) => edge(text).is_some_and(char::is_whitespace),
            Some(Piece::Hole(_)) => false,
        };
        let parts = pieces.iter().enumerate().map(|(position, piece)| match piece {
            Piece::Text { text, .. } => TextPart::Literal(text.clone()),
            Piece::Hole(hole) => {
                let apart = space_at(position.checked_sub(1), |text| text.chars().next_back())
                    && space_at(Some(position + 1), |text| text.chars().next());
                TextPart::Hole(self.hole(hole, if quoted || apart { Fill::Joined } else { Fill::Single }))
            }
        });
        Expr::Text(Box::new(Text { span, parts: parts.collect(), guards_root: !quoted }))
    }
}
