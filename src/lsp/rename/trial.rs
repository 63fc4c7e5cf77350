//! Applies the edits in memory and verifies the result: every name must mean what it did, and all text stay text.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::{FileEdits, Refusal};
use crate::lsp::related::{Purpose, related};
use crate::lsp::workspace::{Analysis, Occurrence, Script, Workspace};
use crate::source::{Diagnostic, display_path};
use crate::verify::uses::{Role, Target};

pub fn check(
    workspace: &Workspace,
    name: Occurrence<'_>,
    places: &[Occurrence<'_>],
    files: &[FileEdits<'_>],
    new: &str,
) -> Result<(), Refusal> {
    let texts: Vec<(&Path, String)> = files.iter().map(|file| (file.source.path.as_path(), edited(file))).collect();
    let is_edited = |analysis: &&Analysis| texts.iter().any(|(file, _)| analysis.id_of(file).is_some());
    let before: Vec<&Analysis> = workspace.analyses.iter().filter(is_edited).collect();
    let after: Option<Vec<Analysis>> = before.iter().map(|analysis| workspace.try_out(analysis, &texts)).collect();
    let after = after.filter(|after| before.iter().zip(after).all(|(old, new)| old.uses.len() == new.uses.len()));
    let after = after.ok_or("the project has changed on disk meanwhile")?;
    for (old, renamed) in before.iter().zip(&after) {
        compare(old, renamed, new)?;
        check_shared_text(old, places)?;
    }
    // Inherited code and cascades find things by name, so the new one must not join what was apart.
    let project = before.iter().position(|old| std::ptr::eq(*old, name.script.analysis)).unwrap_or(0);
    let script = Script { analysis: &after[project], id: name.script.id };
    let same_name = name.script.uses().iter().zip(script.occurrences()).find(|(old, _)| std::ptr::eq(*old, name.used));
    let joined = same_name.map(|(_, renamed)| related(&after, renamed, Purpose::Rename)).unwrap_or_default();
    if joined.len() != places.len() {
        return Err(format!(
            "a cascade or inherited code would take it for another `{new}`, which the project has already"
        ));
    }
    Ok(())
}

fn edited(file: &FileEdits<'_>) -> String {
    let (mut text, mut done) = (String::new(), 0);
    for (span, replacement) in &file.edits {
        text.extend([&file.source.text[done..span.start()], replacement]);
        done = span.end();
    }
    text + &file.source.text[done..]
}

fn compare(before: &Analysis, after: &Analysis, new: &str) -> Result<(), Refusal> {
    for (old, renamed) in Script::all(before).zip(Script::all(after)) {
        let same = old.uses().iter().zip(renamed.uses()).take_while(|(one, other)| one.target == other.target).count();
        if same < old.uses().len().max(renamed.uses().len()) {
            // No edit adds a line, so the line is that of the text as it is now.
            let lines = [old, renamed]
                .into_iter()
                .filter_map(|script| Some(script.source().line_and_column(script.uses().get(same)?.span.start()).0));
            let file = display_path(&old.source().path);
            return Err(format!(
                "with `{new}`, line {} of `{file}` would mean something else",
                lines.min().unwrap_or(1)
            ));
        }
    }
    let known: FxHashSet<&str> = before.errors().map(Diagnostic::message).collect();
    match after.errors().find(|error| !known.contains(error.message())).or(after.errors().next()) {
        Some(error) if after.errors().count() > before.errors().count() => {
            Err(format!("with `{new}`, there would be an error: {}", error.message()))
        }
        _ => Ok(()),
    }
}

/// A word in an import is a variable for a module that inherits one of that name, and text for another.
fn check_shared_text(analysis: &Analysis, places: &[Occurrence<'_>]) -> Result<(), Refusal> {
    let renamed: FxHashSet<_> =
        places.iter().filter(|one| one.used.role == Role::Unqualified).map(|one| one.place().key()).collect();
    let mut all = Script::all(analysis).flat_map(Script::occurrences);
    match all.find(|one| one.used.target == Target::Text && renamed.contains(&one.place().key())) {
        Some(text) => {
            Err(format!("for one of the modules that import it, the word at {} is text", text.place().shown()))
        }
        None => Ok(()),
    }
}
