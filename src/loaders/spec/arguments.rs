//! The arguments of a spec, which `${0}` and `#arg(0)` stand for.

use super::value::Value;
use crate::source::Diagnostic;

/// The arguments that a file is expanded with. With none at all, its own `${0:…}` stay as written.
pub type Arguments<'a> = Option<&'a [Value]>;

/// The argument at a position; `None` where arguments stay as written.
pub fn argument<'a>(given: Arguments<'a>, position: usize, description: &str) -> Result<Option<&'a Value>, Diagnostic> {
    let Some(given) = given else { return Ok(None) };
    given.get(position).map(Some).ok_or_else(|| {
        let count = match given.len() {
            0 => "none was given".to_owned(),
            1 => "only 1 was given".to_owned(),
            count => format!("only {count} were given"),
        };
        let described = if description.is_empty() { String::new() } else { format!(": \"{description}\"") };
        Diagnostic::error(format!("argument {position} is missing{described}"))
            .help(format!("pass it where the spec is used; arguments count from 0, and {count}"))
    })
}
