//! Removes outputs, and spares whatever is not exactly what a step left.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use crate::console;
use crate::io_context::IoContext;
use crate::source::{Diagnostic, display_path};
use crate::steps::files::{Digest, FileId, Kind, hash};
use crate::steps::state::{Mark, State, has_link_above};
use crate::stop::{FAILURE, Outcome, Stop};

/// By absolute path: each file's number, and the digests with which steps have left it.
pub(super) type Made = BTreeMap<PathBuf, (FileId, Vec<Digest>)>;

/// The records with `keys` are forgotten.
pub fn remove(made: &Made, keys: &[u64], state: &mut State, dry_run: bool) -> Outcome {
    let mut gone: FxHashSet<&Path> = FxHashSet::default();
    let (mut files_gone, mut outcome) = (0, Ok(()));
    // What lies in a directory comes first.
    for (path, (file, digests)) in made.iter().rev() {
        let is_directory = state.files.stat(*file).kind == Kind::Directory;
        if let Some(reason) = reason_to_spare(path, *file, digests, state) {
            if !is_directory {
                console::print_error(format!("kept `{}`: {reason}\n", display_path(path)));
            }
            continue;
        }
        let is_gone =
            |entry: std::io::Result<std::fs::DirEntry>| entry.is_ok_and(|entry| gone.contains(entry.path().as_path()));
        if is_directory && !path.read_dir().is_ok_and(|mut entries| entries.all(is_gone)) {
            continue;
        }
        if dry_run {
            console::print(format!(
                "{}({})\n",
                if is_directory { "DELETEDIR" } else { "DELETEFILE" },
                display_path(path)
            ))?;
        } else if let Err(error) = delete(path, is_directory) {
            console::report(&Diagnostic::error(format!("{error:#}")));
            outcome = Err(Stop::Reported(FAILURE));
            continue;
        }
        if !is_directory {
            files_gone += 1;
        }
        gone.insert(path);
    }
    if dry_run {
        return outcome;
    }
    state.files.invalidate_all();
    for (_, (file, _)) in made.iter().filter(|(path, _)| gone.contains(path.as_path())) {
        state.log.marks.set(*file, None);
    }
    state.write(|log, files| keys.iter().try_for_each(|key| log.forget(files, *key)))?;
    if files_gone > 0 {
        console::say(&format!("deleted {}", console::count(files_gone, "output")));
    }
    outcome
}

fn delete(path: &Path, is_directory: bool) -> anyhow::Result<()> {
    let deleted = if is_directory { std::fs::remove_dir(path) } else { std::fs::remove_file(path) };
    deleted.cannot("delete", path)
}

fn reason_to_spare(path: &Path, file: FileId, digests: &[Digest], state: &mut State) -> Option<&'static str> {
    if has_link_above(file, &mut state.files) {
        return Some("it lies behind a link");
    }
    if digests.is_empty() || state.log.marks.get(file) == Some(Mark::Foreign) {
        return Some("it was there before a step wrote it");
    }
    let stat = state.files.stat(file);
    let digest = state.files.digest(file).or_else(|| Some(hash(path, &stat).ok()?.digest));
    if digest.is_some_and(|digest| digests.contains(&digest)) {
        None
    } else {
        Some("it has been edited since a step made it")
    }
}
