//! What the interpreter and the workers share.
//!
//! One lock guards all the bookkeeping, since nearly every decision needs the files, the records and the queue
//! together. Commands run, and files are read, without it.

use std::collections::{BTreeSet, VecDeque};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, OnceLock};

use rustc_hash::FxHashMap;

use super::conflicts::Conflicts;
use super::pools::Pools;
use super::queue::{After, Queue};
use super::slots::Slots;
use super::undeclared::UndeclaredWrites;
use crate::console;
use crate::project::Project;
use crate::source::Diagnostic;
use crate::steps::cache::Cache;
use crate::steps::execute;
use crate::steps::files::{Digest, FileId, Kind, Stat, hash_strongly};
use crate::steps::plan::{Footprint, Job, Programs, Sequence};
use crate::steps::remote::Remote;
use crate::steps::report::{Progress, Timeline, Warnings};
use crate::steps::settings::Settings;
use crate::steps::stale::{self, Confirmed, Interfaces, Memo, Seen};
use crate::steps::state::{Entry, Record, Role, State};
use crate::stop::{Outcome, Stop};
use crate::sync::unpoisoned;

const MOST_READY: usize = 256;

pub struct Shared {
    pub project: Arc<Project>,
    pub settings: Settings,
    pub timeline: Arc<Timeline>,
    /// Opened for the first cached step.
    pub cache: OnceLock<Cache>,
    pub remote: Option<Remote>,
    build: Mutex<Build>,
    pub work_is_ready: Condvar,
    pub step_has_ended: Condvar,
}

/// The steps of this run, and all that is known of them.
pub struct Build {
    pub state: State,
    pub lookups: Lookups,
    pub conflicts: Conflicts,
    pub queue: Queue,
    pub progress: Progress,
    /// Text to print once all steps before the given one have succeeded.
    pub prints: VecDeque<(Sequence, String)>,
    /// The first failure, which has been shown.
    pub failure: Option<Stop>,
    /// No more steps may start.
    pub halted: bool,
    /// When something other than a step may last have changed a file.
    pub last_outside_change: i64,
    /// What the steps that left no record read: `--watch` waits for a change to it.
    pub unrecorded: BTreeSet<PathBuf>,
    pub has_failed_unwatched: bool,
    pub workers: Workers,
    pub slots: Slots,
    pub pools: Pools,
    pub undeclared: UndeclaredWrites,
    /// The unfinished steps whose files an earlier step has written, without declaring it, since they were last checked.
    pub started_too_early: FxHashMap<Sequence, (FileId, Sequence)>,
    pub warnings: Warnings,
    /// How many steps `--audit` has found fault with.
    pub failed_audits: usize,
}

/// Answers that many steps need. They hold file numbers, so they go when the state is read anew.
#[derive(Default)]
pub struct Lookups {
    pub programs: Programs,
    pub memo: Memo,
    pub confirmed: Confirmed,
    pub interfaces: Interfaces,
}

#[derive(Default)]
pub struct Workers {
    pub started: usize,
    pub sleeping: usize,
    pub busy: usize,
    /// The interpreter waits for certain steps, and wants to hear of each that ends.
    pub watched: bool,
    /// It waits for the workers to catch up.
    pub is_ahead: bool,
    pub stopped: bool,
}

impl Build {
    pub fn new(state: State, jobs: usize, last_outside_change: i64) -> Self {
        Self {
            state,
            lookups: Lookups::default(),
            conflicts: Conflicts::default(),
            queue: Queue::default(),
            progress: Progress::default(),
            prints: VecDeque::new(),
            failure: None,
            halted: false,
            last_outside_change,
            unrecorded: BTreeSet::new(),
            has_failed_unwatched: false,
            workers: Workers::default(),
            slots: Slots::new(jobs),
            pools: Pools::default(),
            undeclared: UndeclaredWrites::default(),
            started_too_early: FxHashMap::default(),
            warnings: Warnings::default(),
            failed_audits: 0,
        }
    }

    pub fn startable(&self) -> usize {
        if self.halted { 0 } else { self.queue.ready_count(self.slots.start_limit()) }
    }

    fn most_ready(&self) -> usize {
        MOST_READY.max(2 * self.slots.most_threads())
    }

    pub fn needs_more_steps(&self) -> bool {
        self.halted || self.queue.ready_count(None) <= self.most_ready() / 2
    }

    pub fn is_idle(&self) -> bool {
        self.workers.busy == 0 && self.startable() == 0
    }

    pub fn fail(&mut self, stop: Stop, keep_going: bool) {
        let stop = console::report_stop(stop);
        if !keep_going || !matches!(stop, Stop::Reported(_)) {
            self.halted = true;
        }
        self.failure.get_or_insert(stop);
    }

    /// A step that is reached again counts only if it has something to do.
    pub fn count_skipped(&mut self, job: &Job) {
        if !job.repeated {
            self.progress.skipped += 1;
        }
    }

    pub fn flush_prints(&mut self) {
        while let Some((_, text)) = self.prints.pop_front_if(|(next, _)| !self.queue.has_unfinished_before(*next)) {
            if let Err(stop) = console::print(text) {
                self.prints.clear();
                self.fail(stop, false);
            }
        }
    }

    /// Queues a new step. It `may_conflict` with earlier ones.
    pub fn enqueue(&mut self, job: Job, after: After, may_conflict: bool) {
        let footprint = self.footprint(&job);
        let Self { conflicts, state, .. } = self;
        // An earlier step may make a link on the way to an output, which then lands somewhere else.
        let is_below_pending = |output: &FileId| {
            let directory = state.files.parent(*output);
            directory.is_some_and(|directory| !conflicts.writers_at_or_above(directory, &mut state.files).is_empty())
        };
        let may_write_more = job.may_write_anything() || job.may_export_module();
        if may_write_more || may_conflict && footprint.writes.iter().any(is_below_pending) {
            let is_unrecorded = job.outputs.is_empty() && state.log.last_record(job.key).is_none();
            self.undeclared.add(job.sequence, is_unrecorded);
        }
        conflicts.add(job.sequence, &footprint, &mut state.files);
        self.pools.join(&job);
        self.queue.add(Box::new(job), after);
    }

    /// What the step's text shows, and what its last run found.
    pub fn footprint(&mut self, job: &Job) -> Footprint {
        let mut footprint = Footprint::of(job, &mut self.state.files);
        let record = job.finds_files().then(|| self.state.log.last_record(job.key)).flatten();
        let mut found: Vec<Entry> =
            record.into_iter().flat_map(Record::entries).filter(|entry| entry.role.is_found()).collect();
        // Most of what a watched step reads is the system's, and hardly any build writes there.
        if !self.conflicts.has_writes_outside() {
            found.retain(|entry| entry.role == Role::Discovered || self.state.files.is_in_project(entry.file));
        }
        for entry in found {
            self.extend_footprint(&mut footprint, entry.file, entry.role, entry.digest == Digest::DIRECTORY);
        }
        footprint
    }

    pub fn extend_footprint(&mut self, footprint: &mut Footprint, file: FileId, role: Role, is_directory: bool) {
        match role {
            Role::Listed => footprint.lists.push(file),
            Role::Read if is_directory => footprint.tests.push(file),
            Role::Read => footprint.reads.push(file),
            Role::Discovered => footprint.reads.extend(self.state.files.ways_to(vec![file])),
            _ if is_directory => footprint.creates.push(file),
            _ => footprint.writes.push(self.state.files.real(file)),
        }
    }

    /// The step's files as they are now, with those that its last run found.
    pub fn snapshot(&mut self, job: &Job) -> Result<Vec<Seen>, Diagnostic> {
        self.snapshot_with(job, &self.state.found(job))
    }

    pub fn snapshot_with(&mut self, job: &Job, found: &[(FileId, Role)]) -> Result<Vec<Seen>, Diagnostic> {
        stale::snapshot(job, found, &[], &mut self.state, &mut self.lookups.memo)
    }

    /// Notes what the step used, for the warning about steps in the wrong order.
    pub fn note_uses(&mut self, job: &Job, snapshot: &[Seen]) {
        let reads = &mut self.state.reads;
        for seen in snapshot {
            let noted = match (seen.role, seen.stat.kind) {
                (Role::Made | Role::Read, Kind::Directory) | (Role::Listed | Role::Output | Role::BelowOutput, _) => {
                    continue;
                }
                (Role::Made | Role::Changed, _) => &mut reads.other_writes,
                (Role::Input | Role::Discovered, Kind::Directory) => &mut reads.directories,
                _ => &mut reads.files,
            };
            noted.keep_earliest(seen.content, job.sequence);
        }
    }

    pub fn check_interfaces(&mut self, job: &Job, snapshot: &[Seen], project: &Project) -> Result<(), Diagnostic> {
        self.lookups.interfaces.check(job, snapshot, &self.state.files, project)
    }
}

impl Shared {
    pub fn new(project: Arc<Project>, settings: Settings, timeline: Arc<Timeline>, mut build: Build) -> Self {
        let remote = settings.remote.clone().map(|remote| Remote::new(remote, project.root_directory()));
        build.slots.remote_jobs = remote.as_ref().map_or(0, |remote| remote.settings.jobs);
        let (work_is_ready, step_has_ended) = (Condvar::new(), Condvar::new());
        Self {
            project,
            settings,
            timeline,
            cache: OnceLock::new(),
            remote,
            build: Mutex::new(build),
            work_is_ready,
            step_has_ended,
        }
    }

    pub fn create_output_directories(&self, job: &Job) -> Outcome {
        let made = execute::create_output_directories(&job.step, &self.project)?;
        if !made.is_empty() {
            self.lock().state.note_directories(&made);
        }
        Ok(())
    }

    pub fn cache(&self) -> Option<&Cache> {
        self.cache.get()
    }

    pub fn lock(&self) -> MutexGuard<'_, Build> {
        unpoisoned(self.build.lock())
    }

    /// Returns when `done` says so, or when nothing runs and nothing can start.
    pub fn wait_until(&self, mut done: Option<&mut dyn FnMut(&Build) -> bool>) -> MutexGuard<'_, Build> {
        let mut build = self.lock();
        build.workers.watched = done.is_some();
        while !(done.as_mut().is_some_and(|done| done(&build)) || build.is_idle()) {
            build = unpoisoned(self.step_has_ended.wait(build));
        }
        build.workers.watched = false;
        build
    }

    /// Keeps the script from running far ahead of the workers, since each pending step holds its actions in memory.
    pub fn wait_for_room(&self, mut build: MutexGuard<'_, Build>) {
        if build.queue.ready_count(None) > build.most_ready() {
            build.workers.is_ahead = true;
            while !build.needs_more_steps() {
                build = unpoisoned(self.step_has_ended.wait(build));
            }
            build.workers.is_ahead = false;
        }
    }

    /// Fills in the digests that a snapshot lacks.
    pub fn complete(&self, snapshot: &mut [Seen], strong: bool) -> Result<(), Diagnostic> {
        if !strong && snapshot.iter().all(|seen| seen.digest.is_some()) {
            return Ok(());
        }
        let unread = stale::Unread::of(snapshot, &self.lock().state.files, strong);
        let hash = |path: &Path, stat: &Stat| match self.cache() {
            Some(cache) if !path.starts_with(self.project.root_directory()) => cache.hash_file(path, stat),
            _ => hash_strongly(path, stat),
        };
        let Some(digests) = unread.map(|unread| unread.read_with(snapshot, hash)) else { return Ok(()) };
        digests.enter(snapshot, &mut self.lock().state.files)
    }
}
