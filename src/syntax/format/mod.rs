//! Lays a script out in the one style. Indentation, spacing, blank lines and the case of keywords are decided here.
//! No lines are joined, and text, commands and comments are copied.

mod printer;
mod tokens;

use std::sync::Arc;

use crate::source::{Diagnostic, Source, Span};
use printer::Spacing;
use tokens::Token;

/// The script must be free of syntax faults.
pub fn format(source: &Arc<Source>) -> Result<String, Diagnostic> {
    let tokens = tokens::read(&source.text).unwrap_or_default();
    // A space can matter: `X:=#` assigns, and `X := #` starts a comment. So the result is read back and compared.
    let mut layouts =
        [Spacing::Uniform, Spacing::AsWritten].into_iter().map(|spacing| printer::print(&tokens, spacing));
    let keeps_meaning = |text: &String| {
        *text == source.text || tokens::read(text).is_some_and(|again| meaning(&again).eq(meaning(&tokens)))
    };
    layouts.find(|text| !tokens.is_empty() && keeps_meaning(text)).ok_or_else(|| {
        Diagnostic::error("this script cannot be formatted without changing its meaning").at(source, Span::default())
    })
}

fn meaning<'a>(tokens: &'a [Token<'_>]) -> impl Iterator<Item = impl PartialEq> + 'a {
    tokens.iter().map(|token| {
        let lines: Vec<&str> = match token.kind {
            tokens::Kind::Comment => token.text.lines().map(str::trim).collect(),
            _ => vec![&token.text],
        };
        (token.kind, token.production, token.nesting, lines)
    })
}
