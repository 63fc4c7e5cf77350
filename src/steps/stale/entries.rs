//! What to record after a run: the files as they are now, with a mark on each input that changed under it.
//!
//! Nobody knows which version of such an input the step saw, so the mark makes it run again. That includes an input
//! which was written and has its old content, since it may have had another in between. But some steps rewrite their
//! inputs every time, as formatters do. They come to rest when that has happened in two runs in a row.

use rustc_hash::{FxHashMap, FxHashSet};

use super::seen::Seen;
use crate::steps::files::{Digest, FileId, Kind};
use crate::steps::plan::Job;
use crate::steps::state::{Entry, Record, Role, State};

pub struct Changes<'a> {
    /// The programs and copied files that the step's own actions made.
    pub self_made: &'a FxHashSet<FileId>,
    /// The files that were first heard of after the run, and may have changed during it.
    pub changed_during_run: FxHashSet<FileId>,
}

pub fn entries(job: &Job, before: &[Seen], after: &[Seen], changes: &Changes<'_>, state: &mut State) -> Vec<Entry> {
    let written = after.iter().filter(|seen| seen.role.is_written()).map(|seen| seen.content);
    let own: FxHashSet<FileId> = written.chain(job.writes(&mut state.files)).collect();
    let last_entries = state.log.last_record(job.key).into_iter().flat_map(Record::entries);
    let marked_before: FxHashSet<FileId> =
        last_entries.filter(|entry| entry.digest == Digest::UNRELIABLE).map(|entry| entry.file).collect();
    let identity = |seen: &Seen| (seen.file, seen.role == Role::Link);
    let is_read = |seen: &&Seen| !seen.role.is_written() && !matches!(seen.role, Role::Read | Role::Listed);
    let earlier: FxHashMap<_, &Seen> = before.iter().filter(is_read).map(|seen| (identity(seen), seen)).collect();
    let is_unchanged = |now: &Seen| {
        let declared = matches!(now.role, Role::Input | Role::BelowInput);
        let own_work = own.contains(&now.content) || changes.self_made.contains(&now.file);
        if now.role.is_written() || own_work && (!declared || job.step.cached) {
            return true;
        }
        if matches!(now.role, Role::Read | Role::Listed) {
            return !changes.changed_during_run.contains(&now.file);
        }
        let Some(earlier) = earlier.get(&identity(now)) else {
            return now.role.may_be_found() && !changes.changed_during_run.contains(&now.content);
        };
        let untouched = earlier.stat.edit == now.stat.edit || now.stat.kind == Kind::Directory;
        let may_rewrite = job.outputs.is_empty() || matches!(now.role, Role::Link | Role::Implied);
        let rewritten_by_step = own.contains(&now.content) || may_rewrite && marked_before.contains(&now.file);
        earlier.digest == now.digest && (untouched || rewritten_by_step)
    };
    let marked = |seen: &Seen| Entry { digest: Digest::UNRELIABLE, ..seen.entry() };
    let mut entries: Vec<Entry> =
        after.iter().map(|now| if is_unchanged(now) { now.entry() } else { marked(now) }).collect();
    // What has vanished from a directory was perhaps read first.
    let is_below_input = |seen: &&Seen| seen.role == Role::BelowInput;
    let remaining: FxHashSet<FileId> = after.iter().filter(is_below_input).map(|seen| seen.file).collect();
    let is_own_doing = |seen: &Seen| job.step.cached && own.contains(&seen.file);
    let vanished = before.iter().filter(is_below_input).filter(|seen| !remaining.contains(&seen.file));
    entries.extend(vanished.filter(|seen| !is_own_doing(seen)).map(marked));
    entries
}
