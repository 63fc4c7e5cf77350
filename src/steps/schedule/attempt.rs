//! A worker's try at one step: the check, and the run if it is needed.

use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::check::{Decision, behind_links};
use super::queue::After;
use super::recording::{Recorded, Recording, undeclared_writes};
use super::shared::{Build, Shared};
use crate::process::signals;
use crate::process::trace::Access;
use crate::steps::execute::{self, Transcript};
use crate::steps::files::{Digest, FileId, Kind, clock};
use crate::steps::outputs;
use crate::steps::plan::{Job, Mode};
use crate::steps::stale::{self, Seen};
use crate::steps::state::{Notes, Role};
use crate::stop::{Outcome, Stop};
use crate::{console, consulted};

/// Among the files that a step wrote: all later steps have to be checked again.
pub const ANY_FILE: FileId = FileId::PROJECT;

pub enum Ending {
    Skipped,
    Ran,
    /// It may have started too early, and this attempt does not count.
    Again(After),
    /// It could not be watched, for this reason, and has to run again.
    Hindered(String),
    /// It was held for a step that has failed.
    Abandoned,
}

/// How a cached step's actions went.
pub struct Run {
    pub outcome: Outcome,
    pub accesses: Vec<Access>,
    pub passed: FxHashMap<FileId, u64>,
    /// Set if the run does not count.
    pub cut_short: Option<Ending>,
}

pub struct Attempt<'a> {
    pub shared: &'a Arc<Shared>,
    pub job: &'a Job,
    pub lane: usize,
    pub name: String,
    pub transcript: Transcript,
    /// The files as they were before the run.
    pub before: Vec<Seen>,
    /// What it wrote, as far as later steps may not have known of that.
    pub written: Vec<FileId>,
    /// When it began, by the queue's clock.
    queue_time: u64,
}

impl<'a> Attempt<'a> {
    pub fn new(shared: &'a Arc<Shared>, job: &'a Job, lane: usize) -> Self {
        Self {
            shared,
            job,
            lane,
            name: String::new(),
            transcript: Transcript::default(),
            before: Vec::new(),
            written: Vec::new(),
            queue_time: 0,
        }
    }

    pub fn run(&mut self) -> Outcome<Ending> {
        let ending = self.check_and_run();
        if matches!(ending, Ok(Ending::Ran)) && self.has_changed_a_tree() {
            self.written.insert(0, ANY_FILE);
        }
        if ending.is_err() || self.job.is_task() {
            self.note_unrecorded(ending.is_err());
        }
        ending
    }

    /// Says something about the step under `--explain`.
    pub fn explain(&self, text: &str) {
        if self.shared.settings.explain {
            console::print_error(format!("explain: {}: {text}\n", self.name));
        }
    }

    /// `file_time` is when the run began, by the clock that stamps files.
    pub fn recording(&self, file_time: i64) -> Recording<'_> {
        Recording {
            shared: self.shared,
            job: self.job,
            before: &self.before,
            self_made: FxHashSet::default(),
            used: None,
            passed: FxHashMap::default(),
            notes: Notes::default(),
            queue_time: self.queue_time,
            file_time,
        }
    }

    /// Whether a failure may be for want of a header that an earlier step generates.
    pub fn may_have_started_too_early(&self) -> bool {
        let job = self.job;
        job.step.depfile.is_some()
            && !job.retried
            && self.shared.lock().queue.any_earlier_ran_after(job.sequence, self.queue_time)
    }

    pub fn directory(&self) -> &'a str {
        &self.shared.project[self.job.step.module].directory
    }

    fn mark_partial_outputs(&self) {
        let mut build = self.shared.lock();
        if let Ok(after) = build.snapshot_with(self.job, &[]) {
            outputs::mark_partial_outputs(&self.before, &after, &mut build.state);
        }
    }

    fn note_unrecorded(&self, has_failed: bool) {
        let reported = execute::reported(&self.job.step, self.directory()).unwrap_or_default();
        let read =
            self.before.iter().filter(|seen| matches!(seen.role, Role::Input | Role::Implied | Role::Discovered));
        let Build { unrecorded, has_failed_unwatched, state, .. } = &mut *self.shared.lock();
        *has_failed_unwatched |= has_failed && self.job.mode != Mode::Watched;
        unrecorded.extend(read.map(|seen| state.files.absolute(seen.file)));
        unrecorded.extend(reported.read.into_iter().map(PathBuf::from));
    }

    fn check_and_run(&mut self) -> Outcome<Ending> {
        let (shared, job) = (self.shared, self.job);
        signals::check()?;
        if let Some(ending) = self.decide().map_err(|stop| job.step.origin.locate_stop(stop))? {
            return Ok(ending);
        }
        if job.step.cached {
            return self.run_cached();
        }
        if shared.settings.remote.as_ref().is_some_and(|remote| remote.cluster.is_some()) {
            self.explain("it runs here, since it is not cached");
        }
        let file_time = clock::file_clock();
        let name = self.name.clone();
        let mut accesses = None;
        let ran = shared.timeline.record(
            self.lane,
            || name,
            || {
                if shared.settings.audit && !job.is_task() {
                    accesses = self.perform_audited()?;
                }
                if accesses.is_some() { Ok(FxHashSet::default()) } else { self.perform_past_obstacles() }
            },
        );
        let self_made = match ran {
            Err(Stop::Failed(..)) if self.may_have_started_too_early() => {
                self.mark_partial_outputs();
                return Ok(Ending::Again(After::Everything));
            }
            Err(Stop::Failed(..)) if !job.is_task() && self.has_missed_undeclared_output() => {
                self.mark_partial_outputs();
                return Ok(Ending::Again(After::Steps(Vec::new())));
            }
            Ok(_) if job.is_task() => return Ok(Ending::Ran),
            Ok(self_made) => self_made,
            Err(stop) => {
                self.mark_partial_outputs();
                return Err(stop);
            }
        };
        let recorded = Recording { self_made, ..self.recording(file_time) }.record(true, false);
        match recorded.inspect_err(|_| self.mark_partial_outputs()).map_err(|stop| job.step.origin.locate_stop(stop))? {
            Recorded::TooEarly(makers) => Ok(Ending::Again(After::Steps(makers))),
            Recorded::Done(after) => {
                self.written.extend(undeclared_writes(&after.snapshot));
                if let Some(accesses) = accesses {
                    self.audit(accesses, after.snapshot);
                }
                Ok(Ending::Ran)
            }
        }
    }

    /// `None` if the step is to run now.
    fn decide(&mut self) -> Outcome<Option<Ending>> {
        let (shared, job) = (self.shared, self.job);
        let mut build = shared.lock();
        (self.name, self.queue_time) = (job.name(&build.state.files), build.queue.clock);
        build.started_too_early.remove(&job.sequence);
        let mut snapshot = None;
        let mut decision = build.check(job, &mut snapshot, shared);
        if let (Ok(Decision::Unread), Some(unread)) = (&decision, &mut snapshot) {
            drop(build);
            shared.complete(unread, false)?;
            build = shared.lock();
            decision = build.check(job, &mut snapshot, shared);
        }
        self.before = snapshot.unwrap_or_default();
        if matches!(decision, Ok(Decision::Stale(_))) && !build.pools.try_enter(job) {
            return Ok(Some(Ending::Again(After::Pool)));
        }
        let last_change = build.last_outside_change;
        let Build { state, conflicts, undeclared, warnings, .. } = &mut *build;
        // Later steps have to know of what was not there to see when this one was submitted.
        let behind_links = behind_links(&self.before);
        conflicts.add(job.sequence, &behind_links, &mut state.files);
        match decision? {
            Decision::Wait(earlier) => return Ok(Some(Ending::Again(After::Steps(earlier)))),
            Decision::UpToDate => return Ok(Some(Ending::Skipped)),
            Decision::Stale(reasons) if shared.settings.explain && !job.retried => stale::explain(state, job, &reasons),
            Decision::Stale(_) | Decision::Unread => {}
        }
        self.written = if job.rechecked.is_some() { job.writes(&mut state.files) } else { behind_links.writes };
        if let Some((file, writer)) = job
            .rechecked
            .filter(|(file, _)| *file != ANY_FILE && state.owners.maker_above(*file, &mut state.files).is_none())
        {
            warnings.too_early(job, file, &state.owners.visit(writer).origin, false, &state.files);
        }
        for seen in self.before.iter().filter(|seen| seen.role.is_written() && seen.stat.kind != Kind::Missing) {
            undeclared.note_overwrite(job.sequence, seen.content, seen.digest.unwrap_or(Digest::UNRELIABLE));
        }
        if !job.retried && !job.repeated {
            warnings.edit_in_place(job, last_change, state);
        }
        consulted::give_up();
        // From here on a crash must not leave the step looking done.
        state.write(|log, files| log.outdate(files, job.key))?;
        execute::remove_obstacles(job, self.directory(), state, None);
        build.progress.start(job.sequence, &self.name);
        drop(build);
        if job.finds_files() {
            clock::let_file_clock_pass(last_change);
        }
        Ok(None)
    }

    /// Performs the actions, and once more if they fail because an old output is in their way.
    fn perform_past_obstacles(&mut self) -> Outcome<FxHashSet<FileId>> {
        let mut ran = self.perform();
        self.note_writes();
        if matches!(ran, Err(Stop::Failed(..)))
            && let Some(kind) = execute::kind_in_error_message(&mut self.transcript.output)
            && execute::remove_obstacles(self.job, self.directory(), &mut self.shared.lock().state, Some(kind))
        {
            self.transcript = Transcript::default();
            ran = self.perform();
            self.note_writes();
        }
        ran
    }

    /// Returns the programs and copied files that the step's own earlier actions made.
    fn perform(&mut self) -> Outcome<FxHashSet<FileId>> {
        let Self { shared, job, before, transcript, .. } = self;
        let mut self_made = FxHashSet::default();
        shared.create_output_directories(job)?;
        execute::perform_actions(&job.step, &shared.project, &shared.settings, transcript, |action| {
            if action > 0 {
                self_made.extend(changed_since(before, job, action, shared));
            }
            Ok(())
        })?;
        Ok(self_made)
    }

    fn note_writes(&self) {
        let (Job { outputs, changes, creates, .. }, files) = (self.job, &mut self.shared.lock().state.files);
        if outputs.is_empty() || changes.iter().any(|file| !outputs.contains(file)) {
            return files.invalidate_all();
        }
        creates.iter().for_each(|directory| files.note_creation(*directory));
        outputs.iter().for_each(|file| files.note_write(*file));
    }
}

/// An action's programs and copied files that have changed since the step's start, and so are its own work.
fn changed_since(before: &[Seen], job: &Job, action: usize, shared: &Shared) -> Vec<FileId> {
    let first = job.implied.partition_point(|implied| implied.action < action);
    let mut changed = Vec::new();
    for implied in job.implied[first..].iter().take_while(|implied| implied.action == action) {
        let files = &mut shared.lock().state.files;
        implied.candidates().iter().for_each(|candidate| files.refresh(*candidate));
        let Some(now) = Seen::implied(files, implied) else { continue };
        let same = |old: &Seen| old.role == Role::Implied && old.file == now.file && old.stat.stamp == now.stat.stamp;
        if !before.iter().any(same) {
            changed.push(now.file);
        }
    }
    changed
}
