//! Decides whether a step must run. The reasons that decide are the ones that `--explain` prints.

use rustc_hash::FxHashMap;

use super::snapshot::Seen;
use crate::steps::files::{Digest, FileId};
use crate::steps::plan::Job;
use crate::steps::state::{Entry, Role, State};

pub enum Reason {
    Forced,
    Task,
    NoRecord,
    Recipe,
    /// `before` or `now` is absent where the file was or is no part of the step.
    File {
        file: FileId,
        role: Role,
        before: Option<Digest>,
        now: Option<Digest>,
    },
    /// In a dry run: an earlier step or action would change what it uses.
    Upstream(FileId),
}

/// Why the step must run; nothing if it can be skipped.
pub fn reasons(state: &mut State, job: &Job, snapshot: &[Seen], forced: bool) -> Vec<Reason> {
    if job.always_runs() {
        return vec![Reason::Task];
    }
    if forced {
        return vec![Reason::Forced];
    }
    let Some(record) = state.log.record(job.key) else { return vec![Reason::NoRecord] };
    let mut reasons = Vec::from_iter((record.recipe != job.recipe.0).then_some(Reason::Recipe));
    let same = |(before, now): (Entry, &Seen)| {
        before.file == now.file && before.role == now.role && before.digest.matches(now.entry().digest)
    };
    if record.entries().len() == snapshot.len() && record.entries().zip(snapshot).all(same) {
        return reasons;
    }
    let mut current: FxHashMap<(FileId, Role), (Digest, bool)> =
        snapshot.iter().map(Seen::entry).map(|now| ((now.file, now.role), (now.digest, false))).collect();
    for Entry { file, role, digest } in record.entries().collect::<Vec<_>>() {
        let now = current.get_mut(&(file, role)).map(|(now, recorded)| {
            *recorded = true;
            *now
        });
        // A later step may have taken over a file in this one's output directory.
        let handed_over = |state: &mut State| {
            now.is_none() && role == Role::BelowOutput && lies_in_output_of_another(state, file, job)
        };
        if !now.is_some_and(|now| now.matches(digest)) && !handed_over(state) {
            reasons.push(Reason::File { file, role, before: Some(digest), now });
        }
    }
    let added =
        snapshot.iter().filter(|seen| current.get(&(seen.file, seen.role)).is_some_and(|(_, recorded)| !recorded));
    reasons.extend(added.map(|seen| Reason::File { file: seen.file, role: seen.role, before: None, now: seen.digest }));
    reasons
}

fn lies_in_output_of_another(state: &mut State, file: FileId, job: &Job) -> bool {
    let own = job.writes(&mut state.files);
    let mut next = Some(file);
    while let Some(file) = next.filter(|file| !own.contains(file)) {
        if state.is_made_by_another(file, job.key) {
            return true;
        }
        next = state.files.parent(file);
    }
    false
}
