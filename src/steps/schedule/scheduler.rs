//! The interpreter's side of the steps: handing them over, and waiting for them.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use super::check::Verdict;
use super::conflicts::Conflicts;
use super::dry_run::DryRun;
use super::queue::After;
use super::rules::{RuleRun, Rules};
use super::shared::{Build, Lookups, Shared};
use crate::actions::Action;
use crate::console;
use crate::paths::Glance;
use crate::process::trace;
use crate::project::{ModuleId, Project};
use crate::steps::cache::Cache;
use crate::steps::files::{Digest, FileId, Files, clock};
use crate::steps::plan::{Job, Sequence, Step};
use crate::steps::report::{Timeline, warn_of_late_writes};
use crate::steps::settings::Settings;
use crate::steps::state::{Notes, Preloaded, Record, Role, State};
use crate::stop::{Outcome, Stop};

pub struct Scheduler {
    project: Arc<Project>,
    settings: Settings,
    timeline: Arc<Timeline>,
    preloaded: Preloaded,
    /// Absent until the first step.
    shared: Option<Arc<Shared>>,
    dry_run: Option<DryRun>,
    /// Whether the state is open, and locked unless this is a dry run.
    is_open: bool,
    /// Whether something may have changed files since the state was preloaded.
    disturbed: bool,
    next: Sequence,
    rules: Rules,
}

impl Scheduler {
    pub fn new(project: Arc<Project>, settings: Settings, dry_run: bool, preloaded: Preloaded) -> Self {
        Self {
            project,
            timeline: Arc::new(Timeline::new(settings.trace)),
            settings,
            preloaded,
            shared: None,
            dry_run: dry_run.then(DryRun::default),
            is_open: false,
            disturbed: false,
            next: 0,
            rules: Rules::default(),
        }
    }

    pub fn timeline(&self) -> &Timeline {
        &self.timeline
    }

    fn open(&mut self) -> Outcome<Arc<Shared>> {
        if !self.is_open && self.dry_run.is_none() {
            console::stop_waiting();
        }
        let opened = self.open_state();
        if opened.is_err() {
            // The failure to open is the news.
            let _ = console::catch_up();
        }
        opened
    }

    fn open_state(&mut self) -> Outcome<Arc<Shared>> {
        let root = self.project.root_directory();
        if let Some(shared) = &self.shared {
            if !self.is_open {
                let mut build = shared.lock();
                if build.state.reopen(root)? {
                    build.lookups = Lookups::default();
                }
            }
            self.is_open = true;
            return Ok(Arc::clone(shared));
        }
        let mut preloaded = self.preloaded.take();
        if let Some(state) = preloaded.as_mut().filter(|state| self.disturbed && state.files.is_prefetching()) {
            state.files.invalidate_all();
            state.files.start_prefetch();
        }
        let build = Build::new(State::open(root, preloaded, self.dry_run.is_some())?, self.settings.jobs, clock::now());
        let shared = Shared::new(Arc::clone(&self.project), self.settings.clone(), Arc::clone(&self.timeline), build);
        self.is_open = true;
        Ok(Arc::clone(self.shared.insert(Arc::new(shared))))
    }

    pub fn submit(&mut self, step: Step) -> Outcome {
        let shared = self.open()?;
        let build = &mut *shared.lock();
        if let Some(stop) = build.failure.clone().filter(|_| build.halted) {
            return Err(stop);
        }
        let mut job = Job::new(step, self.next, &self.project, &mut build.state.files, &mut build.lookups.programs)?;
        self.next += 1;
        let twin = build.state.claim(&job)?;
        job.repeated = twin.is_some();
        if job.step.cached {
            self.prepare_cached(&mut job, build, &shared)?;
        }
        if job.inputs.is_empty() {
            job.after = self.rules.awaited();
        }
        if !job.repeated {
            build.progress.known += 1;
        }
        if let Some(dry_run) = &mut self.dry_run {
            return dry_run.show_step(&job, build, &shared);
        }
        // Most steps of most builds end here, without a thread ever seeing them. Faults are for a worker to report.
        let twin = twin.filter(|twin| build.queue.is_unfinished(*twin));
        let may_be_fresh = twin.is_none() && build.state.log.record(job.key).is_some();
        let mut earlier = match may_be_fresh.then(|| build.check(&job, &mut None, &shared)) {
            Some(Ok(Verdict::Fresh)) => {
                build.count_skipped(&job);
                if build.unforeseen.has_writer_before(job.sequence) {
                    build.keep_if_early(Box::new(job));
                }
                return Ok(());
            }
            Some(Ok(Verdict::Wait(earlier))) => earlier,
            _ => build.steps_to_wait_for(&job),
        };
        earlier.extend(twin);
        let footprint = build.footprint(&job);
        // An earlier step may make a link on the way to an output, which then lands somewhere else.
        let is_below_pending = |output: &FileId| {
            let directory = build.state.files.parent(*output);
            directory.is_some_and(|directory| {
                !build.conflicts.writers_at_or_above(directory, &mut build.state.files).is_empty()
            })
        };
        if job.may_write_anything() || !earlier.is_empty() && footprint.writes.iter().any(is_below_pending) {
            let is_unrecorded = job.outputs.is_empty() && build.state.log.last_record(job.key).is_none();
            build.unforeseen.add(job.sequence, is_unrecorded);
        }
        build.conflicts.add(job.sequence, &footprint, &mut build.state.files);
        let after = if job.is_task() { After::Producers(earlier) } else { After::Steps(earlier) };
        build.queue.add(Box::new(job), after);
        shared.wake_workers(build);
        Ok(())
    }

    /// Opens the cache, and decides whether the step is watched.
    fn prepare_cached(&self, job: &mut Job, build: &mut Build, shared: &Shared) -> Outcome {
        if !self.settings.no_cache && self.dry_run.is_none() && shared.cache().is_none() {
            let cache = Cache::open()?;
            shared.cache.get_or_init(|| cache);
        }
        let record = build
            .state
            .log
            .last_record(job.key)
            .filter(|record| record.recipe == job.recipe.0 && !self.settings.forced);
        job.hindrance = record.and_then(|record| Notes::decode(record.notes).hindrance).map(str::to_owned);
        let general = if self.settings.no_observe { Some("--no-observe was given") } else { trace::unavailable() };
        if let Some(reason) = job.hindrance.clone().or(general.map(str::to_owned)) {
            job.give_up_watching();
            build.warnings.unwatched(job, &reason, false);
        }
        Ok(())
    }

    pub fn begin_rule(&mut self) {
        self.rules.begin(self.next);
    }

    pub fn end_rule(&mut self) -> Option<RuleRun> {
        self.rules.end(self.next)
    }

    /// From now on, the running rule's steps without inputs wait for the steps of that run.
    pub fn depend_on(&mut self, run: RuleRun) {
        self.rules.depend_on(run);
    }

    /// Prints text from outside the steps, as soon as all earlier steps have succeeded.
    pub fn print(&mut self, text: String) -> Outcome {
        if let Some(shared) = &self.shared {
            let mut build = shared.lock();
            if !build.queue.is_empty() {
                build.prints.push_back((self.next, text));
                return Ok(());
            }
        }
        console::print(text)
    }

    /// Waits until no step is left to run, and lets other builds in.
    pub fn wait_for_all(&mut self) -> Outcome {
        let Some(shared) = self.shared.as_ref().filter(|_| self.is_open && self.dry_run.is_none()) else {
            return Ok(());
        };
        let mut build = shared.wait_until(None);
        self.is_open = false;
        let closed = build.state.close();
        let outcome = build.failure.clone().map_or(closed, Err);
        drop(build);
        outcome.and(console::catch_up())
    }

    /// Waits for the steps whose results a reader could see.
    pub fn wait_for_writers(&mut self, glance: Glance<'_>) -> Outcome {
        let (Glance::Path(path) | Glance::Names(path, _)) = glance;
        let Some(shared) = &self.shared else { return Ok(()) };
        let unrecorded = shared.lock().unforeseen.unrecorded_before(self.next);
        wait_for(shared, unrecorded)?;
        self.wait_for_path(path, |conflicts, files, file| match glance {
            Glance::Path(_) => conflicts.writers(file, files),
            Glance::Names(_, wildcard) => conflicts.writers_of_names(file, wildcard, files),
        })?;
        let Build { state, unforeseen, .. } = &mut *shared.lock();
        if unforeseen.has_writer_before(self.next)
            && let Ok(file) = state.files.number(b"", path)
        {
            let names = if let Glance::Names(_, wildcard) = glance { Some(wildcard) } else { None };
            unforeseen.note_script_read(self.next, state.files.target(file), names);
        }
        Ok(())
    }

    /// Waits for the steps that could replace or delete a directory about to be created.
    pub fn wait_to_create(&mut self, path: &str) -> Outcome {
        self.wait_for_path(path, |conflicts, files, file| conflicts.writers_at_or_above(file, files))
    }

    fn wait_for_path(&self, path: &str, writers: impl Fn(&Conflicts, &mut Files, FileId) -> Vec<Sequence>) -> Outcome {
        let Some(shared) = &self.shared else { return Ok(()) };
        // A step that has just finished may have made a link, behind which another one still writes.
        loop {
            let mut guard = shared.lock();
            let Build { state: State { files, .. }, conflicts, queue, .. } = &mut *guard;
            if queue.is_empty() {
                return Ok(());
            }
            let Ok(spelled) = files.number(b"", path) else { return Ok(()) };
            let ways = files.ways_to(vec![spelled]);
            let mut awaited: Vec<Sequence> =
                ways.into_iter().flat_map(|file| writers(conflicts, files, file)).collect();
            awaited.retain(|sequence| queue.is_unfinished(*sequence));
            if awaited.is_empty() {
                return Ok(());
            }
            drop(guard);
            wait_for(shared, awaited)?;
        }
    }

    /// In a dry run: notes what an action outside the steps would have changed.
    pub fn pretend(&mut self, module: ModuleId, action: &Action) {
        if let Some(dry_run) = &mut self.dry_run {
            dry_run.pass_over(&self.project[module].directory, action);
        }
    }

    /// In a dry run: whether an action passed over earlier would have changed what this one works on.
    pub fn would_change(&self, module: ModuleId, action: &Action) -> bool {
        self.dry_run.as_ref().is_some_and(|dry_run| dry_run.would_change(&self.project[module].directory, action))
    }

    /// In a dry run: how many steps have been found stale.
    pub fn stale_steps(&self) -> usize {
        self.shared.as_ref().map_or(0, |shared| shared.lock().progress.ran)
    }

    /// Notes what an action outside the steps has done.
    pub fn note_action(&mut self, module: ModuleId, action: &Action) {
        // Other actions can reach a whole tree, or what lies behind a link.
        let (Some(shared), Action::CreateDirectory(path) | Action::Copy { to: path, .. }) = (&self.shared, action)
        else {
            return self.invalidate_files();
        };
        let mut build = shared.lock();
        if let Ok(file) = build.state.files.number(self.project[module].directory.as_bytes(), path) {
            build.state.files.note_creation(file);
        }
        build.last_outside_change = clock::now();
    }

    /// Notes that any file may have changed.
    pub fn invalidate_files(&mut self) {
        self.disturbed = true;
        if let Some(shared) = &self.shared {
            let mut build = shared.lock();
            build.last_outside_change = clock::now();
            build.state.files.invalidate_all();
        }
    }

    /// Starts no more steps.
    pub fn abort(&mut self, stop: Stop) {
        if let Some(shared) = &self.shared {
            let mut build = shared.lock();
            build.failure.get_or_insert(stop);
            build.halted = true;
        }
    }

    pub fn start_afresh(&mut self) {
        if let Some(shared) = &self.shared {
            let state = &mut shared.lock().state;
            warn_of_late_writes(state);
            state.owners.start_afresh();
        }
    }

    /// Ends the run with its summary. The error is that of `--audit`.
    pub fn summarise(&self, succeeded: bool, acted: bool) -> Outcome {
        let Some(shared) = &self.shared else { return Ok(()) };
        shared.cache().inspect(|cache| cache.finish());
        let mut build = shared.lock();
        warn_of_late_writes(&mut build.state);
        if self.dry_run.is_none() || build.progress.ran == 0 {
            build.progress.summarise(succeeded, acted, self.timeline.elapsed());
        }
        match build.failed_audits {
            0 => Ok(()),
            steps => Err(Stop::error(format!("the audit found undeclared files in {}", console::count(steps, "step")))),
        }
    }

    /// The files that this run's steps read and wrote.
    pub fn files(&self) -> StepFiles {
        let mut found = StepFiles::default();
        let Some(shared) = &self.shared else { return found };
        let Build { state: State { files, log, owners, .. }, unrecorded, .. } = &mut *shared.lock();
        for entry in owners.visits.iter().filter_map(|visit| log.last_record(visit.key)).flat_map(Record::entries) {
            let list = match entry.role {
                Role::Input | Role::Implied | Role::Discovered => &mut found.read,
                // Nobody edits the system's files while waiting for a build.
                _ if !files.is_in_project(entry.file) => continue,
                Role::Read | Role::Link | Role::Changed => &mut found.tested,
                Role::Listed => &mut found.listed,
                Role::Made if entry.digest != Digest::DIRECTORY => &mut found.written,
                _ => continue,
            };
            list.insert(files.absolute(entry.file));
        }
        found.written.extend(owners.makers.iter().map(|(file, _)| files.absolute(file)));
        found.read.append(unrecorded);
        found
    }
}

#[derive(Default)]
pub struct StepFiles {
    /// A directory stands for all below it.
    pub read: BTreeSet<PathBuf>,
    /// Each only for itself.
    pub tested: BTreeSet<PathBuf>,
    pub listed: BTreeSet<PathBuf>,
    pub written: BTreeSet<PathBuf>,
}

/// The error is the failure that keeps one of the steps from finishing.
fn wait_for(shared: &Shared, mut awaited: Vec<Sequence>) -> Outcome {
    if awaited.is_empty() {
        return Ok(());
    }
    let build = shared.wait_until(Some(&mut |build| {
        while awaited.pop_if(|sequence| !build.queue.is_unfinished(*sequence)).is_some() {}
        awaited.is_empty()
    }));
    build.failure.clone().filter(|_| !awaited.is_empty()).map_or(Ok(()), Err)
}

impl Drop for Scheduler {
    fn drop(&mut self) {
        if let Some(shared) = &self.shared {
            shared.dismiss_workers();
        }
    }
}
