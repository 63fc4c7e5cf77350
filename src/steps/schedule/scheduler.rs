//! The interpreter's side of the steps: handing them over, and waiting for them.

use std::sync::Arc;

use super::check::Verdict;
use super::dry_run::DryRun;
use super::only::MADE;
use super::queue::After;
use super::rules::{RuleRun, Rules};
use super::shared::{Build, Lookups, Shared};
use crate::actions::Action;
use crate::process::trace;
use crate::project::{ModuleId, Project};
use crate::steps::cache::Cache;
use crate::steps::files::clock;
use crate::steps::outputs;
use crate::steps::plan::{Job, Sequence, Step};
use crate::steps::remote::Remote;
use crate::steps::report::{Timeline, warn_of_late_writes};
use crate::steps::settings::Settings;
use crate::steps::stale::Confirmed;
use crate::steps::state::{Notes, Preloaded, State};
use crate::stop::{BAD_USAGE, Outcome, Stop};
use crate::{console, consulted};

pub struct Scheduler {
    project: Arc<Project>,
    pub(super) settings: Settings,
    timeline: Arc<Timeline>,
    preloaded: Preloaded,
    /// Absent until the first step.
    pub(super) shared: Option<Arc<Shared>>,
    pub(super) dry_run: Option<DryRun>,
    /// Whether the state is open, and locked unless this is a dry run.
    pub(super) is_open: bool,
    /// Whether something may have changed files since the state was preloaded.
    disturbed: bool,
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
            disturbed: false,
            next: 0,
            has_made_only: false,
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
        let mut guard = shared.lock();
        let build = &mut *guard;
        if let Some(stop) = build.failure.clone().filter(|_| build.halted) {
            return Err(stop);
        }
        let mut job = Job::new(step, self.next, &self.project, &mut build.state.files, &mut build.lookups.programs)?;
        self.next += 1;
        let twin = build.state.claim(&job)?;
        job.repeated = twin.is_some();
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
        if self.is_seeking() {
            build.enqueue(job, After::Demand, true);
        } else if let Some(after) = Self::skip_or_order(&job, twin, build, &shared) {
            let has_earlier = !matches!(&after, After::Steps(earlier) if earlier.is_empty());
            build.enqueue(job, after, has_earlier);
            shared.wake_workers(build);
        } else if build.unforeseen.has_writer_before(sequence) {
            build.keep_if_early(Box::new(job));
        }
        shared.wait_for_room(guard);
        if is_wanted { self.make_only(&shared, sequence) } else { Ok(()) }
    }

    /// What the step has to wait for, or `None` if it is skipped.
    fn skip_or_order(job: &Job, twin: Option<Sequence>, build: &mut Build, shared: &Shared) -> Option<After> {
        // Most steps of most builds end here, without a thread ever seeing them. Faults are for a worker to report.
        let twin = twin.filter(|twin| build.queue.is_unfinished(*twin));
        let may_be_fresh = twin.is_none() && build.state.log.record(job.key).is_some();
        let mut earlier = match may_be_fresh.then(|| build.check(job, &mut None, shared)) {
            Some(Ok(Verdict::Fresh)) => {
                build.count_skipped(job);
                return None;
            }
            Some(Ok(Verdict::Wait(earlier))) => earlier,
            _ => build.steps_to_wait_for(job),
        };
        earlier.extend(twin);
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
    pub fn pretend(&mut self, module: ModuleId, action: &Action) -> Outcome {
        self.dry_run.as_mut().map_or(Ok(()), |dry_run| dry_run.pass_over(&self.project[module].directory, action))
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
            let Build { state, lookups, .. } = &mut *shared.lock();
            warn_of_late_writes(state);
            lookups.confirmed = Confirmed::default();
            state.owners.start_afresh();
        }
    }

    /// Ends the run. `acted` says whether the script did anything outside its steps.
    pub fn finish(&mut self, outcome: Outcome, acted: bool) -> Outcome {
        let mut outcome = match outcome {
            Err(Stop::Reported(0)) => Ok(()),
            other => other,
        };
        if let Some(path) = self.settings.only.clone().filter(|_| self.is_seeking() && outcome.is_ok()) {
            self.give_up_seeking();
            outcome = self.wait_for_all().and(Err(Stop::Failed(self.unknown_only(&path), BAD_USAGE)));
        }
        if !matches!(outcome, Err(Stop::ClosedPipe)) {
            outcome = self.summarise(outcome.is_ok(), acted).and(outcome);
        }
        if self.settings.prune && outcome.is_ok() { self.prune() } else { outcome }
    }

    fn prune(&mut self) -> Outcome {
        let shared = self.open()?;
        let start = &self.project[self.project.start].directory;
        let pruned = outputs::prune(&mut shared.lock().state, start, self.dry_run.is_some());
        self.wait_for_all().and(pruned)
    }

    /// The error is that of `--audit`.
    fn summarise(&self, succeeded: bool, acted: bool) -> Outcome {
        let Some(shared) = &self.shared else { return Ok(()) };
        let transferred = shared.remote.as_ref().map(Remote::finish).unwrap_or_default();
        shared.cache().inspect(|cache| cache.finish());
        let mut build = shared.lock();
        build.progress.transferred = transferred;
        warn_of_late_writes(&mut build.state);
        let steps = build.progress.skipped;
        if succeeded
            && !self.disturbed
            && steps == build.progress.known
            && steps > 0
            && let Some((no_op, consulted)) = self.settings.no_op.as_ref().zip(consulted::take())
        {
            no_op.save(steps, &consulted, &mut build.state);
        }
        if self.dry_run.is_none() || build.progress.ran == 0 {
            build.progress.summarise(succeeded && build.failed_audits == 0, acted, self.timeline.elapsed());
        }
        match build.failed_audits {
            0 => Ok(()),
            steps => Err(Stop::error(format!("the audit found undeclared files in {}", console::count(steps, "step")))),
        }
    }
}

impl Drop for Scheduler {
    fn drop(&mut self) {
        if let Some(shared) = &self.shared {
            shared.dismiss_workers();
        }
    }
}
