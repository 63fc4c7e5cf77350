//! Renames a variable, parameter, function, rule or module, or refuses if the scripts might then mean something else.

mod by_value;
mod edits;
mod names;
mod trial;

use std::path::Path;

use indexmap::IndexMap;
use lsp_server::{ErrorCode, ResponseError};
use serde_json::Value;

use super::document_request::DocumentRequest;
use super::protocol::{Answer, failure, object, text_at, text_edit};
use super::related::{Purpose, related};
use super::workspace::Occurrence;
use crate::verify::uses::Role;
use edits::{FileEdits, Refusal};

fn refused(old: &str, why: &str) -> ResponseError {
    failure(ErrorCode::RequestFailed, format!("`{old}` cannot be renamed: {why}"))
}

/// All places that must change together, if they may.
fn renamed_with<'a>(request: &DocumentRequest<'a>, name: Occurrence<'a>) -> Result<Vec<Occurrence<'a>>, Refusal> {
    let places = related(&request.workspace.analyses, name, Purpose::Rename);
    names::check_old(name, &places)?;
    by_value::check_skipped_text(request.workspace, name.text(), &places)?;
    by_value::check(name.text(), &places)?;
    Ok(places)
}

pub fn prepare(request: &DocumentRequest<'_>) -> Answer {
    let Some(name) = request.script.name_at(request.cursor()?) else { return Ok(Value::Null) };
    renamed_with(request, name).map_err(|why| refused(name.text(), &why))?;
    Ok(object([("range", request.lines().range(name.used.span)), ("placeholder", name.text().into())]))
}

pub fn rename(request: &DocumentRequest<'_>) -> Answer {
    let new = text_at(request.parameters, "/newName")?;
    let name = request.script.name_at(request.cursor()?);
    let name = name.ok_or_else(|| failure(ErrorCode::RequestFailed, "there is no name here that could be renamed"))?;
    let files = checked_edits(request, name, new).map_err(|why| refused(name.text(), &why))?;
    let changes = files.iter().map(|FileEdits { source, edits }| {
        let lines = request.workspace.lines(source);
        let edits: Value = edits.iter().map(|(span, text)| text_edit(lines.range(*span), text)).collect();
        (request.workspace.uri(source), edits)
    });
    Ok(object([("changes", changes.collect())]))
}

fn checked_edits<'a>(
    request: &DocumentRequest<'a>,
    name: Occurrence<'a>,
    new: &str,
) -> Result<Vec<FileEdits<'a>>, Refusal> {
    let places = renamed_with(request, name)?;
    if new == name.text() {
        return Ok(Vec::new());
    }
    names::check_new(request.workspace, new, &places)?;
    by_value::check(new, &places)?;
    let files = edits(&places, new);
    trial::check(request.workspace, name, &places, &files, new)?;
    Ok(files)
}

fn edits<'a>(places: &[Occurrence<'a>], new: &str) -> Vec<FileEdits<'a>> {
    let mut files: IndexMap<&Path, FileEdits<'a>> = IndexMap::new();
    for one in places {
        let source = one.script.source();
        let file = files.entry(&source.path).or_insert_with(|| FileEdits { source, edits: Vec::new() });
        if file.edits.last().is_none_or(|(span, _)| *span != one.used.span) {
            // Commands and the programs that they start go on reading the old name.
            let text = if one.used.role == Role::Export { format!("{new} AS {}", one.text()) } else { new.to_owned() };
            file.edits.push((one.used.span, text));
        }
    }
    files.into_values().collect()
}
