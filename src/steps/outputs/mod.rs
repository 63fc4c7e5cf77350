//! The files that steps have made: listing them, and removing them.

mod ownership;
mod removal;

use std::path::PathBuf;

use rustc_hash::FxHashSet;

use super::files::{Digest, FileId, Kind};
use super::plan::recipe;
use super::state::location::state_directory;
use super::state::{Mark, Record, Role, State, made_files};
use crate::paths;
use crate::stop::Outcome;
pub(super) use ownership::{mark_outputs, mark_partial_outputs};
use removal::Made;

fn open(root: &str, dry_run: bool) -> Outcome<Option<State>> {
    if state_directory(root).join("state").exists() { State::open(root, None, dry_run).map(Some) } else { Ok(None) }
}

/// The outputs of the chosen records, and those that are in no record any more.
fn made(state: &mut State, is_chosen: impl Fn(Record<'_>) -> bool) -> Made {
    let State { log, files, .. } = state;
    let mut all = Vec::new();
    for record in log.records().filter(|record| is_chosen(*record)) {
        all.extend(made_files(record, files));
        // These are only there to be named as spared.
        let rewritten = record.entries().filter(|entry| matches!(entry.role, Role::Output | Role::Changed));
        all.extend(rewritten.map(|entry| (entry.file, Digest::UNRELIABLE)));
    }
    for (file, mark) in &log.marks.all {
        if let Mark::Left(digest) = mark {
            all.push((*file, *digest));
        }
    }
    let mut made = Made::new();
    for (spelled, digest) in all {
        let file = if super::state::has_link_above(spelled, files) { spelled } else { files.real(spelled) };
        if files.stat(file).kind != Kind::Missing {
            let (_, digests) = made.entry(files.absolute(file)).or_insert((file, Vec::new()));
            if digest != Digest::UNRELIABLE {
                digests.push(digest);
            }
        }
    }
    made
}

/// `--outputs`: the files and links, sorted.
pub fn list(root: &str) -> Outcome<Vec<PathBuf>> {
    let Some(mut state) = open(root, true)? else { return Ok(Vec::new()) };
    let declared: FxHashSet<FileId> = state.log.records().flat_map(|record| record.files(Role::Output)).collect();
    let mut made = made(&mut state, |_| true);
    made.retain(|_, (file, digests)| {
        let is_foreign = state.log.marks.get(*file) == Some(Mark::Foreign) && !declared.contains(file);
        !digests.is_empty() && !is_foreign && state.files.stat(*file).kind != Kind::Directory
    });
    Ok(made.into_keys().collect())
}

/// `--clean`
pub fn clean(root: &str, dry_run: bool) -> Outcome {
    let Some(mut state) = open(root, dry_run)? else { return Ok(()) };
    let made = made(&mut state, |_| true);
    let has_outputs = |record: &Record<'_>| record.entries().any(|entry| entry.role.is_written());
    let keys: Vec<u64> = state.log.records().filter(has_outputs).map(|record| record.key).collect();
    let removed = removal::remove(&made, &keys, &mut state, dry_run);
    state.close().and(removed)
}

/// `--prune`: removes the outputs that no step of this run makes or reads. `start` is the directory of the module
/// where the run began; it knows nothing of the steps elsewhere.
pub(super) fn prune(state: &mut State, start: &str, dry_run: bool) -> Outcome {
    let below_root = paths::below(start, state.files.root()).unwrap_or_default().to_owned();
    let visited: FxHashSet<u64> = state.owners.visits.iter().map(|visit| visit.key).collect();
    let is_old = |record: Record<'_>| {
        let module = String::from_utf8_lossy(recipe::directory(record.recipe));
        let is_below_start = below_root.is_empty() || paths::below(&module, &below_root).is_some();
        is_below_start && !visited.contains(&record.key) && record.entries().any(|entry| entry.role.is_written())
    };
    let mut made = made(state, is_old);
    let State { log, files, owners, .. } = state;
    let mut in_use: FxHashSet<FileId> = owners.makers.iter().map(|(file, _)| file).collect();
    let mut recorded = FxHashSet::default();
    for record in log.records() {
        if is_old(record) {
            recorded.extend(record.entries().filter(|entry| entry.role.is_written()).map(|entry| entry.file));
            continue;
        }
        // What lies in an input directory is read only because it is there.
        let counts = |role: Role| {
            role.is_written()
                || visited.contains(&record.key)
                    && matches!(role, Role::Input | Role::Implied | Role::Discovered | Role::Link | Role::Read)
        };
        for entry in record.entries().filter(|entry| counts(entry.role)) {
            in_use.extend([files.real(entry.file), files.target(entry.file)]);
        }
    }
    let is_near =
        |path: &PathBuf, file: &FileId| below_root.is_empty() || path.starts_with(start) || recorded.contains(file);
    made.retain(|path, (file, _)| !in_use.contains(file) && is_near(path, file));
    let keys: Vec<u64> = log.records().filter(|record| is_old(*record)).map(|record| record.key).collect();
    removal::remove(&made, &keys, state, dry_run)
}
