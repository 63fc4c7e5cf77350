//! The threads that take ready steps.

use std::sync::{Arc, MutexGuard};
use std::time::{Duration, Instant};

use super::attempt::{Attempt, Ending};
use super::queue::After;
use super::shared::{Build, Shared};
use super::slots::Held;
use crate::process::{signals, trace};
use crate::source::io_cause;
use crate::steps::plan::{Job, Mode, Sequence};
use crate::stop::Stop;
use crate::sync::unpoisoned;

/// How often a worker without a job slot asks for one.
pub const SLOT_POLL_INTERVAL: Duration = Duration::from_millis(5);
const HOLD_CHECK_INTERVAL: Duration = Duration::from_millis(200);

impl Shared {
    /// Finds a worker for each ready step, as far as `-j` allows. Threads start only when there is work for them.
    pub fn wake_workers(self: &Arc<Self>, build: &mut Build) {
        if let Some((_, turn)) = build.slots.next_to_return().filter(|_| build.slots.free() > 0) {
            turn.notify_one();
        }
        let awake = build.workers.started - build.workers.sleeping - build.workers.busy;
        let wanted = build.startable().min(build.slots.free()).saturating_sub(awake);
        (0..wanted.min(build.workers.sleeping)).for_each(|_| self.work_is_ready.notify_one());
        let allowed = build.slots.most_threads().saturating_sub(build.workers.started);
        for _ in 0..wanted.saturating_sub(build.workers.sleeping).min(allowed) {
            let (shared, lane) = (Arc::clone(self), build.workers.started + 1);
            match std::thread::Builder::new().spawn(move || shared.work(lane)) {
                Ok(_) => build.workers.started = lane,
                Err(error) if build.workers.started == build.slots.held.len() => {
                    return build.fail(Stop::error(format!("cannot start a thread: {}", io_cause(&error))), false);
                }
                Err(_) => return,
            }
        }
    }

    pub fn stop_workers(&self) {
        self.lock().workers.stopped = true;
        self.work_is_ready.notify_all();
    }

    fn work(self: Arc<Self>, lane: usize) {
        // A signal must not end the process while it holds a job slot.
        signals::watch();
        let mut build = self.lock();
        while !build.workers.stopped {
            if build.startable() == 0 || build.slots.free() == 0 || build.slots.resuming > 0 {
                build.slots.release_spare();
                build.workers.sleeping += 1;
                build = unpoisoned(self.work_is_ready.wait(build));
                build.workers.sleeping -= 1;
                continue;
            }
            if !build.slots.try_take() {
                build = unpoisoned(self.work_is_ready.wait_timeout(build, SLOT_POLL_INTERVAL)).0;
                continue;
            }
            if let Some(job) = build.queue.take() {
                build.workers.busy += 1;
                drop(build);
                build = self.run_job(job, lane);
                build.workers.busy -= 1;
            }
            build.slots.give_back();
            if build.is_idle() && !build.halted {
                build.queue.release_one();
            }
            build.note_resumable();
            self.wake_workers(&mut build);
            let is_awaited = build.workers.watched || build.workers.is_ahead && build.needs_more_steps();
            if is_awaited || build.is_idle() || !build.slots.held.is_empty() {
                self.step_has_ended.notify_all();
            }
        }
    }

    /// Lets a running step wait for earlier ones, without its job slot. Returns false if they will never finish.
    /// `check` is called now and then, without the lock.
    pub fn hold<'a>(
        self: &'a Arc<Self>,
        mut build: MutexGuard<'a, Build>,
        sequence: Sequence,
        held: Held,
        mut check: impl FnMut(),
    ) -> bool {
        build.queue.request(held.awaited.clone());
        build.slots.held.insert(sequence, held);
        build.slots.give_back();
        build.slots.release_spare();
        build.note_resumable();
        self.wake_workers(&mut build);
        self.step_has_ended.notify_all();
        let mut last_check = Instant::now();
        let has_finished = loop {
            if build.slots.held.get(&sequence).is_none_or(|held| held.awaited.is_empty()) {
                if build.slots.try_take() {
                    break true;
                }
                build = unpoisoned(self.step_has_ended.wait_timeout(build, SLOT_POLL_INTERVAL)).0;
            } else if build.is_stuck_at(sequence) && build.slots.try_take() {
                break false;
            } else if last_check.elapsed() < HOLD_CHECK_INTERVAL {
                build = unpoisoned(self.step_has_ended.wait_timeout(build, HOLD_CHECK_INTERVAL)).0;
            } else {
                drop(build);
                check();
                (build, last_check) = (self.lock(), Instant::now());
            }
        };
        build.slots.held.remove(&sequence);
        build.note_resumable();
        self.wake_workers(&mut build);
        has_finished
    }

    /// Runs or skips one step, and notes how that ended.
    fn run_job(self: &Arc<Self>, mut job: Box<Job>, lane: usize) -> MutexGuard<'_, Build> {
        let mut attempt = Attempt::new(self, &job, lane);
        let mut ending = attempt.run();
        let Attempt { transcript, name, written, .. } = attempt;
        let directory = &self.project[job.step.module].directory;
        let mut build = self.lock();
        build.progress.stop(job.sequence);
        if job.repeated && matches!(ending, Ok(Ending::Ran) | Err(_)) {
            build.progress.known += 1;
        }
        if matches!(ending, Ok(Ending::Again(After::Pool))) && !build.pools.wait(&job) {
            ending = Ok(Ending::Again(After::Steps(Vec::new())));
        }
        if !job.step.pools.is_empty() {
            build.leave_pools(&job, !matches!(ending, Ok(Ending::Again(_) | Ending::Hindered(_))));
        }
        match ending {
            Ok(Ending::Skipped) => {
                build.count_skipped(&job);
                build.finish(job, None);
            }
            Ok(Ending::Ran) => {
                build.progress.ran += 1;
                build.progress.count_origin(&transcript);
                match build.progress.show(&job, &name, directory, transcript, false) {
                    Ok(()) => build.finish(job, Some(&written)),
                    Err(stop) => build.fail(stop, false),
                }
            }
            Ok(Ending::Again(after)) => {
                job.retried |= transcript.started > 0;
                build.queue.add(job, after);
            }
            Ok(Ending::Hindered(reason)) => {
                let after = build.give_up_watching(&mut job, reason);
                build.queue.add(job, after);
            }
            Ok(Ending::Abandoned) if build.failure.is_none() => build.queue.add(job, After::Everything),
            // What it waited for has failed. It stays unfinished, like any step that needs that one.
            Ok(Ending::Abandoned) => build.undeclared.remove(job.sequence),
            Err(stop) => {
                build.progress.failed += 1;
                build.undeclared.remove(job.sequence);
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

impl Build {
    /// Strikes the finished steps off what the held ones wait for.
    fn note_resumable(&mut self) {
        let Self { slots, queue, .. } = self;
        for held in slots.held.values_mut() {
            held.awaited.retain(|sequence| queue.is_unfinished(*sequence));
        }
        slots.resuming = slots.held.values().filter(|held| held.awaited.is_empty()).count();
    }

    fn leave_pools(&mut self, job: &Job, is_final: bool) {
        if self.queue.has_unrequested() && job.mode == Mode::Watched {
            self.queue.request(self.pools.earlier(job));
        }
        for next in self.pools.leave(job, is_final) {
            self.queue.wait_for_one_less(next);
        }
    }

    /// Whether this is the earliest held step, and nothing runs or can start that could let it go on.
    fn is_stuck_at(&self, sequence: Sequence) -> bool {
        let is_earliest = self.slots.held.keys().next() == Some(&sequence);
        is_earliest && self.slots.are_idle() && self.startable() == 0
    }

    /// Returns what the step has to wait for before it runs again, unwatched.
    fn give_up_watching(&mut self, job: &mut Job, reason: String) -> After {
        job.give_up_watching();
        job.retried = true;
        self.warnings.unwatched(job, &reason, true);
        // What the system forbids here, it may allow where the project is built next.
        job.hindrance = Some(reason).filter(|_| trace::unavailable().is_none());
        let footprint = self.footprint(job);
        self.conflicts.add(job.sequence, &footprint, &mut self.state.files);
        After::Steps(Vec::new())
    }
}
