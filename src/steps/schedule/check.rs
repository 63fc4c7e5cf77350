//! The one decision whether a step waits, is skipped or runs. The interpreter and the workers both take it here.

use super::shared::{Build, Lookups, Shared};
use crate::console;
use crate::source::Diagnostic;
use crate::steps::plan::{Footprint, Job, Sequence};
use crate::steps::stale::{self, Reason, Rest, Scope, Seen};
use crate::steps::state::{Role, found_among};

pub enum Decision {
    /// These earlier steps have to finish first.
    Wait(Vec<Sequence>),
    /// Some of the snapshot's files have to be read. Ask again after that.
    Unread,
    UpToDate,
    Stale(Vec<Reason>),
}

impl Build {
    /// Takes the snapshot if there is none yet.
    pub fn check(
        &mut self,
        job: &Job,
        snapshot: &mut Option<Vec<Seen>>,
        shared: &Shared,
    ) -> Result<Decision, Diagnostic> {
        // A snapshot that was taken before the lock was released says nothing of the present.
        let mut scope = None;
        if snapshot.is_none() {
            let earlier = self.steps_to_wait_for(job);
            if !earlier.is_empty() {
                return Ok(Decision::Wait(earlier));
            }
            let record = self.state.log.record(job.key);
            scope = record.and_then(|record| Scope::of(job, record, &self.state.files));
            let rest = record.zip(scope).and_then(|(record, scope)| self.lookups.confirmed.rest(job, record, scope));
            if let Some(part) = rest.and_then(|rest| self.snapshot_if_rest_holds(job, &rest, shared)) {
                self.note_uses(job, &part);
                return Ok(self.up_to_date(job, &part, scope));
            }
            let taken = snapshot.insert(self.snapshot(job)?);
            // Only a look into the directories shows where their links lead.
            let earlier = self.unfinished_conflicts(job, &behind_links(taken));
            if !earlier.is_empty() {
                return Ok(Decision::Wait(earlier));
            }
            self.note_uses(job, taken);
        }
        let snapshot = snapshot.as_deref().unwrap_or_default();
        if let Some(fault) = self.unusable_file(snapshot) {
            // A cached step may make it without declaring it.
            let writers = self.undeclared.writers_before(job.sequence);
            return if writers.is_empty() { Err(fault) } else { Ok(Decision::Wait(writers)) };
        }
        if snapshot.iter().any(|seen| seen.digest.is_none()) {
            return Ok(Decision::Unread);
        }
        let reasons = stale::reasons(&mut self.state, job, snapshot, shared.settings.forces(job));
        if !reasons.is_empty() {
            return Ok(Decision::Stale(reasons));
        }
        self.check_interfaces(job, snapshot, &shared.project)?;
        Ok(self.up_to_date(job, snapshot, scope))
    }

    /// `None` wherever the whole check could have anything to say.
    fn snapshot_if_rest_holds(&mut self, job: &Job, rest: &Rest, shared: &Shared) -> Option<Vec<Seen>> {
        let found = found_among(rest.entries.iter().copied(), job);
        let part = stale::snapshot(job, &found, &rest.trees, &mut self.state, &mut self.lookups.memo).ok()?;
        let holds = stale::rest_holds(&mut self.state, job, &part, &rest.entries, shared.settings.forces(job))
            && self.unusable_file(&part).is_none()
            && self.unfinished_conflicts(job, &behind_links(&part)).is_empty()
            && self.lookups.interfaces.are_public(&part, &self.state.files, &shared.project);
        holds.then_some(part)
    }

    fn unusable_file(&self, snapshot: &[Seen]) -> Option<Diagnostic> {
        stale::unknown_file(&self.state, snapshot).or_else(|| stale::missing_input(&self.state, snapshot))
    }

    fn up_to_date(&mut self, job: &Job, snapshot: &[Seen], scope: Option<Scope>) -> Decision {
        let Lookups { confirmed, memo, interfaces, .. } = &mut self.lookups;
        if let Some(scope) = scope {
            confirmed.add(job, snapshot, scope, memo, |file| interfaces.is_known_public(file));
        }
        console::detail(|| format!("up to date: {}", job.name(&self.state.files)));
        Decision::UpToDate
    }

    /// The unfinished earlier steps that this one is known to conflict with, or that it follows by its rule.
    pub fn steps_to_wait_for(&mut self, job: &Job) -> Vec<Sequence> {
        if !self.queue.has_unfinished_before(job.sequence) {
            return Vec::new();
        }
        let footprint = self.footprint(job);
        let mut earlier = self.unfinished_conflicts(job, &footprint);
        // One at a time: the check is made again when that has finished, and it is likely to finish last.
        earlier.extend(job.after.as_ref().and_then(|ranges| self.queue.last_unfinished_in(ranges)));
        earlier
    }

    pub fn unfinished_conflicts(&mut self, job: &Job, footprint: &Footprint) -> Vec<Sequence> {
        let mut earlier = self.conflicts.with(footprint, &mut self.state.files);
        earlier.retain(|other| *other < job.sequence && self.queue.is_unfinished(*other));
        earlier
    }
}

/// The links in a snapshot, and the files that are reached through one.
pub fn behind_links(snapshot: &[Seen]) -> Footprint {
    let mut footprint = Footprint::default();
    for seen in snapshot.iter().filter(|seen| seen.role == Role::Link || seen.content != seen.file) {
        if seen.role.is_written() {
            footprint.writes.push(seen.content);
        } else {
            footprint.reads.push(seen.content);
        }
    }
    footprint
}
