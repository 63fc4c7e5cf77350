//! `--only`: every step is dormant until something waits for it, and the run ends once the wanted output is made.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::scheduler::{MADE, Scheduler};
use super::shared::{Build, Shared};
use super::waiting::wait_for;
use crate::source::{Diagnostic, did_you_mean, display_path};
use crate::steps::files::FileId;
use crate::steps::plan::{Job, Sequence};
use crate::stop::Outcome;

impl Build {
    /// Whether the path is one of the step's outputs or lies below one.
    pub fn makes(&mut self, job: &Job, path: &Path) -> bool {
        let writes = self.footprint(job).writes;
        let files = &mut self.state.files;
        let spelled = files.intern_path(path);
        let wanted = files.real(spelled);
        // The whole project stands for the unknown outputs of a step that is not watched.
        files.ancestors(wanted).any(|above| writes.contains(&above) && above != FileId::PROJECT)
    }

    /// Gives up the steps that nothing has needed.
    pub fn drop_unrequested(&mut self) {
        for job in self.queue.take_unrequested() {
            self.undeclared.remove(job.sequence);
            self.pools.leave(&job, true);
            self.progress.known -= usize::from(!job.repeated);
        }
        self.flush_prints();
    }
}

impl Scheduler {
    /// Whether the run is still on its way to the step that `--only` asks for.
    pub fn only_is_pending(&self) -> bool {
        self.settings.only.is_some() && !self.has_made_only
    }

    pub(super) fn make_only(&mut self, shared: &Arc<Shared>, sequence: Sequence) -> Outcome {
        self.has_made_only = true;
        let made = wait_for(shared, vec![sequence]);
        shared.wait_until(None).drop_unrequested();
        made.and(self.wait_for_all()).and(Err(MADE))
    }

    /// After a failure of the script, or at its end.
    pub fn cancel_only(&mut self) {
        if let Some(shared) = self.shared.as_ref().filter(|_| self.settings.only.is_some()) {
            shared.wait_until(None).drop_unrequested();
        }
    }

    pub(super) fn unknown_only(&self, path: &Path) -> Diagnostic {
        let outputs: Vec<PathBuf> = self.shared.as_ref().map_or_else(Vec::new, |shared| {
            let state = &shared.lock().state;
            state.owners.makers.iter().map(|(file, _)| state.files.absolute(file)).collect()
        });
        unknown_output(path, &outputs)
    }
}

pub fn unknown_output(path: &Path, outputs: &[PathBuf]) -> Diagnostic {
    let (wanted, shown): (String, Vec<String>) =
        (display_path(path), outputs.iter().map(|output| display_path(output)).collect());
    let namesake = outputs.iter().find(|output| output.file_name() == path.file_name());
    let nearest = did_you_mean(&wanted, shown.iter().map(String::as_str))
        .or_else(|| namesake.map(|output| format!("did you mean `{}`?", display_path(output))));
    let fault = Diagnostic::error(format!("no step of these rules makes `{wanted}`"));
    fault.help(nearest.unwrap_or_else(|| "`modbuild --outputs` lists what steps have made".to_owned()))
}
