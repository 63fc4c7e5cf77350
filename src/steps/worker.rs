//! The threads that take ready steps, and what they share.

use std::collections::{BTreeSet, VecDeque};
use std::path::PathBuf;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::attempt::{Attempt, Ending};
use super::job::{Job, Sequence};
use super::ledger::Ledger;
use super::order::Order;
use super::progress::Progress;
use super::queue::Queue;
use super::timeline::Timeline;
use super::{Settings, stat};
use crate::console;
use crate::process::jobserver::{self, Slot};
use crate::process::signals;
use crate::project::Project;
use crate::source::io_cause;
use crate::stop::Stop;

/// How often a worker without a job slot asks for one.
const SLOT_PATIENCE: Duration = Duration::from_millis(5);

pub(super) struct Pool {
    pub project: Arc<Project>,
    pub settings: Settings,
    pub timeline: Timeline,
    /// One lock for all the bookkeeping. Commands run, and files are read, without it.
    core: Mutex<Core>,
    work_is_ready: Condvar,
    step_has_ended: Condvar,
}

#[derive(Default)]
pub(super) struct Core {
    /// Absent until the first step.
    pub ledger: Option<Ledger>,
    pub order: Order,
    pub queue: Queue,
    pub progress: Progress,
    /// Text to print once all steps before the given one have succeeded.
    pub prints: VecDeque<(Sequence, String)>,
    /// The first failure, which has been shown.
    pub failure: Option<Stop>,
    /// No more steps may start.
    pub halted: bool,
    pub last_outside_change: i64,
    /// What the steps that left no record read: `--watch` waits for a change to it.
    pub unrecorded: BTreeSet<PathBuf>,
    workers: Workers,
}

#[derive(Default)]
struct Workers {
    started: usize,
    sleeping: usize,
    busy: usize,
    /// The slot that this process has without asking the jobserver is in use.
    own_slot_taken: bool,
    /// The interpreter waits for certain steps, and wants to hear of each that ends.
    watched: bool,
    dismissed: bool,
}

impl Core {
    fn startable(&self) -> usize {
        if self.halted { 0 } else { self.queue.ready_count() }
    }

    fn is_idle(&self) -> bool {
        self.workers.busy == 0 && self.startable() == 0
    }

    fn fail(&mut self, stop: Stop, keep_going: bool) {
        let stop = console::report_stop(stop);
        self.halted |= !keep_going || !matches!(stop, Stop::Reported(_));
        self.failure.get_or_insert(stop);
    }

    fn flush_prints(&mut self) {
        while let Some((_, text)) = self.prints.pop_front_if(|(next, _)| !self.queue.has_unfinished_before(*next)) {
            if let Err(stop) = console::print(text) {
                self.prints.clear();
                self.fail(stop, false);
            }
        }
    }
}

impl Pool {
    pub fn new(project: Arc<Project>, settings: Settings) -> Self {
        let core = Mutex::new(Core { last_outside_change: stat::now(), ..Core::default() });
        Self {
            project,
            timeline: Timeline::new(settings.trace),
            settings,
            core,
            work_is_ready: Condvar::new(),
            step_has_ended: Condvar::new(),
        }
    }

    pub fn lock(&self) -> MutexGuard<'_, Core> {
        self.core.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns when `done` says so, or when nothing runs and nothing can start.
    pub fn wait_until(&self, mut done: Option<&mut dyn FnMut(&Core) -> bool>) -> MutexGuard<'_, Core> {
        let mut core = self.lock();
        core.workers.watched = done.is_some();
        while !(done.as_mut().is_some_and(|done| done(&core)) || core.is_idle()) {
            core = self.step_has_ended.wait(core).unwrap_or_else(PoisonError::into_inner);
        }
        core.workers.watched = false;
        core
    }

    /// Finds a worker for each ready step, as far as `-j` allows. Threads start only when there is work for them.
    pub fn wake_workers(self: &Arc<Self>, core: &mut Core) {
        let awake = core.workers.started - core.workers.sleeping - core.workers.busy;
        let wanted = core.startable().saturating_sub(awake);
        (0..wanted.min(core.workers.sleeping)).for_each(|_| self.work_is_ready.notify_one());
        for _ in 0..wanted.saturating_sub(core.workers.sleeping).min(self.settings.jobs.max(1) - core.workers.started) {
            let (pool, lane) = (Arc::clone(self), core.workers.started + 1);
            match std::thread::Builder::new().spawn(move || pool.work(lane)) {
                Ok(_) => core.workers.started = lane,
                Err(error) if lane == 1 => {
                    return core.fail(Stop::error(format!("cannot start a thread: {}", io_cause(&error))), false);
                }
                Err(_) => return,
            }
        }
    }

    pub fn dismiss_workers(&self) {
        self.lock().workers.dismissed = true;
        self.work_is_ready.notify_all();
    }

    fn work(self: Arc<Self>, lane: usize) {
        // A signal must not end the process while it holds a job slot.
        signals::watch();
        let mut core = self.lock();
        // Kept from one step to the next, and given back before the lock is.
        let mut borrowed: Option<Slot> = None;
        while !core.workers.dismissed {
            if core.startable() == 0 {
                borrowed = None;
                core.workers.sleeping += 1;
                core = self.work_is_ready.wait(core).unwrap_or_else(PoisonError::into_inner);
                core.workers.sleeping -= 1;
                continue;
            }
            borrowed = if core.workers.own_slot_taken { borrowed.or_else(jobserver::try_acquire) } else { None };
            if core.workers.own_slot_taken && borrowed.is_none() {
                core = self.work_is_ready.wait_timeout(core, SLOT_PATIENCE).unwrap_or_else(PoisonError::into_inner).0;
                continue;
            }
            let Some(job) = core.queue.take() else { continue };
            core.workers.own_slot_taken |= borrowed.is_none();
            core.workers.busy += 1;
            drop(core);
            core = self.attend(job, lane);
            core.workers.busy -= 1;
            core.workers.own_slot_taken &= borrowed.is_some();
            if core.is_idle() && !core.halted {
                core.queue.release_one();
            }
            self.wake_workers(&mut core);
            if core.workers.watched || core.is_idle() {
                self.step_has_ended.notify_all();
            }
        }
    }

    /// Runs or skips one step, and books how that ended.
    fn attend(&self, mut job: Box<Job>, lane: usize) -> MutexGuard<'_, Core> {
        let mut attempt = Attempt::new(self, &job, lane);
        let ending = attempt.make();
        let Attempt { transcript, name, .. } = attempt;
        let directory = &self.project[job.step.module].directory;
        let mut core = self.lock();
        core.progress.stop(job.sequence);
        match ending {
            Ok(Ending::Skipped) => {
                core.progress.skipped += 1;
                core.queue.finish(job.sequence, false);
            }
            Ok(Ending::Ran) => {
                core.progress.ran += 1;
                match core.progress.show(&job, &name, directory, transcript, false) {
                    Ok(()) => core.queue.finish(job.sequence, true),
                    Err(stop) => core.fail(stop, false),
                }
            }
            Ok(Ending::Again(after)) => {
                job.retried |= transcript.started > 0;
                core.queue.add(job, after);
            }
            Err(stop) => {
                core.progress.failed += 1;
                // The step's own failure is the news, even if its output cannot be shown.
                let _ = core.progress.show(&job, &name, directory, transcript, matches!(stop, Stop::Failed(..)));
                core.fail(stop, self.settings.keep_going);
            }
        }
        core.flush_prints();
        if core.queue.is_empty() {
            core.order.clear();
        }
        core.progress.draw();
        core
    }
}
