//! Resolves the parameters in a header.

use super::program::Expr;
use super::scope::{LocalKind, Resolver};
use super::uses::Role;
use crate::source::Help;
use crate::syntax::tree::{Operator, Parameter};

impl Resolver<'_> {
    /// Declares the parameters, and gives their defaults. A default sees the parameters before it.
    pub fn parameters(&mut self, parameters: &[Parameter]) -> Vec<Option<Expr>> {
        let mut defaults = Vec::with_capacity(parameters.len());
        for (position, parameter) in parameters.iter().enumerate() {
            let name = &parameter.name;
            if let Some(first) = self.local(&name.text) {
                let message = format!("two parameters are called `{}`", name.text);
                self.conflict(name.span, message, (first.span, "the first one"), "rename one of them");
            }
            if let Some(before) = parameters[..position].last() {
                self.check_order(before, parameter);
            }
            defaults.push(parameter.operator.map(|(operator, span)| {
                if operator != Operator::Set {
                    self.error(span, "a default follows `:=`", Help::write(":="));
                }
                parameter.default.as_ref().map_or_else(Self::nothing, |item| self.item(item))
            }));
            self.declare(name, LocalKind::Variable, Role::Parameter);
        }
        defaults
    }

    fn check_order(&mut self, before: &Parameter, parameter: &Parameter) {
        let (earlier, name) = (&before.name, &parameter.name);
        if before.variadic {
            let message = format!("`{}...` takes all further arguments, so it must be last", earlier.text);
            self.error(earlier.span, message, "move it to the end");
        } else if before.operator.is_some() && parameter.operator.is_none() && !parameter.variadic {
            let message = format!("`{}` is required, so it cannot follow an optional parameter", name.text);
            self.conflict(name.span, message, (earlier.span, "this one has a default"), "put the required ones first");
        }
    }
}
