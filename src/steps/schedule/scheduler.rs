//! The interpreter's side of the steps: handing them over, and waiting for them.

use std::sync::Arc;

use super::check::Decision;
use super::dry_run::DryRun;
use super::queue::After;
use super::rules::{RuleRun, Rules};
use super::shared::{Build, Lookups, Shared};
use crate::actions::Action;
use crate::console;
use crate::process::trace;
use crate::project::{ModuleId, Project};
use crate::steps::cache::Cache;
use crate::steps::files::{EarlyLooks, clock};
use crate::steps::plan::{Job, Sequence, Step};
use crate::steps::report::{Timeline, warn_of_late_writes};
use crate::steps::settings::Settings;
use crate::steps::stale::Confirmed;
use crate::steps::state::{Notes, Preloaded, State};
use crate::stop::{Outcome, Stop};

/// Unwinds the script as a failure would, so that deferred blocks run, and is none.
pub const MADE: Stop = Stop::Reported(0);

pub struct Scheduler {
    pub(super) project: Arc<Project>,
    pub(super) settings: Settings,
    timeline: Arc<Timeline>,
    preloaded: Preloaded,
    /// Absent until the first step.
    pub(super) shared: Option<Arc<Shared>>,
    pub(super) dry_run: Option<DryRun>,
    /// Whether the state is open, and locked unless this is a dry run.
    pub(super) is_open: bool,
    /// Whether something may have changed files since the state was preloaded.
    pub(super) files_may_have_changed: bool,
    pub(super) next: Sequence,
    pub(super) has_made_only: bool,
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
            files_may_have_changed: false,
            next: 0,
            has_made_only: false,
            rules: Rules::default(),
        }
    }

    pub fn timeline(&self) -> &Timeline {
        &self.timeline
    }

    pub(super) fn open(&mut self) -> Outcome<Arc<Shared>> {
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
        if let Some(state) =
            preloaded.as_mut().filter(|state| self.files_may_have_changed && state.files.is_prefetching())
        {
            state.files.invalidate_all();
            state.files.start_prefetch(&EarlyLooks::default());
        }
        let build = Build::new(State::open(root, preloaded, self.dry_run.is_some())?, self.settings.jobs, clock::now());
        let shared = Shared::new(Arc::clone(&self.project), self.settings.clone(), Arc::clone(&self.timeline), build);
        self.is_open = true;
        Ok(Arc::clone(self.shared.insert(Arc::new(shared))))
    }

    pub fn submit(&mut self, step: Step) -> Outcome {
        let shared = self.open()?;
        let mut guard = shared.lock();
        let build = &mut *guard;
        if let Some(stop) = build.failure.clone().filter(|_| build.halted) {
            return Err(stop);
        }
        let mut job = Job::new(step, self.next, &self.project, &mut build.state.files, &mut build.lookups.programs)?;
        self.next += 1;
        let earlier_visit = build.state.claim(&job)?;
        job.repeated = earlier_visit.is_some();
        build.pools.declare(&job)?;
        if job.step.cached {
            self.prepare_cached(&mut job, build, &shared)?;
        }
        if job.inputs.is_empty() {
            job.after = self.rules.awaited();
        }
        if !job.repeated {
            build.progress.known += 1;
        }
        let is_wanted = self.settings.only.as_ref().is_some_and(|only| build.makes(&job, only));
        if let Some(dry_run) = &mut self.dry_run {
            dry_run.show_step(&job, build, &shared)?;
            self.has_made_only |= is_wanted;
            return if is_wanted { dry_run.show_needed(job.sequence).and(Err(MADE)) } else { Ok(()) };
        }
        let sequence = job.sequence;
        if self.only_is_pending() {
            build.enqueue(job, After::Demand, true);
        } else if let Some(after) = Self::skip_or_order(&job, earlier_visit, build, &shared) {
            let has_earlier = !matches!(&after, After::Steps(earlier) if earlier.is_empty());
            build.enqueue(job, after, has_earlier);
            shared.wake_workers(build);
        } else if build.undeclared.has_writer_before(sequence) {
            build.keep_if_early(Box::new(job));
        }
        shared.wait_for_room(guard);
        if is_wanted { self.make_only(&shared, sequence) } else { Ok(()) }
    }

    /// What the step has to wait for, or `None` if it is skipped.
    fn skip_or_order(job: &Job, earlier_visit: Option<Sequence>, build: &mut Build, shared: &Shared) -> Option<After> {
        // Most steps of most builds end here, without a thread ever seeing them. Faults are for a worker to report.
        let earlier_visit = earlier_visit.filter(|earlier_visit| build.queue.is_unfinished(*earlier_visit));
        let may_be_skipped = earlier_visit.is_none() && build.state.log.record(job.key).is_some();
        let mut earlier = match may_be_skipped.then(|| build.check(job, &mut None, shared)) {
            Some(Ok(Decision::UpToDate)) => {
                build.count_skipped(job);
                return None;
            }
            Some(Ok(Decision::Wait(earlier))) => earlier,
            _ => build.steps_to_wait_for(job),
        };
        earlier.extend(earlier_visit);
        Some(if job.is_task() { After::Producers(earlier) } else { After::Steps(earlier) })
    }

    /// Opens the cache, and decides whether the step is watched.
    fn prepare_cached(&self, job: &mut Job, build: &mut Build, shared: &Shared) -> Outcome {
        if !self.settings.no_cache && self.dry_run.is_none() && shared.cache().is_none() {
            let cache = Cache::open()?;
            shared.cache.get_or_init(|| cache);
        }
        let cluster = self.settings.remote.as_ref().and_then(|remote| remote.cluster.as_ref());
        if let Some(cluster) = cluster.filter(|_| !job.inputs.is_empty()) {
            job.recipe.platform(&cluster.platform());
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

    /// In a dry run: notes what an action outside the steps would have changed.
    pub fn note_skipped_action(&mut self, module: ModuleId, action: &Action) -> Outcome {
        self.dry_run
            .as_mut()
            .map_or(Ok(()), |dry_run| dry_run.note_skipped_action(&self.project[module].directory, action))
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
        self.files_may_have_changed = true;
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
            let Build { state, lookups, .. } = &mut *shared.lock();
            warn_of_late_writes(state);
            lookups.confirmed = Confirmed::default();
            state.owners.start_afresh();
        }
    }
}

impl Drop for Scheduler {
    fn drop(&mut self) {
        if let Some(shared) = &self.shared {
            shared.stop_workers();
        }
    }
}
