//! `DOTENV`. The values are often secrets, so no message here shows a line of the file.

use std::cell::Cell;
use std::io::{self, Read};
use std::path::Path;

use super::Call;
use crate::paths;
use crate::source::{Diagnostic, display_path};
use crate::stop::Outcome;
use crate::syntax::shell::named_variables;
use crate::value::Value;

pub(super) fn load(call: &mut Call<'_>) -> Outcome<Value> {
    for path in call.paths(0)? {
        let path = paths::join(call.directory(), path);
        // A directory called `.env` is one of Python's virtual environments.
        if call.world.metadata(&path)?.is_none_or(|found| found.is_dir()) {
            continue;
        }
        let shown = display_path(Path::new(&path));
        let without_excerpt = |fault: Diagnostic| match fault.place() {
            Some(_) => Diagnostic::error(format!("cannot read `{shown}`: it is not UTF-8 or UTF-16 text")),
            None => fault,
        };
        let source = call.world.read(&path).map_err(|stop| stop.map(without_excerpt))?;
        let entries = parse(&source.text)
            .map_err(|(line, mend)| Diagnostic::error(format!("cannot read the line at {shown}:{line}")).help(mend))?;
        let mut loaded = Vec::new();
        for (name, value) in entries {
            // The value that wins is kept in any case, so that steps notice when it changes.
            match crate::consulted::variable(&name).map(std::ffi::OsString::into_string) {
                Some(Ok(real)) => loaded.push((name.into(), real.into())),
                None => loaded.push((name.into(), value.into())),
                Some(Err(_)) => {}
            }
        }
        call.dotenv.add_file(call.module, loaded);
    }
    Ok(Value::default())
}

/// The number of a line, and how to mend it.
type BadLine = (usize, &'static str);

fn parse(text: &str) -> Result<Vec<(String, String)>, BadLine> {
    let text = with_braces(text)?;
    // The crate looks these up in the environment itself.
    named_variables(&text).for_each(|name| _ = crate::consulted::variable(name));
    let done = Cell::new(0);
    let mut parser = dotenvy::from_read_iter(LineByLine { text: text.as_bytes(), done: &done });
    let mut entries = Vec::new();
    loop {
        let (before, rest) = text.split_at(done.get());
        match parser.next() {
            None => return Ok(entries),
            Some(Ok(entry)) => entries.push(entry),
            Some(Err(_)) => {
                let skipped = rest.lines().map(str::trim).take_while(|line| line.is_empty() || line.starts_with('#'));
                let mend = "write `NAME=value`, with single quotes around a value that holds spaces, quotes or `\\`";
                return Err((before.lines().count() + skipped.count() + 1, mend));
            }
        }
    }
}

/// Keeps the crate from reading ahead, since its errors have no line numbers.
struct LineByLine<'a> {
    text: &'a [u8],
    done: &'a Cell<usize>,
}

impl Read for LineByLine<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let rest = &self.text[self.done.get()..];
        let window = &rest[..rest.len().min(buffer.len())];
        let length = memchr::memchr(b'\n', window).map_or(window.len(), |end| end + 1);
        buffer[..length].copy_from_slice(&window[..length]);
        self.done.set(self.done.get() + length);
        Ok(length)
    }
}

/// Turns `$NAME` into `${NAME}`, and escapes any other `$`. Left alone, the crate ends a name at `_`, drops a lone
/// `$`, and reads `${NAME:-default}` as empty.
fn with_braces(text: &str) -> Result<String, BadLine> {
    let name_length =
        |text: &str| text.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').count();
    let (mut result, mut rest, mut in_double_quotes) = (String::new(), text, false);
    while let Some(first) = rest.chars().next() {
        let after = &rest[first.len_utf8()..];
        let starts_word = result.is_empty() || result.ends_with([' ', '\t', '\n']);
        let copied = match first {
            '\\' => after.chars().next().map_or(0, char::len_utf8),
            '\'' if !in_double_quotes => after.find('\'').map_or(0, |end| end + 1),
            '#' if !in_double_quotes && starts_word => after.find('\n').unwrap_or(after.len()),
            '$' if after.starts_with('{') => {
                if !after[1 + name_length(&after[1..])..].starts_with('}') {
                    return Err((result.matches('\n').count() + 1, "only `$NAME` and `${NAME}` are expanded"));
                }
                0
            }
            '$' => {
                let (name, after_name) = after.split_at(name_length(after));
                result.extend(if name.is_empty() { ["\\$", "", ""] } else { ["${", name, "}"] });
                rest = after_name;
                continue;
            }
            _ => 0,
        };
        if first == '"' {
            in_double_quotes = !in_double_quotes;
        }
        let (piece, later) = rest.split_at(first.len_utf8() + copied);
        result += piece;
        rest = later;
    }
    Ok(result)
}
