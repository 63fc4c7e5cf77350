//! Decides whether a step must run. The reasons that decide are the ones that `--explain` prints.

use rustc_hash::FxHashMap;

use super::place::{self, Here};
use super::seen::Seen;
use crate::steps::files::{Digest, FileId, Files, Kind};
use crate::steps::plan::{Job, Mode, recipe};
use crate::steps::state::{Entry, Log, Notes, Record, Role, State};

pub enum Reason {
    Forced,
    Task,
    /// It is cached, cannot be watched and has no `FROM`.
    Unknown,
    NoRecord,
    /// Its last run tells too little, or the wrong things, for the way it is run now.
    OtherMode,
    /// `PATH`, `HOME` or the project's place leads to other files.
    Elsewhere(String),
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
    let record = match usable_record(&state.log, job, forced) {
        Ok(record) => record,
        Err(reason) => return vec![reason],
    };
    let mut reasons = reasons_besides_files(record, job, snapshot, &mut state.files);
    if record.matches(snapshot, is_same) {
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

/// Whether there is no reason, given that the record holds but for `rest`, which `snapshot` is of.
pub fn rest_holds(state: &mut State, job: &Job, snapshot: &[Seen], rest: &[Entry], forced: bool) -> bool {
    rest.len() == snapshot.len()
        && rest.iter().zip(snapshot).all(|(before, now)| is_same(*before, now))
        && usable_record(&state.log, job, forced)
            .is_ok_and(|record| reasons_besides_files(record, job, snapshot, &mut state.files).is_empty())
}

fn usable_record<'a>(log: &'a Log, job: &Job, forced: bool) -> Result<Record<'a>, Reason> {
    if job.is_task() {
        return Err(Reason::Task);
    }
    if job.mode == Mode::Unknown {
        return Err(Reason::Unknown);
    }
    if forced {
        return Err(Reason::Forced);
    }
    let record = log.record(job.key).ok_or(Reason::NoRecord)?;
    let notes = Notes::decode(record.notes);
    let was_cached = notes.watched.is_some() || notes.trusted;
    if was_cached != job.step.cached || job.mode == Mode::Watched && notes.watched.is_none() {
        return Err(Reason::OtherMode);
    }
    Ok(record)
}

fn reasons_besides_files(record: Record<'_>, job: &Job, snapshot: &[Seen], files: &mut Files) -> Vec<Reason> {
    let mut reasons = Vec::new();
    if let Some(old) = Notes::decode(record.notes).watched {
        let here = Here::of(job, files);
        if old != here.place() {
            let used: Vec<(FileId, Role)> = snapshot.iter().map(|seen| (seen.file, seen.role)).collect();
            reasons.extend(place::difference(old, here.place(), &used, files).map(Reason::Elsewhere));
        }
        if old.root != here.place().root {
            reasons.extend(place::output_with_old_path(old.root, snapshot, files).map(Reason::Elsewhere));
        }
    }
    if record.recipe != job.recipe.0 {
        reasons.push(Reason::Recipe);
    }
    if !record.notes.is_empty() {
        let changed = recipe::changed_variables(record.notes, |name| job.variable(name));
        reasons.extend(changed.into_iter().map(Reason::Variable));
    }
    reasons
}

fn is_same(before: Entry, now: &Seen) -> bool {
    before.file == now.file && before.role == now.role && still_holds(before, now.entry().digest)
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

#[cfg(test)]
mod tests {
    use super::super::{Memo, Unread, snapshot};
    use super::*;
    use crate::steps::testing::Scratch;

    fn complete(job: &Job, state: &mut State) -> Vec<Seen> {
        let mut seen = snapshot(job, &[], &[], state, &mut Memo::default()).unwrap();
        if let Some(unread) = Unread::of(&seen, &state.files, false) {
            unread.read(&seen).enter(&mut seen, &mut state.files).unwrap();
        }
        seen
    }

    /// The files for which a recorded step is stale after a change, as a new run sees it.
    fn stale_after(change: impl FnOnce(&Scratch)) -> Vec<String> {
        let scratch = Scratch::with(&["in", "same", "tree/a", "out", "other"]);
        std::os::unix::fs::symlink("in", scratch.path("link")).unwrap();
        scratch.write("same", "in");
        let step = |state: &mut State| scratch.job(0, &["out"], &["link", "tree"], state);
        let mut state = scratch.state();
        let job = step(&mut state);
        let entries: Vec<Entry> = complete(&job, &mut state).iter().map(Seen::entry).collect();
        state.write(|log, files| log.remember(files, &job, &[], &entries, true)).unwrap();
        state.close().unwrap();
        change(&scratch);
        let mut state = scratch.state();
        let job = step(&mut state);
        let seen = complete(&job, &mut state);
        let describe = |reason: Reason, state: &State| match reason {
            Reason::File { file, role, .. } => format!("{role:?} {}", String::from_utf8_lossy(state.files.path(file))),
            _ => "another reason".to_owned(),
        };
        reasons(&mut state, &job, &seen, false).into_iter().map(|reason| describe(reason, &state)).collect()
    }

    #[test]
    fn the_same_content_is_no_reason() {
        assert_eq!(stale_after(|scratch| scratch.write("in", "in")), [""; 0]);
        assert_eq!(stale_after(|scratch| scratch.write("other", "new")), [""; 0]);
    }

    #[test]
    fn each_kind_of_change_is_one() {
        assert_eq!(stale_after(|scratch| scratch.write("in", "IN")), ["Input link"]);
        assert_eq!(stale_after(|scratch| scratch.write("tree/b", "")), ["BelowInput tree/b"]);
        assert_eq!(stale_after(|scratch| std::fs::create_dir(scratch.path("tree/c")).unwrap()), ["BelowInput tree/c"]);
        assert_eq!(stale_after(|scratch| std::fs::remove_file(scratch.path("out")).unwrap()), ["Output out"]);
        let retarget = |scratch: &Scratch| {
            std::fs::remove_file(scratch.path("link")).unwrap();
            std::os::unix::fs::symlink("same", scratch.path("link")).unwrap();
        };
        assert_eq!(stale_after(retarget), ["Link link"]);
    }
}
