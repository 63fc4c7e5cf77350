//! Bounds what a file's own entities stand for, before the parser writes them out.
//!
//! The parser limits how entities nest, but not how often a long one is used. This takes whatever looks like a
//! declaration or a reference for one, even in a comment, so its sum is never too low.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::loaders::parsing::value_limits;
use crate::source::limits::VALUE_BYTES;
use crate::source::{Diagnostic, Source, Span};

/// The parser follows entities inside entities no deeper.
const LEVELS: usize = 11;
pub const MULTIPLYING: &str = "look for entities that multiply each other";

pub fn refuse_large_expansion(source: &Arc<Source>) -> Result<(), Diagnostic> {
    const OPENING: &str = "<!ENTITY";
    let text = &source.text;
    let openings = memchr::memmem::find_iter(text.as_bytes(), OPENING);
    let declarations: Vec<_> = openings.filter_map(|at| declaration(&text[at + OPENING.len()..])).collect();
    if declarations.is_empty() {
        return Ok(());
    }
    let mut sizes = FxHashMap::<&str, usize>::default();
    for _ in 0..LEVELS {
        for (name, value) in &declarations {
            // To find an entity, the parser goes through all of them.
            let own = value.len() + declarations.len();
            let size =
                references(value).filter_map(|(_, name)| sizes.get(name).copied()).fold(own, usize::saturating_add);
            let known = sizes.entry(name).or_default();
            *known = size.max(*known);
        }
    }
    let mut total = 0_usize;
    for (at, name) in references(text) {
        total = total.saturating_add(sizes.get(name).copied().unwrap_or(0));
        if total > VALUE_BYTES {
            return Err(too_large(source, Span::new(at, at + name.len() + 2)));
        }
    }
    Ok(())
}

/// The name and the value, from what follows `<!ENTITY`.
fn declaration(text: &str) -> Option<(&str, &str)> {
    let text = text.trim_ascii_start();
    let name = leading_name(text);
    let value = text[name.len()..].trim_ascii_start();
    let quote = value.chars().next().filter(|quote| matches!(quote, '"' | '\''))?;
    Some((name, value[1..].split_once(quote)?.0))
}

fn references(text: &str) -> impl Iterator<Item = (usize, &str)> {
    memchr::memchr_iter(b'&', text.as_bytes()).filter_map(|at| {
        let name = leading_name(&text[at + 1..]);
        text[at + 1 + name.len()..].starts_with(';').then_some((at, name))
    })
}

fn leading_name(text: &str) -> &str {
    let ends_a_name = |c: char| c.is_ascii() && !c.is_ascii_alphanumeric() && !matches!(c, '_' | '-' | '.' | ':');
    text.split(ends_a_name).next().unwrap_or_default()
}

pub fn too_large(source: &Arc<Source>, span: Span) -> Diagnostic {
    let limit = value_limits();
    Diagnostic::error(format!("the entities stand for more than the limit of {limit}"))
        .at(source, span)
        .help(MULTIPLYING)
}
