//! A worker's try at one step: the check, and the run if it is needed.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::queue::After;
use super::recording::{Recorded, Recording};
use super::shared::{Build, Shared};
use crate::console;
use crate::process::signals;
use crate::steps::execute::{self, Transcript, depfile};
use crate::steps::files::{FileId, clock};
use crate::steps::plan::{Job, Sequence};
use crate::steps::stale::{self, Seen};
use crate::steps::state::Role;
use crate::stop::{Outcome, Stop};

pub enum Ending {
    Skipped,
    Ran,
    /// It may have started too early, and this attempt does not count.
    Again(After),
}

pub struct Attempt<'a> {
    shared: &'a Shared,
    job: &'a Job,
    lane: usize,
    pub name: String,
    pub transcript: Transcript,
    /// The files as they were before the run.
    before: Vec<Seen>,
}

impl<'a> Attempt<'a> {
    pub fn new(shared: &'a Shared, job: &'a Job, lane: usize) -> Self {
        Self { shared, job, lane, name: String::new(), transcript: Transcript::default(), before: Vec::new() }
    }

    pub fn run(&mut self) -> Outcome<Ending> {
        let ending = self.check_and_run();
        if ending.is_err() || self.job.always_runs() {
            self.note_unrecorded();
        }
        ending
    }

    fn note_unrecorded(&self) {
        let directory = Path::new(&self.shared.project[self.job.step.module].directory);
        let included = depfile::of_step(&self.job.step, directory).unwrap_or_default();
        let read =
            self.before.iter().filter(|seen| matches!(seen.role, Role::Input | Role::Implied | Role::Discovered));
        let Build { unrecorded, state, .. } = &mut *self.shared.lock();
        unrecorded.extend(read.map(|seen| state.files.absolute(seen.file)));
        unrecorded.extend(included.iter().map(|path| directory.join(path)));
    }

    fn check_and_run(&mut self) -> Outcome<Ending> {
        let (shared, job) = (self.shared, self.job);
        let origin = &job.step.origin;
        signals::check()?;
        let mut build = shared.lock();
        self.name = job.name(&build.state.files);
        let queue_time = build.queue.clock;
        self.before = build.snapshot(job).map_err(|fault| origin.blame(fault))?;
        drop(build);
        shared.complete(&mut self.before).map_err(|fault| origin.blame(fault))?;
        let mut build = shared.lock();
        if let Some(ending) = self.decide(&mut build).map_err(|stop| origin.blame(stop))? {
            return Ok(ending);
        }
        let last_change = build.last_outside_change;
        drop(build);
        if job.step.depfile.is_some() {
            clock::let_file_clock_pass(last_change);
        }
        let file_time = clock::file_clock();
        let name = self.name.clone();
        let ran = shared.timeline.record(self.lane, || name, || self.perform());
        let mut build = shared.lock();
        self.note_writes(&mut build);
        let overlapped = build.queue.any_earlier_outlasted(job.sequence, queue_time);
        drop(build);
        match ran {
            // It may have missed a header that an earlier step generates.
            Err(Stop::Failed(..)) if job.step.depfile.is_some() && overlapped && !job.retried => {
                Ok(Ending::Again(After::Everything))
            }
            Err(stop) => Err(stop),
            Ok(_) if job.always_runs() => Ok(Ending::Ran),
            Ok(self_made) => {
                let recording = Recording { shared, job, before: &self.before, self_made, queue_time, file_time };
                match recording.record().map_err(|stop| origin.blame(stop))? {
                    Recorded::Done => Ok(Ending::Ran),
                    Recorded::TooEarly(makers) => Ok(Ending::Again(After::Steps(makers))),
                }
            }
        }
    }

    /// `None` if the step is to run now.
    fn decide(&self, build: &mut Build) -> Outcome<Option<Ending>> {
        let (job, settings) = (self.job, &self.shared.settings);
        // A link that an earlier step made may lead to what another one is still writing.
        let behind_links = self.before.iter().filter(|seen| !seen.role.is_written() && seen.content != seen.file);
        let mut writers: Vec<Sequence> =
            behind_links.flat_map(|seen| build.conflicts.writers(seen.content, &mut build.state.files)).collect();
        writers.retain(|writer| *writer < job.sequence && build.queue.is_unfinished(*writer));
        if !writers.is_empty() {
            return Ok(Some(Ending::Again(After::Steps(writers))));
        }
        if let Some(missing) = stale::missing_input(&build.state, &self.before) {
            return Err(missing.into());
        }
        let reasons = stale::reasons(&mut build.state, job, &self.before, settings.forced);
        if reasons.is_empty() {
            build.check_interfaces(job, &self.before, &self.shared.project)?;
            console::detail(|| format!("up to date: {}", self.name));
            return Ok(Some(Ending::Skipped));
        }
        let state = &mut build.state;
        if settings.explain && !job.retried {
            stale::explain(state, job, &reasons);
        }
        // From here on a crash must not leave the step looking done.
        state.log.forget(&mut state.files, job.key).map_err(|error| state.unwritable(&error))?;
        build.progress.start(job.sequence, &self.name);
        Ok(None)
    }

    /// Returns the programs and copied files that the step's own earlier actions made.
    fn perform(&mut self) -> Outcome<FxHashSet<FileId>> {
        let Self { shared, job, before, transcript, .. } = self;
        let mut self_made = FxHashSet::default();
        execute::create_output_directories(&job.step, &shared.project)?;
        execute::perform_actions(&job.step, &shared.project, &shared.settings, transcript, |action| {
            if action > 0 {
                self_made.extend(changed_since(before, job, action, shared));
            }
            Ok(())
        })?;
        Ok(self_made)
    }

    fn note_writes(&self, build: &mut Build) {
        let (Job { outputs, changes, creates, .. }, files) = (self.job, &mut build.state.files);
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
        implied.candidates().iter().for_each(|candidate| files.invalidate_with_target(*candidate));
        let Some(now) = Seen::implied(files, implied) else { continue };
        let same = |old: &Seen| old.role == Role::Implied && old.file == now.file && old.stat.stamp == now.stat.stamp;
        if !before.iter().any(same) {
            changed.push(now.file);
        }
    }
    changed
}
