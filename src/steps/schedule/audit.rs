//! `--audit`: runs a plain step watched, and reports what its header lacks.

use std::ffi::OsString;

use super::attempt::Attempt;
use crate::console;
use crate::process::trace::{self, Access};
use crate::source::Diagnostic;
use crate::steps::execute::{self, EarlierOutputs, Transcript, Used};
use crate::steps::report::undeclared::{audit_report, undeclared_reads, undeclared_writes};
use crate::steps::stale::Seen;
use crate::steps::state::Role;
use crate::stop::{Outcome, Stop};

impl Attempt<'_> {
    /// `None` if the step cannot be watched, and has yet to run.
    pub fn perform_audited(&mut self) -> Outcome<Option<Vec<Access>>> {
        let Self { shared, job, ref mut transcript, .. } = *self;
        shared.create_output_directories(job)?;
        let environment: Vec<(OsString, OsString)> = std::env::vars_os().collect();
        let (outcome, observation) =
            execute::perform_watched(&job.step, &shared.project, &shared.settings, &environment, transcript, |_, _| {
                Ok(false)
            });
        shared.lock().state.files.invalidate_all();
        let Some(reason) = observation.hindered else { return outcome.map(|()| Some(observation.accesses)) };
        // An audit that can see no step must not pass.
        if trace::unavailable().is_some() {
            return Err(Stop::error(format!("this step is not audited, because {reason}")));
        }
        let warning = Diagnostic::warning(format!("this step is not audited, because {reason}"));
        console::report(&warning.at(&job.step.origin.stack.source, job.step.origin.span));
        *transcript = Transcript::default();
        Ok(None)
    }

    /// `declared` is the snapshot that was recorded for the step.
    pub fn audit(&self, accesses: Vec<Access>, mut declared: Vec<Seen>) {
        let compared = execute::compare(accesses);
        let build = &mut *self.shared.lock();
        let files = &mut build.state.files;
        let used = Used::classify(&compared, self.job, &EarlierOutputs::default(), files);
        for (file, _) in used.found.iter().filter(|(_, role)| *role == Role::Read) {
            declared.push(Seen::new(files, *file, Role::Read));
        }
        let reads = undeclared_reads(self.job, &declared, files);
        let writes = undeclared_writes(self.job, &used.written, files);
        if let Some(report) = audit_report(self.job, self.directory(), &reads, &writes, files) {
            console::report(&report);
            build.failed_audits += 1;
        }
    }
}
