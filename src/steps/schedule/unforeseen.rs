//! Conflicts that show only afterwards, because a cached step writes and reads files that nobody has declared.
//!
//! While such a step is unfinished, later steps go on, and those that finish are kept. When it ends, each of them that
//! uses one of the files it wrote goes back into the queue to be checked again. If that one then runs, the same
//! happens to the steps after it.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::queue::After;
use super::shared::Build;
use crate::paths::Wildcard;
use crate::source::Diagnostic;
use crate::steps::files::{Digest, FileId, Kind};
use crate::steps::plan::{Job, Sequence};
use crate::steps::stale::Seen;
use crate::steps::state::Role;

#[derive(Default)]
pub struct Unforeseen {
    /// The unfinished steps that may write what no footprint shows.
    writers: BTreeSet<Sequence>,
    /// Those of them whose writes no reader is ordered after: they have neither declared outputs nor a record, or they
    /// are being checked again, while the steps that use their files still count as finished.
    unordered: BTreeSet<Sequence>,
    finished_early: BTreeMap<Sequence, Box<Job>>,
    /// The files that steps after those writers have begun to replace, with their old digests.
    overwritten: FxHashMap<FileId, (Sequence, Digest)>,
    /// What the script has looked at meanwhile, before which step: a file, or the matching names in a directory.
    script_reads: Vec<(Sequence, FileId, Option<Wildcard>)>,
}

impl Unforeseen {
    pub fn add(&mut self, sequence: Sequence, is_unordered: bool) {
        self.writers.insert(sequence);
        if is_unordered {
            self.unordered.insert(sequence);
        }
    }

    pub fn remove(&mut self, sequence: Sequence) {
        self.writers.remove(&sequence);
        self.unordered.remove(&sequence);
        match self.writers.first() {
            Some(first) => self.finished_early = self.finished_early.split_off(first),
            None => *self = Self::default(),
        }
    }

    pub fn has_writer_before(&self, sequence: Sequence) -> bool {
        self.writers.first().is_some_and(|first| *first < sequence)
    }

    pub fn writers_before(&self, sequence: Sequence) -> Vec<Sequence> {
        self.writers.range(..sequence).copied().collect()
    }

    pub fn unordered_before(&self, sequence: Sequence) -> Vec<Sequence> {
        self.unordered.range(..sequence).copied().collect()
    }

    pub fn note_overwrite(&mut self, sequence: Sequence, file: FileId, old: Digest) {
        if self.has_writer_before(sequence) {
            self.overwritten.entry(file).or_insert((sequence, old));
        }
    }

    pub fn note_script_read(&mut self, before: Sequence, file: FileId, names: Option<&Wildcard>) {
        if self.has_writer_before(before) {
            self.script_reads.push((before, file, names.cloned()));
        }
    }
}

impl Build {
    /// `written` is what it wrote beyond its footprint, or `None` if it was skipped.
    pub fn finish(&mut self, job: Box<Job>, written: Option<&[FileId]>) {
        let sequence = job.sequence;
        let mut again = Vec::new();
        if let Some(written) = written.filter(|_| self.unforeseen.writers.contains(&sequence)) {
            if let Some(fault) = self.script_read_too_early(&job, written) {
                return self.fail(job.step.origin.locate_stop(fault), false);
            }
            again = self.take_finished_users(sequence, written);
        }
        for later in again {
            self.unforeseen.add(later.sequence, true);
            self.pools.join(&later);
            self.queue.add(Box::new(later), After::Steps(vec![sequence]));
        }
        self.queue.finish(sequence, written.is_some());
        self.unforeseen.remove(sequence);
        self.keep_if_early(job);
    }

    /// Keeps a finished step for as long as an earlier one may yet write its files.
    pub fn keep_if_early(&mut self, job: Box<Job>) {
        if self.unforeseen.has_writer_before(job.sequence) && !job.is_task() {
            let footprint = self.footprint(&job);
            self.conflicts.add(job.sequence, &footprint, &mut self.state.files);
            self.unforeseen.finished_early.insert(job.sequence, job);
        }
    }

    fn take_finished_users(&mut self, writer: Sequence, written: &[FileId]) -> Vec<Job> {
        let mut users = Vec::new();
        // Files come after their directories, and make the better message.
        for file in written.iter().rev() {
            let early = &mut self.unforeseen.finished_early;
            let later = if *file == FileId::PROJECT {
                early.keys().copied().collect()
            } else if early.is_empty() {
                break;
            } else {
                self.conflicts.users(*file, &mut self.state.files)
            };
            for mut job in later.into_iter().filter(|later| *later > writer).filter_map(|later| early.remove(&later)) {
                (job.repeated, job.retried, job.rechecked) = (true, false, Some((*file, writer)));
                users.push(*job);
            }
        }
        users
    }

    /// The script cannot be run again from the middle, so this has to fail the build.
    fn script_read_too_early(&mut self, job: &Job, written: &[FileId]) -> Option<Diagnostic> {
        let files = &mut self.state.files;
        for (_, read, names) in self.unforeseen.script_reads.iter().filter(|(before, ..)| *before > job.sequence) {
            let is_hit = |file: &&FileId| match names {
                None => **file == *read && **file != FileId::PROJECT,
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
    pub fn overtaken(&self, job: &Job, after: &[Seen]) -> Option<Diagnostic> {
        let is_read = |seen: &&Seen| seen.role == Role::Read && seen.stat.kind != Kind::Directory;
        after.iter().filter(is_read).find_map(|seen| {
            let (writer, old) = self.unforeseen.overwritten.get(&seen.content)?;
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
