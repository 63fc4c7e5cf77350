//! Performs a step's actions while a recorder notes the files that they use.

use std::path::Path;

use walkdir::WalkDir;

use super::local::Transcript;
use super::unwatched::compare_trees;
use crate::actions::{Action, Output};
use crate::process::trace::{Effect, Observation, Recorder, Use, run_traced};
use crate::process::{Environment, signals};
use crate::project::Project;
use crate::steps::plan::Step;
use crate::steps::settings::Settings;
use crate::stop::Outcome;

/// `gate` is asked before each new use of a path, and may block.
pub fn perform_watched(
    step: &Step,
    project: &Project,
    settings: &Settings,
    environment: &Environment,
    transcript: &mut Transcript,
    gate: impl FnMut(&Path, Use) -> Outcome<bool>,
) -> (Outcome, Observation) {
    let directory = project[step.module].directory.as_str();
    let mut recorder = Recorder::new(gate);
    let mut repositories = Vec::new();
    let mut perform = |action: &Action, transcript: &mut Transcript| {
        if let Action::Run(command) = &*settings.launched(action) {
            return run_traced(command, environment, &mut transcript.output, &mut recorder);
        }
        note_before(action, Path::new(directory), &mut recorder)?;
        let mut perform = || action.perform(directory, project, Output::Step(&mut transcript.output));
        let Action::WriteRepository { directory: top, .. } = action else { return perform() };
        // Which files a repository has is known only once it is written.
        let top = Path::new(directory).join(top);
        let (performed, accesses) = compare_trees(|| vec![top.canonicalize().unwrap_or_else(|_| top.clone())], perform);
        repositories.extend(accesses.into_iter().filter(|access| access.path != top));
        performed
    };
    let ran = step.actions.iter().enumerate().try_for_each(|(position, (action, origin))| {
        transcript.started = position + 1;
        perform(action, transcript).map_err(|stop| origin.locate_stop(stop))
    });
    let mut observation = recorder.finish();
    observation.accesses.extend(repositories);
    (ran.and_then(|()| signals::check()), observation)
}

/// Tells the recorder what a built-in is about to do, as a process's calls would.
fn note_before(action: &Action, directory: &Path, recorder: &mut Recorder<'_>) -> Outcome {
    for path in action.read_paths() {
        recorder.note(&directory.join(path), Effect::Open)?;
    }
    let mut parents_and = |path: &str, effect: Effect| {
        let path = directory.join(path);
        note_parents(&path, recorder)?;
        recorder.note(&path, effect)
    };
    match action {
        Action::Run(_) | Action::Print(_) => Ok(()),
        // A copy takes the place of what is there, without following a link.
        Action::Copy { to, .. } => parents_and(to, Effect::Remove).and_then(|()| parents_and(to, Effect::Create)),
        Action::Write { path, .. } => parents_and(path, Effect::Overwrite),
        Action::CreateFile(path) => parents_and(path, Effect::Update),
        Action::CreateDirectory(path) => parents_and(path, Effect::MakeDirectory),
        Action::Move { to, from } => {
            note_parents(&directory.join(to), recorder)?;
            recorder.note_rename(&directory.join(from), &directory.join(to))
        }
        Action::DeleteFile(path) => recorder.note(&directory.join(path), Effect::Remove),
        Action::DeleteDirectory(path) => {
            let top = directory.join(path);
            recorder.note(&top, Effect::Inspect)?;
            for entry in WalkDir::new(&top).follow_root_links(false).contents_first(true).into_iter().flatten() {
                recorder.note(entry.path(), Effect::Remove)?;
                if entry.file_type().is_dir() {
                    // It still has its entries, so the recorder has taken that for a call that fails.
                    recorder.note(entry.path(), Effect::Overwrite)?;
                }
            }
            // For the case that it is missing.
            recorder.note(&top, Effect::Remove)
        }
        Action::WriteRepository { directory: top, .. } => parents_and(top, Effect::MakeDirectory),
    }
}

fn note_parents(path: &Path, recorder: &mut Recorder<'_>) -> Outcome {
    let missing: Vec<&Path> = path.ancestors().skip(1).take_while(|above| !above.exists()).collect();
    missing.into_iter().rev().try_for_each(|above| recorder.note(above, Effect::MakeDirectory))
}
