//! When each step and action ran, and on which job slot, for `--trace`.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use crate::sync::lock;

#[derive(Clone, Debug)]
pub struct Event {
    pub name: String,
    /// 0 for the script itself; the jobs count from 1.
    pub lane: usize,
    pub start: Duration,
    pub length: Duration,
}

#[derive(Debug)]
pub struct Timeline {
    start: Instant,
    /// Absent unless a trace was asked for.
    events: Option<Mutex<Vec<Event>>>,
}

impl Timeline {
    pub(in crate::steps) fn new(enabled: bool) -> Self {
        Self { start: Instant::now(), events: enabled.then(Mutex::default) }
    }

    pub fn elapsed(&self) -> Duration {
        self.start.elapsed()
    }

    pub fn record<T>(&self, lane: usize, name: impl FnOnce() -> String, work: impl FnOnce() -> T) -> T {
        let Some(events) = &self.events else { return work() };
        let start = self.elapsed();
        let result = work();
        let event = Event { name: name(), lane, start, length: self.elapsed().saturating_sub(start) };
        lock(events).push(event);
        result
    }

    pub fn events(&self) -> Vec<Event> {
        self.events.iter().flat_map(|events| lock(events).clone()).collect()
    }
}
