//! Lets a step wait for a server without its job slot, so that the calls of all ready steps go out together.
//!
//! Such a step keeps its thread. Those that have their answer get slots in the script's order, and before any later
//! step starts. Each has a condition variable of its own, since hundreds may be waiting.

use std::sync::{Arc, Condvar};

use super::attempt::Attempt;
use super::workers::SLOT_POLL_INTERVAL;
use crate::sync::unpoisoned;

impl Attempt<'_> {
    /// `activity` is what the progress line and the trace say of the step meanwhile.
    pub fn wait_for_server<T>(&self, activity: &str, wait: impl FnOnce() -> T) -> T {
        let (shared, sequence) = (self.shared, self.job.sequence);
        let title = format!("{} ({activity})", self.name);
        let mut build = shared.lock();
        build.progress.start(sequence, &title);
        build.slots.at_server.insert(sequence);
        build.slots.give_back();
        build.slots.release_spare();
        shared.wake_workers(&mut build);
        if !build.slots.held.is_empty() {
            shared.step_has_ended.notify_all();
        }
        drop(build);

        let answer = shared.timeline.record(self.lane, || title, wait);

        let turn = Arc::new(Condvar::new());
        let mut build = shared.lock();
        build.slots.returning.insert(sequence, Arc::clone(&turn));
        if !build.slots.held.is_empty() {
            shared.step_has_ended.notify_all();
        }
        loop {
            let is_next = build.slots.next_to_return().is_some_and(|(next, _)| next == sequence);
            if is_next && build.slots.try_take() {
                break;
            }
            build = if is_next && build.slots.free() > 0 {
                // Nobody tells when the jobserver has a token.
                unpoisoned(turn.wait_timeout(build, SLOT_POLL_INTERVAL)).0
            } else {
                unpoisoned(turn.wait(build))
            };
        }
        build.slots.returning.remove(&sequence);
        build.slots.at_server.remove(&sequence);
        build.progress.start(sequence, &self.name);
        shared.wake_workers(&mut build);
        answer
    }

    /// Whether the build has stopped, perhaps while this step waited for a server. It must not begin its work then.
    pub fn is_unwanted(&self) -> bool {
        self.shared.lock().halted
    }
}
