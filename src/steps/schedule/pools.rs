//! `POOL`: limits how many steps of a kind run at once.
//!
//! A watched step keeps its place while it is held for an earlier step, which may need a place itself. So it enters
//! only if there is room for all the earlier unfinished steps of the pool too.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use crate::source::Diagnostic;
use crate::steps::plan::{Job, Mode, Sequence};

#[derive(Default)]
struct Pool {
    size: usize,
    unfinished: BTreeSet<Sequence>,
    running: BTreeSet<Sequence>,
    waiting: BTreeSet<Sequence>,
}

impl Pool {
    fn is_full_for(&self, job: &Job) -> bool {
        let earlier = self.unfinished.range(..job.sequence).take(self.size);
        self.running.len() >= self.size || job.mode == Mode::Watched && earlier.count() >= self.size
    }
}

#[derive(Default)]
pub struct Pools(FxHashMap<SmolStr, Pool>);

impl Pools {
    pub fn declare(&mut self, job: &Job) -> Result<(), Diagnostic> {
        for (name, size) in &job.step.pools {
            let known = self.0.entry(name.clone()).or_insert_with(|| Pool { size: *size, ..Pool::default() }).size;
            if known != *size {
                let fault = Diagnostic::error(format!(
                    "the pool `{name}` has the size {size} here, and {known} in an earlier step"
                ));
                return Err(fault.help("keep the size in a variable"));
            }
        }
        Ok(())
    }

    fn of<'a>(&'a mut self, job: &'a Job) -> impl Iterator<Item = &'a mut Pool> {
        let is_member = |name: &SmolStr| job.step.pools.iter().any(|(own, _)| own == name);
        self.0.iter_mut().filter(move |(name, _)| is_member(name)).map(|(_, pool)| pool)
    }

    /// Call this when the step is queued.
    pub fn join(&mut self, job: &Job) {
        self.of(job).for_each(|pool| _ = pool.unfinished.insert(job.sequence));
    }

    pub fn try_enter(&mut self, job: &Job) -> bool {
        let has_room = !self.of(job).any(|pool| pool.is_full_for(job));
        if has_room {
            self.of(job).for_each(|pool| _ = pool.running.insert(job.sequence));
        }
        has_room
    }

    /// Puts the step on the waiting list of a pool that is full. Returns false if there is room by now.
    pub fn wait(&mut self, job: &Job) -> bool {
        self.of(job).find(|pool| pool.is_full_for(job)).is_some_and(|pool| pool.waiting.insert(job.sequence))
    }

    /// The unfinished steps before this one in its pools.
    pub fn earlier(&mut self, job: &Job) -> Vec<Sequence> {
        self.of(job).flat_map(|pool| pool.unfinished.range(..job.sequence).copied().collect::<Vec<_>>()).collect()
    }

    /// Ends an attempt, and returns the waiting steps that should try again.
    pub fn leave(&mut self, job: &Job, is_final: bool) -> Vec<Sequence> {
        let mut next = Vec::new();
        for pool in self.of(job) {
            let was_running = pool.running.remove(&job.sequence);
            if is_final {
                pool.unfinished.remove(&job.sequence);
            }
            if was_running || !pool.waiting.contains(&job.sequence) {
                let room = pool.size.saturating_sub(pool.running.len());
                next.extend(std::iter::from_fn(|| pool.waiting.pop_first()).take(room));
            }
        }
        next
    }
}
