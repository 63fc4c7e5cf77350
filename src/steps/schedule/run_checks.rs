//! What a step that has succeeded must have left: its outputs, and a depfile that tells what it read.

use super::recording::Recording;
use crate::console;
use crate::source::{Diagnostic, io_cause};
use crate::steps::files::{Files, Kind};
use crate::steps::plan::Mode;
use crate::steps::stale::Seen;
use crate::steps::state::{Role, State};
use crate::stop::Outcome;

const UNKNOWN_READS: &str = "what the step read is unknown, so it runs every time";
const DEPFILE_HELP: &str = "a C compiler writes one with `-MD -MF` and its path";

impl Recording<'_> {
    pub(super) fn warn_of_missing_names(&self, after: &[Seen], files: &Files) {
        let is_lost =
            |seen: &&Seen| seen.role == Role::Discovered && matches!(seen.stat.kind, Kind::Missing | Kind::Unknown);
        let Some(lost) = after.iter().find(is_lost) else { return };
        let path = files.absolute(lost.file);
        let why = match path.symlink_metadata() {
            Err(error) if lost.stat.kind == Kind::Unknown => format!("cannot be looked at ({})", io_cause(&error)),
            _ => "does not exist".to_owned(),
        };
        let warning = self.job.step.warning(format!("the depfile names `{}`, which {why}", files.show(lost.file)))
            .note(UNKNOWN_READS)
            .help("if the tool runs in another directory, write that `cd` in the step's command, or give it absolute paths");
        console::report(&warning);
    }

    /// Returns whether it has warned. Other tools than a compiler may rightly leave their depfile alone.
    pub(super) fn warn_of_old_depfile(&self, after: &[Seen], files: &Files) -> bool {
        let job = self.job;
        let is_compile = job.mode == Mode::Plain && job.implied.len() == 1 && job.runs_c_compiler();
        let Some(&depfile) = job.outputs.last().filter(|_| is_compile && job.step.depfile.is_some()) else {
            return false;
        };
        let stamp = |snapshot: &[Seen]| snapshot.iter().rfind(|seen| seen.file == depfile).map(|seen| seen.stat.stamp);
        let is_old = stamp(self.before) == stamp(after);
        if is_old {
            let warning = job.step.warning(format!("the step did not write its depfile `{}`", files.show(depfile)));
            console::report(&warning.note(UNKNOWN_READS).help(DEPFILE_HELP));
        }
        is_old
    }

    pub(super) fn check_outputs(&self, state: &mut State) -> Outcome {
        for (position, output) in self.job.outputs.iter().enumerate() {
            let real = state.files.real(*output);
            if state.files.stat(real).kind == Kind::Missing {
                let (what, mend) = if position < self.job.step.outputs.len() {
                    ("output", "name only what the step's commands write; a step that makes nothing needs no output")
                } else {
                    ("depfile", DEPFILE_HELP)
                };
                let fault = Diagnostic::error(format!(
                    "the step succeeded, but did not make its {what} `{}`",
                    state.files.show(*output)
                ));
                return Err(fault.help(mend).into());
            }
        }
        Ok(())
    }
}
