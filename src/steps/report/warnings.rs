//! The warnings about what steps were seen to do. A loop can reach the same cause a thousand times, so each is given once a run.

use rustc_hash::FxHashSet;

use super::undeclared::undeclared_reads;
use crate::console;
use crate::source::Diagnostic;
use crate::steps::files::{FileId, Files, Kind};
use crate::steps::plan::{Job, Mode};
use crate::steps::stale::Seen;
use crate::steps::state::State;
use crate::stop::Origin;

#[derive(Default)]
pub struct Warnings(FxHashSet<String>);

impl Warnings {
    fn give(&mut self, cause: String, job: &Job, warning: Diagnostic) {
        if self.0.insert(cause) {
            console::report(&warning.at(&job.step.origin.stack.source, job.step.origin.span));
        }
    }

    /// A step with `FROM` loses little, so it gets the warning only when the hindrance `is_new`.
    pub fn unwatched(&mut self, job: &Job, reason: &str, is_new: bool) {
        let warning = Diagnostic::warning(format!("this step is not watched, because {reason}"));
        let warning = match job.mode {
            Mode::Unknown => warning
                .note("so it waits for all earlier steps, always runs and is not stored")
                .help("declare what it reads after FROM"),
            _ if is_new => warning.note("its FROM and its depfile are trusted instead"),
            _ => return,
        };
        self.give(format!("{:?} {reason}", job.mode), job, warning);
    }

    pub fn undeclared_read(&mut self, job: &Job, snapshot: &[Seen], files: &mut Files) {
        let Some(file) = undeclared_reads(job, snapshot, files).into_iter().next() else { return };
        let file = files.show(file);
        let help = if job.step.actions.iter().any(|(_, origin)| origin.stack.source.is_shipped()) {
            format!("add `{file}` to the target's sources")
        } else {
            format!("declare `{file}` after FROM")
        };
        let warning =
            Diagnostic::warning(format!("this step reads `{file}`, which neither its FROM nor a depfile names"))
                .note("it is tracked here, but would be missed where the step cannot be watched")
                .help(help);
        self.give(job.step.origin.place(), job, warning);
    }

    /// Of a step that is about to run for the first time. Only steps have written files `since` then.
    pub fn edit_in_place(&mut self, job: &Job, since: i64, State { files, owners, .. }: &mut State) {
        for output in job.real_outputs(files) {
            let maker = files.parent(output).and_then(|directory| owners.maker_above(directory, files));
            let Some(maker) = maker.filter(|maker| *maker < job.sequence) else { continue };
            let stat = files.stat(output);
            let is_new = stat.kind == Kind::File && !files.is_older_than(output, since);
            if is_new && files.ancestors(output).any(|above| job.inputs.contains(&above)) {
                let (file, place) = (files.show(output), owners.visit(maker).origin.place());
                let warning =
                    Diagnostic::warning(format!("this step edits `{file}`, which the step at {place} writes"))
                        .note("when only this step runs again, it finds its own result there")
                        .help("do both in one step, or give this one an output of its own");
                self.give(format!("edit {}", job.step.origin.place()), job, warning);
            }
        }
    }

    pub fn killed_for_lock(&mut self, job: &Job) {
        let warning =
            Diagnostic::warning("this step was killed, since it had a lock while it waited for an earlier step")
                .note("it starts again after that one, and finds what it has written so far")
                .help("declare that step's output after FROM");
        self.give(format!("lock {}", job.step.origin.place()), job, warning);
    }

    /// The step used a file before the step at `writer` had written it.
    pub fn too_early(&mut self, job: &Job, file: FileId, writer: &Origin, is_declared: bool, files: &Files) {
        let file = files.show(file);
        let warning = Diagnostic::warning(format!(
            "this step read `{file}` before the step that makes it had finished, so it runs again"
        ));
        let mend = if is_declared {
            format!("declare `{file}` after FROM")
        } else {
            format!("declare `{file}` as an output of the step at {}", writer.place())
        };
        self.give(format!("{} {file}", job.step.origin.place()), job, warning.help(mend));
    }
}
