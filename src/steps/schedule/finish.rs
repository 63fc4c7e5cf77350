//! The end of a run: the summary, the note of a run with nothing to do, and `--prune`.

use super::scheduler::Scheduler;
use crate::steps::files::clock;
use crate::steps::outputs;
use crate::steps::remote::Remote;
use crate::steps::report::warn_of_late_writes;
use crate::stop::{BAD_USAGE, Outcome, Stop};
use crate::{console, consulted};

impl Scheduler {
    /// Ends the run. `acted` says whether the script did anything outside its steps.
    pub fn finish(&mut self, outcome: Outcome, acted: bool) -> Outcome {
        let mut outcome = match outcome {
            Err(Stop::Reported(0)) => Ok(()),
            other => other,
        };
        if let Some(path) = self.settings.only.clone().filter(|_| self.only_is_pending() && outcome.is_ok()) {
            self.cancel_only();
            outcome = self.wait_for_all().and(Err(Stop::Failed(self.unknown_only(&path), BAD_USAGE)));
        }
        if !matches!(outcome, Err(Stop::ClosedPipe)) {
            outcome = self.summarise(outcome.is_ok(), acted).and(outcome);
        }
        if self.settings.prune && outcome.is_ok() { self.prune() } else { outcome }
    }

    fn prune(&mut self) -> Outcome {
        let shared = self.open()?;
        let start = &self.project[self.project.start].directory;
        let pruned = outputs::prune(&mut shared.lock().state, start, self.dry_run.is_some());
        self.wait_for_all().and(pruned)
    }

    /// The error is that of `--audit`.
    fn summarise(&self, succeeded: bool, acted: bool) -> Outcome {
        let Some(shared) = &self.shared else { return Ok(()) };
        let transferred = shared.remote.as_ref().map(Remote::finish).unwrap_or_default();
        if let Some(cache) = shared.cache() {
            cache.finish();
        }
        let mut build = shared.lock();
        build.progress.transferred = transferred;
        if build.progress.restored > 0 {
            // To make, a source that is saved next must look newer than the restored objects.
            clock::let_file_clock_pass(clock::now());
        }
        warn_of_late_writes(&mut build.state);
        let steps = build.progress.skipped;
        if succeeded
            && !self.files_may_have_changed
            && steps == build.progress.known
            && steps > 0
            && let Some((no_op, consulted)) = self.settings.no_op.as_ref().zip(consulted::take())
        {
            no_op.save(steps, &consulted, &mut build.state);
        }
        if self.dry_run.is_none() || build.progress.ran == 0 {
            build.progress.summarise(succeeded && build.failed_audits == 0, acted, self.timeline().elapsed());
        }
        match build.failed_audits {
            0 => Ok(()),
            steps => Err(Stop::error(format!("the audit found undeclared files in {}", console::count(steps, "step")))),
        }
    }
}
