//! How many steps may run at once, and which of the started ones are held.
//!
//! The first running step has the slot that every process owns, and each further one a token of the jobserver. A held
//! step has a thread but no slot. It only ever waits for earlier steps, so the earliest unfinished step is never held.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Condvar};

use crate::process::jobserver::{self, Slot};
use crate::steps::plan::Sequence;

/// A held step has live processes. Beyond so many for each slot, no later steps are started.
const HELD_FOR_EACH_SLOT: usize = 4;
/// Each step that waits for a server has a thread.
const MOST_AT_SERVER: usize = 256;

pub struct Held {
    pub awaited: Vec<Sequence>,
    /// It has probably failed, so no later steps should start.
    pub is_failing: bool,
}

pub struct Slots {
    most: usize,
    running: usize,
    /// Kept from one step to the next.
    tokens: Vec<Slot>,
    pub held: BTreeMap<Sequence, Held>,
    /// How many held steps only lack a slot. They go before new steps.
    pub resuming: usize,
    /// The steps that have given up their slot to wait for a server.
    pub at_server: BTreeSet<Sequence>,
    /// Those of them that have their answer, each with what wakes it.
    pub returning: BTreeMap<Sequence, Arc<Condvar>>,
    /// So many more may wait for a server.
    pub remote_jobs: usize,
}

impl Slots {
    pub fn new(most: usize) -> Self {
        Self {
            most: most.max(1),
            running: 0,
            tokens: Vec::new(),
            held: BTreeMap::new(),
            resuming: 0,
            at_server: BTreeSet::new(),
            returning: BTreeMap::new(),
            remote_jobs: 0,
        }
    }

    /// Whether none of the started steps runs, or is going to by itself.
    pub fn are_idle(&self) -> bool {
        let none_returns = self.at_server.len() == self.returning.len() && self.next_to_return().is_none();
        self.running == 0 && self.resuming == 0 && none_returns
    }

    /// How many more steps `-j` allows.
    pub fn free(&self) -> usize {
        self.most - self.running
    }

    pub fn most_threads(&self) -> usize {
        self.most + self.held.len() + self.at_server.len()
    }

    /// The step from which on no new ones may start.
    pub fn start_limit(&self) -> Option<Sequence> {
        let is_crowded = self.at_server.len() >= MOST_AT_SERVER.saturating_add(self.remote_jobs);
        let at_server = if is_crowded { self.at_server.first() } else { self.returning.keys().next() };
        self.limit_by_held().into_iter().chain(at_server.copied()).min()
    }

    /// The step that gets the next slot after waiting for a server. It may go on to be held, like a new one.
    pub fn next_to_return(&self) -> Option<(Sequence, &Condvar)> {
        let (first, turn) = self.returning.first_key_value()?;
        self.limit_by_held().is_none_or(|limit| *first < limit).then_some((*first, &**turn))
    }

    fn limit_by_held(&self) -> Option<Sequence> {
        let is_crowded = self.held.len() >= self.most * HELD_FOR_EACH_SLOT;
        self.held.iter().find(|(_, held)| is_crowded || held.is_failing).map(|(sequence, _)| *sequence)
    }

    pub fn try_take(&mut self) -> bool {
        if self.free() == 0 {
            return false;
        }
        if self.tokens.len() < self.running {
            let Some(token) = jobserver::try_acquire() else { return false };
            self.tokens.push(token);
        }
        self.running += 1;
        true
    }

    pub fn give_back(&mut self) {
        self.running -= 1;
    }

    /// Returns the tokens that no step uses to the jobserver.
    pub fn release_spare(&mut self) {
        self.tokens.truncate(self.running.saturating_sub(1));
    }
}
