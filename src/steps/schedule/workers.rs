//! The threads that take ready steps.

use std::sync::{Arc, MutexGuard, PoisonError};
use std::time::Duration;

use super::attempt::{Attempt, Ending};
use super::shared::{Build, Shared};
use crate::process::jobserver::{self, Slot};
use crate::process::signals;
use crate::source::io_cause;
use crate::steps::plan::Job;
use crate::stop::Stop;

/// How often a worker without a job slot asks for one.
const SLOT_PATIENCE: Duration = Duration::from_millis(5);

impl Shared {
    /// Finds a worker for each ready step, as far as `-j` allows. Threads start only when there is work for them.
    pub fn wake_workers(self: &Arc<Self>, build: &mut Build) {
        let awake = build.workers.started - build.workers.sleeping - build.workers.busy;
        let wanted = build.startable().saturating_sub(awake);
        (0..wanted.min(build.workers.sleeping)).for_each(|_| self.work_is_ready.notify_one());
        for _ in 0..wanted.saturating_sub(build.workers.sleeping).min(self.settings.jobs.max(1) - build.workers.started)
        {
            let (pool, lane) = (Arc::clone(self), build.workers.started + 1);
            match std::thread::Builder::new().spawn(move || pool.work(lane)) {
                Ok(_) => build.workers.started = lane,
                Err(error) if lane == 1 => {
                    return build.fail(Stop::error(format!("cannot start a thread: {}", io_cause(&error))), false);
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
        let mut build = self.lock();
        // Kept from one step to the next, and given back before the lock is.
        let mut borrowed: Option<Slot> = None;
        while !build.workers.dismissed {
            if build.startable() == 0 {
                borrowed = None;
                build.workers.sleeping += 1;
                build = self.work_is_ready.wait(build).unwrap_or_else(PoisonError::into_inner);
                build.workers.sleeping -= 1;
                continue;
            }
            borrowed = if build.workers.own_slot_taken { borrowed.or_else(jobserver::try_acquire) } else { None };
            if build.workers.own_slot_taken && borrowed.is_none() {
                build = self.work_is_ready.wait_timeout(build, SLOT_PATIENCE).unwrap_or_else(PoisonError::into_inner).0;
                continue;
            }
            let Some(job) = build.queue.take() else { continue };
            build.workers.own_slot_taken |= borrowed.is_none();
            build.workers.busy += 1;
            drop(build);
            build = self.run_job(job, lane);
            build.workers.busy -= 1;
            build.workers.own_slot_taken &= borrowed.is_some();
            if build.is_idle() && !build.halted {
                build.queue.release_one();
            }
            self.wake_workers(&mut build);
            if build.workers.watched || build.is_idle() {
                self.step_has_ended.notify_all();
            }
        }
    }

    /// Runs or skips one step, and notes how that ended.
    fn run_job(&self, mut job: Box<Job>, lane: usize) -> MutexGuard<'_, Build> {
        let mut attempt = Attempt::new(self, &job, lane);
        let ending = attempt.run();
        let Attempt { transcript, name, .. } = attempt;
        let directory = &self.project[job.step.module].directory;
        let mut build = self.lock();
        build.progress.stop(job.sequence);
        if job.repeated && matches!(ending, Ok(Ending::Ran) | Err(_)) {
            build.progress.known += 1;
        }
        match ending {
            Ok(Ending::Skipped) => {
                build.count_skipped(&job);
                build.queue.finish(job.sequence, false);
            }
            Ok(Ending::Ran) => {
                build.progress.ran += 1;
                match build.progress.show(&job, &name, directory, transcript, false) {
                    Ok(()) => build.queue.finish(job.sequence, true),
                    Err(stop) => build.fail(stop, false),
                }
            }
            Ok(Ending::Again(after)) => {
                job.retried |= transcript.started > 0;
                build.queue.add(job, after);
            }
            Err(stop) => {
                build.progress.failed += 1;
                // The step's own failure is the news, even if its output cannot be shown.
                let _ = build.progress.show(&job, &name, directory, transcript, matches!(stop, Stop::Failed(..)));
                build.fail(stop, self.settings.keep_going);
            }
        }
        build.flush_prints();
        if build.queue.is_empty() {
            build.conflicts.clear();
        }
        build.progress.draw();
        build
    }
}
