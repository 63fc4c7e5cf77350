//! Sends finished steps back into the queue when an earlier one turns out to have written their files.
//!
//! While a step that may write undeclared files is unfinished, later steps go on, and those that finish are kept.
//! When it ends, each of them that uses one of the files it wrote goes back into the queue to be checked again. If
//! that one then runs, the same happens to the steps after it.

use super::attempt::{ANY_FILE, Attempt};
use super::queue::After;
use super::shared::Build;
use super::slots::Held;
use crate::source::Diagnostic;
use crate::steps::files::{FileId, Kind};
use crate::steps::plan::{Job, Sequence};
use crate::steps::stale::Seen;
use crate::steps::state::Role;

impl Attempt<'_> {
    /// A failure may be for want of a file that an earlier step is about to write. That shows once it has ended.
    pub fn wait_for_undeclared_writers(&self) {
        let build = self.shared.lock();
        let awaited = build.undeclared.writers_before(self.job.sequence);
        if !awaited.is_empty() {
            self.shared.hold(build, self.job.sequence, Held { awaited, is_failing: true }, || {});
        }
    }

    pub fn has_missed_undeclared_output(&self) -> bool {
        self.wait_for_undeclared_writers();
        self.shared.lock().started_too_early.contains_key(&self.job.sequence)
    }

    /// Whether `written` stands for more than its entries. Who has only looked into a directory, or tested it, is not
    /// known, so all later steps are then checked again.
    pub fn has_changed_a_tree(&self) -> bool {
        if self.written.is_empty() {
            return false;
        }
        let (job, files) = (self.job, &mut self.shared.lock().state.files);
        let mut is_directory = |file: FileId| files.stat(file).kind == Kind::Directory;
        let mut old = self.before.iter().filter(|seen| seen.role.is_written() && seen.stat.kind == Kind::Directory);
        if old.any(|seen| !is_directory(seen.content)) {
            return true;
        }
        let changes_more = job.changes.iter().any(|file| !job.outputs.contains(file));
        !job.step.cached && (changes_more || self.written.iter().any(|file| is_directory(*file)))
    }
}

impl Build {
    /// `written` is what it wrote beyond its footprint, or `None` if it was skipped.
    pub fn finish(&mut self, job: Box<Job>, written: Option<&[FileId]>) {
        let sequence = job.sequence;
        let mut again = Vec::new();
        if let Some(written) = written.filter(|_| self.undeclared.writers.contains(&sequence)) {
            if let Some(fault) = self.script_read_too_early(&job, written) {
                return self.fail(job.step.origin.locate_stop(fault), false);
            }
            again = self.take_finished_users(sequence, written);
        }
        for (later, file) in again {
            self.check_again(later, (file, sequence));
        }
        self.queue.finish(sequence, written.is_some());
        // The write may have come after the step's own check for that, and before this.
        if let Some(write) = self.started_too_early.remove(&sequence).filter(|_| !job.is_task()) {
            return self.check_again(job, write);
        }
        self.undeclared.remove(sequence);
        self.keep_if_early(job);
    }

    fn check_again(&mut self, mut job: Box<Job>, (file, writer): (FileId, Sequence)) {
        (job.repeated, job.retried, job.rechecked) = (true, false, Some((file, writer)));
        self.undeclared.add(job.sequence, true);
        self.pools.join(&job);
        self.queue.add(job, After::Steps(vec![writer]));
    }

    /// Keeps a finished step for as long as an earlier one may yet write its files.
    pub fn keep_if_early(&mut self, job: Box<Job>) {
        if self.undeclared.has_writer_before(job.sequence) && !job.is_task() {
            let footprint = self.footprint(&job);
            self.conflicts.add(job.sequence, &footprint, &mut self.state.files);
            self.undeclared.finished_early.insert(job.sequence, job);
        }
    }

    fn take_finished_users(&mut self, writer: Sequence, written: &[FileId]) -> Vec<(Box<Job>, FileId)> {
        let mut users = Vec::new();
        // Files come after their directories, and make the better message.
        for file in written.iter().rev() {
            let early = &mut self.undeclared.finished_early;
            let all = if *file == ANY_FILE {
                early.keys().copied().chain(self.queue.running()).collect()
            } else {
                self.conflicts.users(*file, &mut self.state.files)
            };
            for later in all.into_iter().filter(|later| *later > writer) {
                if let Some(job) = early.remove(&later) {
                    users.push((job, *file));
                } else if self.queue.is_unfinished(later) {
                    self.started_too_early.entry(later).or_insert((*file, writer));
                }
            }
        }
        users
    }

    /// The script cannot be run again from the middle, so this has to fail the build.
    fn script_read_too_early(&mut self, job: &Job, written: &[FileId]) -> Option<Diagnostic> {
        let files = &mut self.state.files;
        for (_, read, names) in self.undeclared.script_reads.iter().filter(|(before, ..)| *before > job.sequence) {
            let is_hit = |file: &&FileId| match names {
                None => **file == *read && **file != ANY_FILE,
                Some(names) => {
                    files.parent(**file) == Some(*read)
                        && names.matches_name(&String::from_utf8_lossy(files.name(**file)))
                }
            };
            if let Some(file) = written.iter().find(is_hit) {
                let file = files.show(*file);
                let fault =
                    Diagnostic::error(format!("this step wrote `{file}` after the script had already looked for it"));
                return Some(
                    fault.help(format!("declare `{file}` as an output")).note("the next build knows the order"),
                );
            }
        }
        None
    }

    /// A file that the step read after a later step had overwritten it. What it should have read is gone.
    pub fn read_after_overwrite(&self, job: &Job, after: &[Seen]) -> Option<Diagnostic> {
        let is_read = |seen: &&Seen| seen.role == Role::Read && seen.stat.kind != Kind::Directory;
        after.iter().filter(is_read).find_map(|seen| {
            let (writer, old) = self.undeclared.overwritten.get(&seen.content)?;
            if *writer <= job.sequence || seen.digest == Some(*old) {
                return None;
            }
            let (file, place) = (self.state.files.show(seen.file), self.state.owners.visit(*writer).origin.place());
            let fault = Diagnostic::error(format!("a later step overwrote `{file}` before this one had read it"));
            Some(
                fault
                    .note(format!("the later step is at {place}; the next build knows the order"))
                    .help(format!("declare `{file}` after FROM")),
            )
        })
    }
}
