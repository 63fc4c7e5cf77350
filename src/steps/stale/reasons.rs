//! Decides whether a step must run. The reasons that decide are the ones that `--explain` prints.

use rustc_hash::FxHashMap;

use super::snapshot::Seen;
use crate::steps::files::{Digest, FileId, Kind};
use crate::steps::plan::{Job, recipe};
use crate::steps::state::{Entry, Role, State};

pub enum Reason {
    Forced,
    Task,
    NoRecord,
    Recipe,
    /// A variable that the depfile names has changed.
    Variable(String),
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
    let mut reasons = Vec::new();
    if record.recipe != job.recipe.0 {
        reasons.push(Reason::Recipe);
    }
    if !record.notes.is_empty() {
        let changed = recipe::changed_variables(record.notes, |name| job.variable(name));
        reasons.extend(changed.into_iter().map(Reason::Variable));
    }
    let same = |(before, now): (Entry, &Seen)| {
        before.file == now.file && before.role == now.role && still_holds(before, now.entry().digest)
    };
    if record.entries().len() == snapshot.len() && record.entries().zip(snapshot).all(same) {
        return reasons;
    }
    let mut current: FxHashMap<(FileId, Role), (Digest, bool)> =
        snapshot.iter().map(Seen::entry).map(|now| ((now.file, now.role), (now.digest, false))).collect();
    for before in record.entries().collect::<Vec<_>>() {
        let Entry { file, role, digest } = before;
        let now = current.get_mut(&(file, role)).map(|(now, recorded)| {
            *recorded = true;
            *now
        });
        let holds = match now {
            Some(now) => still_holds(before, now),
            None => role == Role::BelowOutput && is_used_by_another(state, before, job),
        };
        if !holds {
            reasons.push(Reason::File { file, role, before: Some(digest), now });
        }
    }
    let added =
        snapshot.iter().filter(|seen| current.get(&(seen.file, seen.role)).is_some_and(|(_, recorded)| !recorded));
    reasons.extend(added.map(|seen| Reason::File { file: seen.file, role: seen.role, before: None, now: seen.digest }));
    reasons
}

/// A depfile's name that leads nowhere was misunderstood, so it proves nothing.
fn still_holds(before: Entry, now: Digest) -> bool {
    before.digest.matches(now) && !(before.role == Role::Discovered && now == Digest::MISSING)
}

/// A later step may have taken over a file in this one's output directory, or filled an empty directory there.
fn is_used_by_another(state: &mut State, entry: Entry, job: &Job) -> bool {
    if entry.digest == Digest::DIRECTORY && state.files.stat(entry.file).kind == Kind::Directory {
        return true;
    }
    let own = job.writes(&mut state.files);
    let below_own: Vec<FileId> = state.files.ancestors(entry.file).take_while(|file| !own.contains(file)).collect();
    below_own.into_iter().any(|file| state.is_made_by_another(file, job.key))
}
