//! Removes old outputs that stand in a step's way: a file where it needs a directory, or the reverse.
//!
//! Only what a step once made, and nobody has edited since, is ever removed. Whether an output is to be a file or a
//! directory is not declared, so it is told from the actions, or else from how they failed.

use std::path::Path;

use rustc_hash::FxHashMap;

use crate::actions::Action;
use crate::paths;
use crate::process::{Collected, Invocation};
use crate::steps::files::{Digest, FileId, Kind, hash};
use crate::steps::plan::{Job, Step};
use crate::steps::stale::list;
use crate::steps::state::{Mark, Role, State, made_files};

/// What a failed run's output says was in the way.
pub fn kind_in_error_message(output: &mut Collected) -> Option<Kind> {
    const OF_DIRECTORY: [&str; 3] = ["is a directory", "eisdir", "overwrite directory"];
    const OF_FILE: [&str; 5] = ["not a directory", "file exists", "enotdir", "eexist", "overwrite non-directory"];
    let mut found = None;
    let _ = output.for_each_chunk(|chunk| {
        let text = String::from_utf8_lossy(chunk.bytes).to_lowercase();
        if OF_DIRECTORY.iter().any(|words| text.contains(words)) {
            found = Some(Kind::Directory);
        } else if OF_FILE.iter().any(|words| text.contains(words)) {
            found = Some(Kind::File);
        }
        Ok(())
    });
    found
}

/// Returns whether anything was removed. `complained_of` comes from a run that failed.
pub fn remove_obstacles(job: &Job, directory: &str, state: &mut State, kind_in_error: Option<Kind>) -> bool {
    let mut removed = false;
    for (output, spelled) in job.outputs.iter().zip(job.step.outputs.iter().chain(&job.step.depfile)) {
        let file = state.files.real(*output);
        let obstacle = match state.files.stat(file).kind {
            Kind::Missing => {
                let above: Vec<FileId> = state.files.ancestors(file).collect();
                let existing = above.into_iter().find(|above| state.files.stat(*above).kind != Kind::Missing);
                existing.filter(|existing| state.files.stat(*existing).kind == Kind::File)
            }
            // The same actions can make another kind, when a script that they run or an input has changed.
            kind if kind_in_error == Some(kind) => Some(file),
            kind if !was_made_as(kind, *output, job, state) => {
                let wanted = wanted_kind(&job.step, &paths::resolve(directory, spelled), directory);
                wanted.is_some_and(|wanted| wanted != kind).then_some(file)
            }
            _ => None,
        };
        if let Some(obstacle) = obstacle {
            removed |= remove_if_left_over(obstacle, job, state);
        }
    }
    removed
}

/// Whether the same actions made this kind of output last time.
fn was_made_as(kind: Kind, output: FileId, job: &Job, state: &State) -> bool {
    let Some(record) = state.log.last_record(job.key).filter(|record| record.recipe == job.recipe.0) else {
        return false;
    };
    let recorded = record.entries().find(|entry| entry.file == output && entry.role == Role::Output);
    recorded.is_some_and(|entry| (entry.digest == Digest::DIRECTORY) == (kind == Kind::Directory))
}

fn wanted_kind(step: &Step, output: &str, directory: &str) -> Option<Kind> {
    let mut wanted = None;
    for (action, _) in &step.actions {
        let invocations = if let Action::Run(command) = action { command.invocations() } else { Vec::new() };
        let mut uses = Vec::new();
        for invocation in &invocations {
            uses.extend(operands(invocation).map(|(word, kind)| (paths::join(&invocation.directory, word), kind)));
        }
        let kind = match action {
            Action::CreateDirectory(_) | Action::WriteRepository { .. } => Some(Kind::Directory),
            Action::DeleteDirectory(_) | Action::DeleteFile(_) => None,
            _ => Some(Kind::File),
        };
        uses.extend(action.changed_paths().map(|path| (paths::join(directory, path), kind)));
        for (path, kind) in uses {
            match paths::below(&paths::normalise(&path), output) {
                Some("") if kind != Some(Kind::Directory) && !path.ends_with('/') => wanted = wanted.or(kind),
                Some(_) => return Some(Kind::Directory),
                None => {}
            }
        }
    }
    wanted
}

/// Each word of a command, with what the command would make of that name.
fn operands(invocation: &Invocation) -> impl Iterator<Item = (&str, Option<Kind>)> {
    let words = &invocation.words;
    let program = words.first().and_then(|program| Path::new(program).file_name()?.to_str()).unwrap_or_default();
    let kind = move |position: usize| match program {
        "mkdir" => Some(Kind::Directory),
        "touch" | "tee" | "ar" => Some(Kind::File),
        "cp" | "mv" | "ln" | "install" if position + 1 == words.len() => Some(Kind::File),
        _ => (words[position - 1] == "-o").then_some(Kind::File),
    };
    let redirected = invocation.redirected_to.iter().map(|target| (target.as_str(), Some(Kind::File)));
    (1..words.len()).map(move |position| (words[position].as_str(), kind(position))).chain(redirected)
}

fn remove_if_left_over(top: FileId, job: &Job, state: &mut State) -> bool {
    let State { files, log, owners, .. } = state;
    let prefix = files.path(top).to_vec();
    let mut made: FxHashMap<FileId, Digest> = FxHashMap::default();
    for record in log.records() {
        if record.entries().any(|entry| entry.role.is_written() && files.path(entry.file).starts_with(&prefix)) {
            made.extend(made_files(record, files));
        }
    }
    let inputs: Vec<FileId> = job.inputs.iter().map(|input| files.target(*input)).collect();
    let (mut waiting, mut found) = (vec![top], Vec::new());
    while let Some(file) = waiting.pop() {
        let stat = files.stat(file);
        let is_in_use = owners.makers.get(file).is_some_and(|maker| owners.visit(maker).key != job.key);
        if is_in_use || inputs.contains(&file) || log.marks.get(file) == Some(Mark::Foreign) {
            return false;
        }
        if stat.kind == Kind::Directory {
            let Ok(names) = list(files, file) else { return false };
            waiting.extend(names.iter().map(|(name, _)| files.intern_below(file, name.as_encoded_bytes())));
        } else {
            let digest = || hash(&files.absolute(file), &stat).ok().map(|known| known.digest);
            if made.get(&file).is_none_or(|recorded| stat.kind == Kind::Special || Some(*recorded) != digest()) {
                return false;
            }
        }
        found.push((file, stat.kind));
    }
    if made.is_empty() {
        return false;
    }
    for (file, kind) in found.into_iter().rev() {
        let path = files.absolute(file);
        // If this fails, so does the step, and says why.
        let _ = if kind == Kind::Directory { std::fs::remove_dir(path) } else { std::fs::remove_file(path) };
    }
    files.invalidate_all();
    true
}
