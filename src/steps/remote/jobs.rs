//! Keeps the actions on the cluster within `--remote-jobs`.

use std::sync::{Condvar, Mutex};

use crate::sync::{lock, unpoisoned};

#[derive(Default)]
pub(super) struct Jobs {
    running: Mutex<usize>,
    one_has_ended: Condvar,
}

impl Jobs {
    /// Does the work as soon as fewer than `limit` others are doing theirs.
    pub fn run<T>(&self, limit: usize, work: impl FnOnce() -> T) -> T {
        let mut running = unpoisoned(self.one_has_ended.wait_while(lock(&self.running), |running| *running >= limit));
        *running += 1;
        drop(running);
        let result = work();
        *lock(&self.running) -= 1;
        self.one_has_ended.notify_one();
        result
    }
}
