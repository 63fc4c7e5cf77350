//! After a step's run: records what it made and read. Every way of running ends here.

use rustc_hash::{FxHashMap, FxHashSet};

use super::shared::{Build, Shared};
use crate::steps::execute::{self, Reported, Used};
use crate::steps::files::{Digest, FileId, Files, Kind, was_moved_since};
use crate::steps::outputs;
use crate::steps::plan::recipe::{self, Recipe};
use crate::steps::plan::{Footprint, ImpliedSource, Job, Mode, Program, Sequence};
use crate::steps::stale::{self, Changes, Seen};
use crate::steps::state::{Notes, Role, State};
use crate::stop::Outcome;

pub struct Recording<'a> {
    pub shared: &'a Shared,
    pub job: &'a Job,
    /// The files as they were before the run.
    pub before: &'a [Seen],
    /// The programs and copied files that the step's own earlier actions made.
    pub self_made: FxHashSet<FileId>,
    /// What a cached step was seen to use.
    pub used: Option<&'a Used>,
    /// When a watched step first used each path, by the queue's clock.
    pub passed: FxHashMap<FileId, u64>,
    pub notes: Notes<'a>,
    /// When the run began, by the queue's clock and by the one that stamps files.
    pub queue_time: u64,
    pub file_time: i64,
}

pub enum Recorded {
    Done(AfterRun),
    /// It used the files of these earlier steps before they had finished.
    TooEarly(Vec<Sequence>),
}

pub struct AfterRun {
    pub snapshot: Vec<Seen>,
    /// An input that changed under the run.
    pub changed_input: Option<FileId>,
}

impl Recording<'_> {
    /// A cached step gets a record even if it has not `succeeded`: it tells its order and its outputs next time.
    /// With `strong`, the inputs get the digests that the cache needs.
    pub fn record(mut self, succeeded: bool, strong: bool) -> Outcome<Recorded> {
        let Self { shared, job, .. } = self;
        let reported = if succeeded { self.check_and_report() } else { Ok(Reported::default()) };
        let (reported, mut fault) = match reported {
            Ok(reported) => (reported, None),
            Err(stop) if job.step.cached => (Reported::default(), Some(stop)),
            Err(stop) => return Err(stop),
        };
        let mut build = shared.lock();
        let found = self.found(&reported, &mut build.state.files)?;
        self.take_over_rewritten(&mut build.state)?;
        self.add_programs_made_on_the_way(&mut build.state.files);
        let mut after = build.snapshot_with(job, &found)?;
        let mut changed_during_run = self.changed_since_start(&after, &mut build.state);
        drop(build);
        let stamps: Vec<u64> = after.iter().map(|seen| seen.stat.stamp).collect();
        shared.complete(&mut after, strong && succeeded)?;
        let changed_meanwhile = after.iter().zip(stamps).filter(|(seen, stamp)| seen.stat.stamp != *stamp);
        changed_during_run.extend(changed_meanwhile.map(|(seen, _)| seen.content));
        changed_during_run.extend(self.changed_since_seen(&after));
        let mut build = shared.lock();
        build.note_uses(job, &after);
        self.announce_found(&after, &mut build);
        let early = self.used_too_early(&after, &changed_during_run, &mut build);
        if let Some(error) = build.read_after_overwrite(job, &after) {
            fault = Some(error.into());
        }
        if succeeded && fault.is_none() && early.is_empty() {
            fault = build.check_interfaces(job, &after, &shared.project).err().map(Into::into);
            self.warn_of_missing_names(&after, &build.state.files);
        }
        let finished =
            succeeded && fault.is_none() && early.is_empty() && !self.warn_of_old_depfile(&after, &build.state.files);
        let state = &mut build.state;
        let entries = stale::entries(
            job,
            self.before,
            &after,
            &Changes { self_made: &self.self_made, changed_during_run },
            state,
        );
        let foreign = self.used.map_or(&[][..], |used| &used.foreign);
        outputs::mark_outputs(job, self.before, &after, foreign, state);
        let mut notes = Recipe::default();
        for name in reported.variables.iter().filter(|name| !recipe::is_ambient(name) && !job.step.cached) {
            notes.variable(name, job.variable(name).as_deref());
        }
        self.notes.encode(&mut notes.0);
        state.write(|log, files| log.remember(files, job, &notes.0, &entries, finished))?;
        if !early.is_empty() {
            return Ok(Recorded::TooEarly(early));
        }
        let changed_input = entries.iter().find(|entry| entry.digest == Digest::UNRELIABLE).map(|entry| entry.file);
        fault.map_or(Ok(Recorded::Done(AfterRun { snapshot: after, changed_input })), Err)
    }

    fn check_and_report(&self) -> Outcome<Reported> {
        self.check_outputs(&mut self.shared.lock().state)?;
        Ok(execute::reported(&self.job.step, &self.shared.project[self.job.step.module].directory)?)
    }

    /// The files that only the run tells of. All that it may have read is looked at anew.
    fn found(&self, reported: &Reported, files: &mut Files) -> Outcome<Vec<(FileId, Role)>> {
        let mut found = Vec::new();
        for (paths, role) in [(&reported.read, Role::Discovered), (&reported.written, Role::Made)] {
            for path in paths {
                found.push((files.number(b"", path)?, role));
            }
        }
        if self.job.mode == Mode::Watched {
            // Watching has seen all of these. They only serve to check interfaces.
            found.retain(|(file, role)| {
                let target = files.target(*file);
                *role == Role::Discovered && files.is_in_project(target) && files.stat(target).kind == Kind::File
            });
        }
        let is_declared = |seen: &&Seen| !seen.role.is_written() && !matches!(seen.role, Role::Read | Role::Listed);
        let read_before = self.before.iter().filter(is_declared).map(|seen| seen.file);
        let mut refreshed = FxHashSet::default();
        for file in read_before.chain(found.iter().map(|(file, _)| *file)).filter(|file| refreshed.insert(*file)) {
            files.refresh(file);
        }
        found.extend(self.used.iter().flat_map(|used| &used.found));
        let mut listed = FxHashSet::default();
        found.retain(|entry| listed.insert(*entry));
        Ok(found)
    }

    /// Of two steps that ran at once, whichever ends last then finds that one read the other's file too early.
    fn announce_found(&self, after: &[Seen], Build { conflicts, state, undeclared, .. }: &mut Build) {
        let writes = undeclared_writes(after).filter(|file| state.files.is_in_project(*file)).collect();
        let mut footprint = Footprint { writes, ..Footprint::default() };
        if self.job.mode != Mode::Watched && undeclared.has_writer_before(self.job.sequence) {
            footprint.reads =
                after.iter().filter(|seen| seen.role == Role::Discovered).map(|seen| seen.content).collect();
        }
        conflicts.add(self.job.sequence, &footprint, &mut state.files);
    }

    /// The inputs that are no longer as a cached step was seen to read them.
    fn changed_since_seen(&self, after: &[Seen]) -> Vec<FileId> {
        let Some(used) = self.used else { return Vec::new() };
        let has_changed = |seen: &&Seen| match (seen.role, used.as_read.get(&seen.file)) {
            (Role::Read, Some(read)) if read.kind == Kind::Directory => seen.stat.kind != Kind::Directory,
            (Role::Read, Some(read)) => read.stamp != seen.stat.stamp,
            (Role::Listed, _) => used.as_listed.get(&seen.file) != seen.digest.as_ref(),
            _ => false,
        };
        after.iter().filter(has_changed).map(|seen| seen.file).collect()
    }

    fn add_programs_made_on_the_way(&mut self, files: &mut Files) {
        for implied in &self.job.implied {
            if let ImpliedSource::Program(Program { named_before: true, .. }) = implied.source {
                self.self_made.extend(Seen::implied(files, implied).map(|seen| seen.file));
            }
        }
    }

    /// A file in an output directory that this step has just written is its own, whatever an old record says.
    fn take_over_rewritten(&self, state: &mut State) -> Outcome {
        for output in self.job.outputs.iter().filter(|_| !self.job.step.cached) {
            let directory = state.files.real(*output);
            if state.files.stat(directory).kind != Kind::Directory {
                continue;
            }
            for (file, maker) in state.owners.unclaimed_below(directory, &state.log, &mut state.files) {
                if state.files.stat(file).kind != Kind::Missing && !state.files.is_older_than(file, self.file_time) {
                    state.write(|log, files| log.forget(files, maker))?;
                }
            }
        }
        Ok(())
    }

    /// The included files that were first heard of after the run, and may have changed during it.
    fn changed_since_start(&self, after: &[Seen], state: &mut State) -> FxHashSet<FileId> {
        if self.job.mode == Mode::Watched {
            return FxHashSet::default();
        }
        let heard_of: FxHashSet<FileId> = self.before.iter().map(|seen| seen.file).collect();
        let new = after.iter().filter(|seen| seen.role.may_be_found() && !heard_of.contains(&seen.file));
        let (files, mut moved) = (&mut state.files, FxHashMap::default());
        let is_recent = |seen: &&Seen| {
            let above: Vec<FileId> = files.ancestors(seen.content).skip(1).collect();
            let was_moved = |directory: FileId| {
                let check = || was_moved_since(&files.absolute(directory), self.file_time);
                directory != FileId::PROJECT && *moved.entry(directory).or_insert_with(check)
            };
            !files.is_older_than(seen.content, self.file_time) || above.into_iter().any(was_moved)
        };
        let recent: Vec<&Seen> = new.filter(is_recent).collect();
        let mut as_its_maker_left_it = |seen: &&Seen| {
            let undeclared =
                state.reads.other_writes.get(seen.content).filter(|_| state.files.is_in_project(seen.content));
            let maker = state.owners.maker_above(seen.content, &mut state.files).or(undeclared);
            maker.is_some_and(|maker| maker < self.job.sequence)
                && state.files.known(seen.content).is_some_and(|known| known.stamp == seen.stat.stamp)
        };
        recent.into_iter().filter(|seen| !as_its_maker_left_it(seen)).map(|seen| seen.content).collect()
    }

    /// The earlier steps whose files this one used before they had finished.
    fn used_too_early(
        &self,
        after: &[Seen],
        changed_during_run: &FxHashSet<FileId>,
        build: &mut Build,
    ) -> Vec<Sequence> {
        let (Build { queue, conflicts, state, warnings, .. }, job) = (build, self.job);
        let mut makers = Vec::new();
        if !queue.any_earlier_ran_after(job.sequence, self.queue_time) {
            return makers;
        }
        for seen in after {
            let (file, has_changed) = (seen.content, changed_during_run.contains(&seen.file));
            let mut writers = match (seen.role, seen.stat.kind) {
                (Role::Output | Role::BelowOutput, _) => continue,
                (Role::Discovered | Role::Link, _) if job.mode == Mode::Watched => continue,
                (Role::Listed, _) if has_changed => conflicts.writers_of_entries(file, &mut state.files),
                (Role::Listed, _) | (Role::Read | Role::Made | Role::Changed, Kind::Directory) if !has_changed => {
                    continue;
                }
                _ => conflicts.writers(file, &mut state.files),
            };
            let used_at = self.passed.get(&file).copied().unwrap_or(self.queue_time);
            writers.retain(|writer| {
                *writer < job.sequence && queue.ran_after(*writer, used_at) && !makers.contains(writer)
            });
            if let Some(writer) = writers.first() {
                let is_declared = state.owners.maker_above(file, &mut state.files).is_some();
                warnings.too_early(job, file, &state.owners.visit(*writer).origin, is_declared, &state.files);
            }
            makers.extend(writers);
        }
        makers
    }
}

/// The files that a step wrote without declaring them.
pub fn undeclared_writes(snapshot: &[Seen]) -> impl Iterator<Item = FileId> {
    let is_written =
        |seen: &&Seen| matches!(seen.role, Role::Made | Role::Changed) && seen.stat.kind != Kind::Directory;
    snapshot.iter().filter(is_written).map(|seen| seen.content)
}
