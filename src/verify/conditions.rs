//! Resolves conditions.

use super::program::{Condition, Expr};
use super::scope::Resolver;
use crate::source::{Diagnostic, Help, Span};
use crate::syntax::tree::{self, Comparator, ConditionKind, Form, Item};
use crate::value::{number, truth};

impl Resolver<'_> {
    pub fn condition(&mut self, condition: &tree::Condition) -> Condition {
        let span = condition.span;
        match &condition.kind {
            ConditionKind::Any(parts) => Condition::Any(parts.iter().map(|part| self.condition(part)).collect()),
            ConditionKind::All(parts) => Condition::All(parts.iter().map(|part| self.condition(part)).collect()),
            ConditionKind::Not(inner) => Condition::Not(Box::new(self.condition(inner))),
            ConditionKind::Compare(left, comparator, right) => self.comparison([left, right], *comparator, span),
            ConditionKind::Alone(item) => {
                let value = self.operand(item);
                if let Some(Expr::Literal(text)) = &value
                    && let Err(fault) = truth(text)
                {
                    let written = self.source.slice(span);
                    let mend = if written.contains('=') {
                        Some(Help::from("comparing takes `==`").replacing_word("=", "=="))
                    } else if self.names.rule(self.module, written).is_some() {
                        Some("a rule is no condition; separate dependencies with commas".into())
                    } else if written.starts_with('-') || written.contains(" -") {
                        Some("compare with `==` or `<`, and test files with `FILEEXISTS` or `DIREXISTS`".into())
                    } else {
                        self.suggest(written, self.variable_names())
                    };
                    self.report(fault.maybe_help(mend), span);
                }
                Condition::Alone(value.unwrap_or_else(Self::nothing), span)
            }
        }
    }

    /// After `DEPENDENCY`, plain text was meant to be a rule.
    pub fn dependency_condition(&mut self, condition: &tree::Condition) -> Condition {
        if let ConditionKind::Alone(item @ Item { form: Form::Text(text), .. }) = &condition.kind
            && let Some(text) = text.literal()
            && Self::worded_operator(&text).is_none()
        {
            self.not_a_rule(&text, item.span);
            return Condition::Alone(Self::nothing(), item.span);
        }
        self.condition(condition)
    }

    fn comparison(&mut self, sides: [&Item; 2], comparator: Comparator, span: Span) -> Condition {
        let values = sides.map(|side| self.operand(side));
        let numeric = !matches!(comparator, Comparator::Equal | Comparator::Different);
        let mut sound = true;
        for (side, value) in sides.iter().zip(&values) {
            if let (true, Some(Expr::Literal(text))) = (numeric, value)
                && let Err(fault) = number(text)
            {
                sound = false;
                let mend = self.suggest(self.source.slice(side.span), self.variable_names());
                self.report(fault.maybe_help(mend), side.span);
            }
        }
        if sound && values.iter().all(|value| matches!(value, Some(Expr::Literal(_)))) {
            let mend = sides.iter().find_map(|side| self.suggest(self.source.slice(side.span), self.variable_names()));
            let fault = Diagnostic::warning("both sides are plain text, so the result is always the same");
            self.report(
                fault.help(mend.unwrap_or_else(|| "declare the variable that one side was meant to be".into())),
                span,
            );
        }
        let [left, right] = values.map(|value| value.unwrap_or_else(Self::nothing));
        Condition::Compare { left, comparator, right, span }
    }

    /// `None` after an error.
    fn operand(&mut self, item: &Item) -> Option<Expr> {
        if let Form::Text(text) | Form::Reference { text, .. } = &item.form
            && !self.is_visible(self.source.slice(item.span), item.span)
            && let Some((word, operator)) = Self::worded_operator(&text.marked())
        {
            self.error(
                item.span,
                format!("`{word}` is no operator"),
                format!("write `{operator}`; if it is meant as text, put the text in quotes"),
            );
            return None;
        }
        Some(self.item(item))
    }

    fn worded_operator(text: &str) -> Option<(&'static str, &'static str)> {
        let mut unquoted = text.split(['"', '\'']).step_by(2).flat_map(|part| part.split([' ', '\t', '(']));
        unquoted.find_map(|word| {
            [("and", "&&"), ("or", "||"), ("not", "!")].into_iter().find(|(name, _)| name.eq_ignore_ascii_case(word))
        })
    }
}
