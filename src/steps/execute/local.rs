//! Performs a step's actions on this machine.

use std::path::{Path, PathBuf};

use crate::actions::Output;
use crate::process::{Collected, signals};
use crate::project::Project;
use crate::source::{Diagnostic, display_path, io_cause};
use crate::steps::plan::Step;
use crate::steps::settings::Settings;
use crate::stop::Outcome;

/// What a step did, until it is shown.
#[derive(Default)]
pub struct Transcript {
    pub output: Collected,
    /// How many of its actions were started.
    pub started: usize,
    /// The result and the output come from the cache.
    pub restored: bool,
    /// A server ran it, or had its result.
    pub remote: bool,
}

/// Returns those that were missing.
pub fn create_output_directories(step: &Step, project: &Project) -> Outcome<Vec<PathBuf>> {
    let mut made = Vec::new();
    for output in step.outputs.iter().chain(&step.depfile) {
        let path = Path::new(&project[step.module].directory).join(output);
        let Some(parent) = path.parent().filter(|parent| !parent.is_dir()) else { continue };
        made.extend(parent.ancestors().take_while(|above| above.symlink_metadata().is_err()).map(Path::to_owned));
        if let Err(error) = std::fs::create_dir_all(parent) {
            let message = format!("cannot create the directory `{}`: {}", display_path(parent), io_cause(&error));
            return Err(step.origin.locate_stop(Diagnostic::error(message)));
        }
    }
    Ok(made)
}

/// `before_each` gets the position of the action that is about to start.
pub fn perform_actions(
    step: &Step,
    project: &Project,
    settings: &Settings,
    transcript: &mut Transcript,
    mut before_each: impl FnMut(usize) -> Outcome,
) -> Outcome {
    let directory = &project[step.module].directory;
    for (position, (action, origin)) in step.actions.iter().enumerate() {
        before_each(position)?;
        transcript.started = position + 1;
        let performed = settings.launched(action).perform(directory, project, Output::Step(&mut transcript.output));
        performed.map_err(|stop| origin.locate_stop(stop))?;
    }
    signals::check()
}
