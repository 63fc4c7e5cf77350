//! `--dry-run`: tells which steps are stale, and writes nothing.

use super::job::{Job, Sequence, number};
use super::order::Footprint;
use super::scheduler::Scheduler;
use super::survey::Unread;
use super::verdict::Reason;
use super::worker::Core;
use crate::actions::Action;
use crate::console;
use crate::paths;
use crate::project::ModuleId;
use crate::stop::Outcome;

impl Scheduler {
    /// Notes what an action outside the steps would have changed.
    pub fn pretend(&mut self, module: ModuleId, action: &Action) {
        self.passed_over_command |= matches!(action, Action::Run(_));
        let directory = &self.pool.project[module].directory;
        let changed = action.changed_paths().filter(|_| !matches!(action, Action::CreateDirectory(_)));
        self.pretended.extend(changed.map(|path| paths::normalise(&paths::join(directory, path))));
    }

    /// Whether an action passed over earlier would have changed what this one works on.
    pub fn would_change(&self, module: ModuleId, action: &Action) -> bool {
        let mut own = action
            .changed_paths()
            .map(|path| paths::normalise(&paths::join(&self.pool.project[module].directory, path)));
        own.any(|path| self.pretended.iter().any(|earlier| paths::below(&path, earlier).is_some()))
    }

    /// A stale step stays in the order for good, so that what uses its outputs is stale too.
    pub(super) fn pretend_step(&mut self, job: &Job, core: &mut Core) -> Outcome {
        let (Core { ledger: Some(ledger), order, progress, .. }, settings) = (core, &self.pool.settings) else {
            return Ok(());
        };
        for path in &self.pretended[std::mem::replace(&mut self.pretended_in_order, self.pretended.len())..] {
            let file = number(&mut ledger.files, b"", path)?;
            order.add(
                Sequence::MAX,
                &Footprint { writes: vec![ledger.files.real(file)], ..Footprint::default() },
                &mut ledger.files,
            );
        }
        let mut survey = ledger.survey(job, &job.discovered(ledger))?;
        if let Some(unread) = Unread::of(&survey, &ledger.files) {
            unread.read().enter(&mut survey, &mut ledger.files)?;
        }
        let footprint = job.footprint(ledger);
        let upstream = footprint.reads.iter().copied().find(|file| !order.writers(*file, &mut ledger.files).is_empty());
        let upstream = upstream.or_else(|| {
            footprint
                .writes
                .iter()
                .copied()
                .find(|file| !order.writers_at_or_above(*file, &mut ledger.files).is_empty())
        });
        if let Some(missing) = ledger.missing_input(&survey).filter(|_| upstream.is_none() && !self.passed_over_command)
        {
            return Err(missing.into());
        }
        let mut reasons = ledger.reasons(job, &survey, settings.forced);
        reasons.extend(upstream.filter(|_| reasons.is_empty()).map(Reason::Upstream));
        if reasons.is_empty() {
            progress.skipped += 1;
            return Ok(ledger.check_interfaces(job, &survey, &self.pool.project)?);
        }
        progress.ran += 1;
        order.add(job.sequence, &footprint, &mut ledger.files);
        if settings.explain {
            ledger.explain(job, &reasons);
        }
        job.step
            .actions
            .iter()
            .try_for_each(|(action, _)| console::print(format!("{}\n", settings.launched(action).describe())))
    }
}
