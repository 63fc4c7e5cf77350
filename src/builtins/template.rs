//! `FILLTEMPLATE`: `@NAME@`, as in the `.in` files of autoconf.

use super::Call;
use crate::paths;
use crate::source::{Diagnostic, Span};
use crate::stop::Outcome;
use crate::value::{Value, check_size};

/// The name at the start of `text`, if an `@` closes it.
fn closed_name(text: &str) -> Option<&str> {
    let end = text.find(|character: char| !character.is_alphanumeric() && !matches!(character, '_' | '-'))?;
    let is_name = text.starts_with(|first: char| first.is_alphabetic() || first == '_');
    (is_name && text[end..].starts_with('@')).then(|| &text[..end])
}

fn variable(call: &Call<'_>, name: &str) -> Option<Outcome<Value>> {
    let module = &call.project[call.module];
    match name {
        "PATH" => Some(Ok(Value::scalar(module.directory.clone()))),
        "MODULENAME" => Some(Ok(Value::scalar(module.name.clone()))),
        _ => (call.variable)(name),
    }
}

pub(super) fn fill(call: &mut Call<'_>) -> Outcome<Value> {
    let mut lines = Value::default();
    for path in call.paths(0)? {
        let source = call.world.read(&paths::join(call.directory(), path))?;
        let (mut filled, mut rest) = (String::new(), source.text.as_str());
        while let Some((before, after)) = rest.split_once('@') {
            filled += before;
            let Some(name) = closed_name(after) else {
                filled.push('@');
                rest = after;
                continue;
            };
            let start = source.text.len() - after.len() - 1;
            let value = variable(call, name).unwrap_or_else(|| {
                let fault = Diagnostic::error(format!("there is no variable `{name}`"));
                let mend = format!("declare it; to keep the text, give it that value: `var {name} := \"@{name}@\";`");
                Err(fault.at(&source, Span::new(start, start + name.len() + 2)).help(mend).into())
            })?;
            filled += &value.joined(" ")?;
            check_size(filled.len(), 0)?;
            rest = &after[name.len() + 1..];
        }
        (filled + rest).lines().try_for_each(|line| lines.push(line.into()))?;
    }
    Ok(lines)
}
