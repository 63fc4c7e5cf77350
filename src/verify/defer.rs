//! Resolves `BEGIN DEFER`, whose body is evaluated where it stands.

use super::program::Statement;
use super::scope::Resolver;
use crate::source::Span;
use crate::syntax::tree;

impl Resolver<'_> {
    pub fn defer(&mut self, header: Span, body: &[tree::Statement]) -> Statement {
        self.forbid_in_step("`BEGIN DEFER`", header);
        let outer = std::mem::replace(&mut self.in_defer, true);
        let body = self.block(body);
        self.in_defer = outer;
        Statement::Defer { header, body }
    }

    pub fn warn_of_early_look(&mut self, builtin: &str, span: Span) {
        self.warning(
            span,
            format!("`{builtin}` looks at the files here, not when the deferred block is performed"),
            "if that is meant, move it above the block; else let a command look, such as `test -e`",
        );
    }
}
