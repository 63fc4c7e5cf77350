//! The steps that have not finished: which wait, which are ready, and which have failed.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::steps::plan::{Job, Sequence};

/// What a step waits for.
pub enum After {
    Steps(Vec<Sequence>),
    /// These, and every earlier step that has outputs or may have.
    Producers(Vec<Sequence>),
    /// Every earlier step.
    Everything,
    /// A place in a pool: it waits until it is let go.
    Pool,
    /// Nothing, but under `--only` it stays unrequested until something waits for it.
    Demand,
}

#[derive(Default)]
struct Node {
    /// Absent while it runs, and after it has failed.
    job: Option<Box<Job>>,
    awaited: usize,
    dependents: Vec<Sequence>,
}

#[derive(Default)]
pub struct Queue {
    /// A failed step stays here, and so holds back all that waits for it.
    unfinished: BTreeMap<Sequence, Node>,
    producers: BTreeSet<Sequence>,
    after_producers: BTreeSet<Sequence>,
    after_everything: BTreeSet<Sequence>,
    unrequested: BTreeSet<Sequence>,
    ready: BTreeSet<Sequence>,
    /// Advances whenever a step that ran finishes.
    pub clock: u64,
    finished_at: FxHashMap<Sequence, u64>,
    /// The latest time at which any step up to a given one finished, for those where that time rises.
    latest_finish: BTreeMap<Sequence, u64>,
}

impl Queue {
    pub fn is_empty(&self) -> bool {
        self.unfinished.is_empty()
    }

    pub fn is_unfinished(&self, sequence: Sequence) -> bool {
        self.unfinished.contains_key(&sequence)
    }

    pub fn has_unfinished_before(&self, sequence: Sequence) -> bool {
        self.unfinished.first_key_value().is_some_and(|(first, _)| *first < sequence)
    }

    /// With those that have failed.
    pub fn running(&self) -> impl Iterator<Item = Sequence> {
        self.unfinished.iter().filter(|(_, node)| node.job.is_none()).map(|(sequence, _)| *sequence)
    }

    /// The ranges are in ascending order.
    pub fn last_unfinished_in(&self, ranges: &[Range<Sequence>]) -> Option<Sequence> {
        ranges.iter().rev().find_map(|range| self.unfinished.range(range.clone()).next_back()).map(|(last, _)| *last)
    }

    /// How many steps are ready, of all or of those before a given one.
    pub fn ready_count(&self, before: Option<Sequence>) -> usize {
        before.map_or(self.ready.len(), |before| self.ready.range(..before).count())
    }

    /// Whether a step ran on, or had yet to run, after `time`.
    pub fn ran_after(&self, sequence: Sequence, time: u64) -> bool {
        self.is_unfinished(sequence) || self.finished_at.get(&sequence).is_some_and(|finished| *finished > time)
    }

    /// The same for any step before `sequence`.
    pub fn any_earlier_ran_after(&self, sequence: Sequence, time: u64) -> bool {
        self.has_unfinished_before(sequence)
            || self.latest_finish.range(..sequence).next_back().is_some_and(|(_, finished)| *finished > time)
    }

    /// Adds a step, or puts one back that has to run again.
    pub fn add(&mut self, job: Box<Job>, after: After) {
        let sequence = job.sequence;
        let (earlier, is_gated) = match after {
            After::Steps(earlier) => (earlier, false),
            After::Producers(earlier) => {
                self.request(
                    self.unrequested
                        .range(..sequence)
                        .filter(|other| self.producers.contains(other))
                        .copied()
                        .collect(),
                );
                (earlier, self.after_producers.insert(sequence))
            }
            After::Everything => {
                self.request_before(sequence);
                (Vec::new(), self.after_everything.insert(sequence))
            }
            After::Pool => (Vec::new(), true),
            After::Demand => (Vec::new(), self.unrequested.insert(sequence)),
        };
        if !self.unrequested.is_empty() {
            self.request(earlier.clone());
        }
        let mut awaited = usize::from(is_gated);
        for earlier in earlier {
            if let Some(node) = self.unfinished.get_mut(&earlier) {
                node.dependents.push(sequence);
                awaited += 1;
            }
        }
        if awaited == 0 {
            self.ready.insert(sequence);
        }
        if !job.outputs.is_empty() || job.may_write_anything() {
            self.producers.insert(sequence);
        }
        let node = self.unfinished.entry(sequence).or_default();
        (node.job, node.awaited) = (Some(job), awaited);
        self.open_gates();
    }

    /// Lets those of the steps run that are unrequested. Each requests in turn what it has to wait for.
    pub fn request(&mut self, steps: Vec<Sequence>) {
        for sequence in steps {
            if self.unrequested.remove(&sequence)
                && let Some(job) = self.unfinished.get_mut(&sequence).and_then(|node| node.job.take())
            {
                let after = if job.is_task() { After::Producers(Vec::new()) } else { After::Steps(Vec::new()) };
                self.add(job, after);
            }
        }
    }

    pub fn request_before(&mut self, sequence: Sequence) {
        self.request(self.unrequested.range(..sequence).copied().collect());
    }

    pub fn has_unrequested(&self) -> bool {
        !self.unrequested.is_empty()
    }

    /// Gives up the steps that nothing has needed.
    pub fn take_unrequested(&mut self) -> Vec<Job> {
        let mut jobs = Vec::new();
        for sequence in std::mem::take(&mut self.unrequested) {
            jobs.extend(self.unfinished.get_mut(&sequence).and_then(|node| node.job.take()).map(|job| *job));
            self.finish(sequence, false);
        }
        jobs
    }

    /// The earliest step that is ready.
    pub fn take(&mut self) -> Option<Box<Job>> {
        let sequence = self.ready.pop_first()?;
        self.unfinished.get_mut(&sequence)?.job.take()
    }

    pub fn finish(&mut self, sequence: Sequence, ran: bool) {
        if ran {
            self.clock += 1;
            self.finished_at.insert(sequence, self.clock);
            self.latest_finish.split_off(&sequence);
            self.latest_finish.insert(sequence, self.clock);
        }
        self.producers.remove(&sequence);
        for dependent in self.unfinished.remove(&sequence).into_iter().flat_map(|node| node.dependents) {
            self.wait_for_one_less(dependent);
        }
        self.open_gates();
    }

    pub fn wait_for_one_less(&mut self, sequence: Sequence) {
        if let Some(node) = self.unfinished.get_mut(&sequence) {
            node.awaited -= 1;
            if node.awaited == 0 {
                self.ready.insert(sequence);
            }
        }
    }

    fn open_gates(&mut self) {
        while let Some(first) = self
            .after_producers
            .first()
            .filter(|first| self.producers.first().is_none_or(|producer| producer > first))
            .copied()
        {
            self.after_producers.remove(&first);
            self.wait_for_one_less(first);
        }
        if self.after_everything.first().is_some_and(|first| !self.has_unfinished_before(*first)) {
            self.release_one();
        }
    }

    /// Lets a step go that waits for everything before it. With `-k` some of that may have failed for good.
    pub fn release_one(&mut self) {
        if let Some(first) = self.after_everything.pop_first() {
            self.wait_for_one_less(first);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::steps::testing::Scratch;

    /// Steps with outputs, except those that wait for the producers.
    fn queue(steps: Vec<After>) -> Queue {
        let (scratch, mut queue) = (Scratch::with(&[]), Queue::default());
        for (sequence, after) in (0..).zip(steps) {
            let outputs: &[&str] = if matches!(after, After::Producers(_)) { &[] } else { &["out"] };
            queue.add(Box::new(scratch.job(sequence, outputs, &[], &mut scratch.state())), after);
        }
        queue
    }

    fn take_all(queue: &mut Queue) -> Vec<Sequence> {
        std::iter::from_fn(|| queue.take()).map(|job| job.sequence).collect()
    }

    #[test]
    fn a_step_is_ready_when_all_that_it_waits_for_has_finished() {
        let free = || After::Steps(Vec::new());
        let mut queue = queue(vec![
            free(),
            free(),
            After::Steps(vec![0, 1]),
            After::Producers(Vec::new()),
            free(),
            After::Everything,
        ]);
        assert_eq!(take_all(&mut queue), [0, 1, 4]);
        for (finished, ready) in [(1, &[][..]), (0, &[2]), (2, &[3]), (3, &[]), (4, &[5])] {
            queue.finish(finished, true);
            assert_eq!(take_all(&mut queue), ready, "after {finished}");
        }
    }

    #[test]
    fn an_unrequested_step_runs_only_if_it_is_waited_for() {
        let mut queue = queue(vec![After::Demand, After::Demand, After::Steps(vec![1])]);
        assert_eq!(take_all(&mut queue), [1]);
        assert_eq!(queue.take_unrequested().len(), 1);
    }

    #[test]
    fn it_is_known_which_steps_ran_on_after_a_moment() {
        let mut queue = queue((0..3).map(|_| After::Steps(Vec::new())).collect());
        queue.finish(0, true);
        let moment = queue.clock;
        assert!(!queue.any_earlier_ran_after(1, moment) && queue.any_earlier_ran_after(2, moment));
        queue.finish(1, true);
        assert!(
            queue.ran_after(1, moment) && !queue.ran_after(1, queue.clock) && queue.any_earlier_ran_after(2, moment)
        );
    }
}
