//! The interpreter's side of the steps: handing them over, and waiting for them.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use super::files::Files;
use super::format::{Record, Role};
use super::interner::FileId;
use super::job::{Job, Sequence, number};
use super::ledger::{Ledger, Preloaded};
use super::order::Order;
use super::queue::After;
use super::timeline::Timeline;
use super::worker::{Core, Pool};
use super::{Settings, Step, stat};
use crate::actions::Action;
use crate::console;
use crate::paths::Glance;
use crate::project::{ModuleId, Project};
use crate::stop::{Outcome, Stop};

pub struct Scheduler {
    pub(super) pool: Arc<Pool>,
    preloaded: Preloaded,
    dry_run: bool,
    /// Whether the state is open, and locked unless this is a dry run.
    is_open: bool,
    /// Whether something may have changed files since the state was preloaded.
    disturbed: bool,
    /// In a dry run: a command was passed over, so a missing file proves nothing.
    pub(super) passed_over_command: bool,
    /// In a dry run: the paths that actions outside steps would have changed.
    pub(super) pretended: Vec<String>,
    /// How many of those the order of steps knows of.
    pub(super) pretended_in_order: usize,
    next: Sequence,
}

impl Scheduler {
    pub fn new(project: Arc<Project>, settings: Settings, dry_run: bool, preloaded: Preloaded) -> Self {
        let pool = Arc::new(Pool::new(project, settings));
        Self {
            pool,
            preloaded,
            dry_run,
            is_open: false,
            disturbed: false,
            passed_over_command: false,
            pretended: Vec::new(),
            pretended_in_order: 0,
            next: 0,
        }
    }

    pub fn timeline(&self) -> &Timeline {
        &self.pool.timeline
    }

    fn open(&mut self) -> Outcome {
        let mut core = self.pool.lock();
        if core.ledger.is_none() {
            core.ledger = self.preloaded.take();
            if let Some(ledger) =
                core.ledger.as_mut().filter(|ledger| self.disturbed && ledger.files.is_looking_ahead())
            {
                ledger.files.forget_looks();
                ledger.files.look_ahead();
            }
        }
        Ledger::open(&mut core.ledger, self.pool.project.root_directory(), self.dry_run)?;
        self.is_open = true;
        Ok(())
    }

    pub fn submit(&mut self, step: Step) -> Outcome {
        if !self.is_open {
            self.open()?;
        }
        let pool = Arc::clone(&self.pool);
        let mut guard = pool.lock();
        let core = &mut *guard;
        if let Some(stop) = core.failure.clone().filter(|_| core.halted) {
            return Err(stop);
        }
        let Some(ledger) = &mut core.ledger else { return Ok(()) };
        let job = Job::new(step, self.next, &pool.project, ledger)?;
        let twin = ledger.claim(&job)?;
        self.next += 1;
        core.progress.known += 1;
        if self.dry_run {
            return self.pretend_step(&job, core);
        }
        let footprint = (!core.queue.is_empty()).then(|| job.footprint(ledger));
        let mut earlier = Vec::from_iter(twin);
        earlier.extend(footprint.iter().flat_map(|footprint| core.order.conflicts(footprint, &mut ledger.files)));
        earlier.retain(|sequence| core.queue.is_unfinished(*sequence));
        // Most steps of most builds end here, without a thread ever seeing them.
        if earlier.is_empty() && !pool.settings.forced && is_plainly_fresh(&job, ledger, &pool.project) {
            console::detail(|| format!("up to date: {}", job.name(&ledger.files)));
            core.progress.skipped += 1;
            return Ok(());
        }
        let footprint = footprint.unwrap_or_else(|| job.footprint(ledger));
        core.order.add(job.sequence, &footprint, &mut ledger.files);
        let after = if job.always_runs() { After::Producers(earlier) } else { After::Steps(earlier) };
        core.queue.add(Box::new(job), after);
        pool.wake_workers(core);
        Ok(())
    }

    /// Prints text from outside the steps, as soon as all earlier steps have succeeded.
    pub fn print(&mut self, text: String) -> Outcome {
        let mut core = self.pool.lock();
        if core.queue.is_empty() {
            return console::print(text);
        }
        core.prints.push_back((self.next, text));
        Ok(())
    }

    /// Waits until no step is left to run, and lets other builds in.
    pub fn wait_for_all(&mut self) -> Outcome {
        if !self.is_open || self.dry_run {
            return Ok(());
        }
        let mut core = self.pool.wait_until(None);
        self.is_open = false;
        let closed = core.ledger.as_mut().map_or(Ok(()), Ledger::close);
        core.failure.clone().map_or(closed, Err)
    }

    /// Waits for the steps whose results a reader could see.
    pub fn wait_for_writers(&mut self, glance: Glance<'_>) -> Outcome {
        let (Glance::Path(path) | Glance::Names(path, _)) = glance;
        self.wait_for_path(path, |order, files, file| match glance {
            Glance::Path(_) => order.writers(file, files),
            Glance::Names(_, wildcard) => order.writers_of_names(file, wildcard, files),
        })
    }

    /// Waits for the steps that could replace or delete a directory about to be created.
    pub fn wait_to_create(&mut self, path: &str) -> Outcome {
        self.wait_for_path(path, |order, files, file| order.writers_at_or_above(file, files))
    }

    fn wait_for_path(&self, path: &str, writers: impl Fn(&Order, &mut Files, FileId) -> Vec<Sequence>) -> Outcome {
        // A step that has just finished may have made a link, behind which another one still writes.
        loop {
            let mut guard = self.pool.lock();
            let Core { ledger: Some(ledger), order, queue, .. } = &mut *guard else { return Ok(()) };
            let Some(Ok(spelled)) = (!queue.is_empty()).then(|| number(&mut ledger.files, b"", path)) else {
                return Ok(());
            };
            let ways = ledger.files.ways_to(vec![spelled]);
            let mut awaited: Vec<Sequence> =
                ways.into_iter().flat_map(|file| writers(order, &mut ledger.files, file)).collect();
            awaited.retain(|sequence| queue.is_unfinished(*sequence));
            if awaited.is_empty() {
                return Ok(());
            }
            drop(guard);
            let core = self.pool.wait_until(Some(&mut |core| {
                while awaited.pop_if(|sequence| !core.queue.is_unfinished(*sequence)).is_some() {}
                awaited.is_empty()
            }));
            if let Some(stop) = core.failure.clone().filter(|_| !awaited.is_empty()) {
                return Err(stop);
            }
        }
    }

    /// Notes what an action outside the steps has done.
    pub fn note_action(&mut self, module: ModuleId, action: &Action) {
        let mut core = self.pool.lock();
        // Other actions can reach a whole tree, or what lies behind a link.
        let (Some(ledger), Action::CreateDirectory(path) | Action::Copy { to: path, .. }) = (&mut core.ledger, action)
        else {
            drop(core);
            return self.forget_looks();
        };
        if let Ok(file) = number(&mut ledger.files, self.pool.project[module].directory.as_bytes(), path) {
            ledger.files.note_creation(file);
        }
        core.last_outside_change = stat::now();
    }

    /// Notes that any file may have changed.
    pub fn forget_looks(&mut self) {
        let mut core = self.pool.lock();
        self.disturbed = true;
        core.last_outside_change = stat::now();
        core.ledger.iter_mut().for_each(|ledger| ledger.files.forget_looks());
    }

    /// Starts no more steps.
    pub fn abort(&mut self, stop: Stop) {
        let mut core = self.pool.lock();
        core.failure.get_or_insert(stop);
        core.halted = true;
    }

    pub fn start_afresh(&mut self) {
        self.pool.lock().ledger.iter_mut().for_each(Ledger::start_afresh);
    }

    pub fn summarise(&self, succeeded: bool, acted: bool) {
        let core = self.pool.lock();
        if !self.dry_run || core.progress.ran == 0 {
            core.progress.summarise(succeeded, acted, self.pool.timeline.elapsed());
        }
    }

    /// Adds the files that this run's steps read and wrote.
    pub fn list_files(&self, read: &mut BTreeSet<PathBuf>, written: &mut BTreeSet<PathBuf>) {
        let mut core = self.pool.lock();
        let Core { ledger: Some(ledger), unrecorded, .. } = &mut *core else { return };
        let keys = ledger.claims.iter().map(|claim| claim.key).chain(ledger.reached.keys().copied());
        for entry in keys.filter_map(|key| ledger.state.record(key)).flat_map(Record::entries) {
            match entry.role {
                Role::Input | Role::Implied | Role::Discovered => drop(read.insert(ledger.files.absolute(entry.file))),
                Role::BelowInput | Role::LinkBelowInput | Role::Output | Role::BelowOutput => {}
            }
        }
        written.extend(ledger.claims.iter().map(|claim| ledger.files.absolute(claim.file)));
        read.append(unrecorded);
    }
}

impl Drop for Scheduler {
    fn drop(&mut self) {
        self.pool.dismiss_workers();
    }
}

/// Whether the step can be skipped without reading any file. Anything else, faults too, is for a worker.
fn is_plainly_fresh(job: &Job, ledger: &mut Ledger, project: &Project) -> bool {
    if ledger.state.record(job.key).is_none() {
        return false;
    }
    ledger.survey(job, &job.discovered(ledger)).is_ok_and(|survey| {
        survey.iter().all(|seen| seen.digest.is_some())
            && ledger.reasons(job, &survey, false).is_empty()
            && ledger.check_interfaces(job, &survey, project).is_ok()
    })
}
