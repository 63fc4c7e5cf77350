//! `--fmt`: formats every script of the project, or with `--check` only says which ones differ.

use std::sync::Arc;

use super::save;
use crate::console::{self, count};
use crate::io_context::IoContext;
use crate::project::Project;
use crate::source::{Diagnostic, Source, Span, decode, display_path, encode_like, limits, read_limited};
use crate::stop::{Outcome, Stop};
use crate::syntax::format;

pub(super) fn run(project: &Project, only_check: bool) -> Outcome {
    let mut changes = Vec::new();
    for source in project.script_files().map(|module| &module.source) {
        let formatted = format(source)?;
        if formatted != source.text {
            changes.push((source, formatted));
        }
    }
    if only_check && !changes.is_empty() {
        changes.iter().for_each(|(source, formatted)| console::report(&first_difference(source, formatted)));
        let fault = Diagnostic::error(format!("{} would change", count(changes.len(), "script")));
        return Err(fault.help("run `modbuild --fmt`").into());
    }
    changes.iter().try_for_each(|(source, formatted)| rewrite(source, formatted))
}

fn first_difference(source: &Arc<Source>, formatted: &str) -> Diagnostic {
    let same = source.text.bytes().zip(formatted.bytes()).take_while(|(old, new)| old == new).count();
    let line_start = source.text[..source.text.floor_char_boundary(same)].rfind('\n').map_or(0, |at| at + 1);
    let mend = match formatted[line_start..].lines().next() {
        _ if same == source.text.len() => "end the file with a line break".to_owned(),
        None => "remove the blank lines at the end".to_owned(),
        Some("") => "leave a blank line here".to_owned(),
        Some(line) => format!("the first line to change becomes `{line}`"),
    };
    Diagnostic::error("this script is not formatted").at(source, Span::new(same, same)).help(mend)
}

/// Keeps the encoding and the line breaks that the file has.
fn rewrite(source: &Source, formatted: &str) -> Outcome {
    let shown = display_path(&source.path);
    let original = read_limited(&source.path, limits::SCRIPT_BYTES).cannot("read", &source.path)?;
    let bytes = encode_like(&original, formatted);
    if decode(&source.path, original)?.text != source.text {
        return Err(Stop::error(format!("`{shown}` changed while it was being formatted, so it is left as it is")));
    }
    save(&source.path, &bytes)?;
    console::say(&format!("formatted {shown}"));
    Ok(())
}
