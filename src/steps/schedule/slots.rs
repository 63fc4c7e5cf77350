//! How many steps may run at once, and which of the started ones are held.
//!
//! The first running step has the slot that every process owns, and each further one a token of the jobserver. A held
//! step has a thread but no slot. It only ever waits for earlier steps, so the earliest unfinished step is never held.

use std::collections::BTreeMap;

use crate::process::jobserver::{self, Slot};
use crate::steps::plan::Sequence;

/// A held step has live processes. Beyond so many for each slot, no later steps are started.
const HELD_FOR_EACH_SLOT: usize = 4;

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
}

impl Slots {
    pub fn new(most: usize) -> Self {
        Self { most: most.max(1), running: 0, tokens: Vec::new(), held: BTreeMap::new(), resuming: 0 }
    }

    pub fn running(&self) -> usize {
        self.running
    }

    /// How many more steps `-j` allows.
    pub fn free(&self) -> usize {
        self.most - self.running
    }

    pub fn most_threads(&self) -> usize {
        self.most + self.held.len()
    }

    /// The step from which on no new ones may start.
    pub fn start_limit(&self) -> Option<Sequence> {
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
