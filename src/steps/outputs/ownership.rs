//! After a run: notes which of its outputs are not the step's own, so that cleaning spares them.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::steps::files::{Digest, FileId, Kind, hash};
use crate::steps::plan::Job;
use crate::steps::stale::Seen;
use crate::steps::state::{Mark, Record, Role, State};

/// Call this while the step still has its old record. `foreign` are the files that a cached step found in its way.
pub fn mark_outputs(job: &Job, before: &[Seen], after: &[Seen], foreign: &[FileId], state: &mut State) {
    let was_there = |seen: &&Seen| seen.role.is_written() && seen.stat.kind != Kind::Missing;
    let earlier: FxHashMap<FileId, &Seen> = before.iter().filter(was_there).map(|seen| (seen.content, seen)).collect();
    if earlier.is_empty() && foreign.is_empty() && state.log.marks.all.is_empty() {
        return;
    }
    let entries = state.log.last_record(job.key).into_iter().flat_map(Record::entries);
    let recorded: FxHashMap<FileId, Digest> =
        entries.filter(|entry| entry.role.is_written()).map(|entry| (entry.file, entry.digest)).collect();
    let foreign: FxHashSet<&FileId> = foreign.iter().collect();
    let inputs: Vec<FileId> = job.inputs.iter().map(|input| state.files.target(*input)).collect();
    for now in after.iter().filter(was_there) {
        let (file, mark) = (now.content, state.log.marks.get(now.content));
        let left = if let Some(Mark::Left(digest)) = mark { Some(digest) } else { None };
        let is_foreign = match earlier.get(&file) {
            _ if now.role == Role::Changed || foreign.contains(&file) => true,
            None => false,
            Some(_) if mark == Some(Mark::Foreign) => true,
            Some(old) => match recorded.get(&now.file).copied().or(left).or_else(|| state.recorded_digest(file)) {
                // Somebody's edit is lost to the step only if it has replaced the content.
                Some(known) => old.digest != Some(known) && (old.digest == now.digest || inputs.contains(&file)),
                None => true,
            },
        };
        state.log.marks.set(file, is_foreign.then_some(Mark::Foreign));
        // What lay in a directory before the step first wrote it does not make that directory the step's.
        if is_foreign && now.role == Role::BelowOutput {
            let own = job.writes(&mut state.files);
            let between: Vec<FileId> =
                state.files.ancestors(file).skip(1).take_while(|above| !own.contains(above)).collect();
            between.into_iter().for_each(|directory| state.log.marks.set(directory, Some(Mark::Foreign)));
        }
    }
}

/// A plain step that fails gets no record, but what it began to write is its own.
pub fn mark_partial_outputs(before: &[Seen], after: &[Seen], state: &mut State) {
    let was_there = |seen: &&Seen| seen.role.is_written() && seen.stat.kind != Kind::Missing;
    let earlier: FxHashSet<FileId> = before.iter().filter(was_there).map(|seen| seen.content).collect();
    for seen in after.iter().filter(was_there).filter(|seen| !earlier.contains(&seen.content)) {
        let digest = seen.digest.or_else(|| Some(hash(&state.files.absolute(seen.content), &seen.stat).ok()?.digest));
        state.log.marks.set(seen.content, digest.map(Mark::Left));
    }
}
