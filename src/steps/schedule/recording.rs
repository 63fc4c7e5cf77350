//! After a step's actions have succeeded: checks what it made and read, and records that.

use rustc_hash::FxHashSet;

use super::shared::{Build, Shared};
use crate::console;
use crate::source::{Diagnostic, io_cause};
use crate::steps::execute;
use crate::steps::files::{FileId, Files, Kind};
use crate::steps::plan::recipe::{self, Recipe};
use crate::steps::plan::{ImpliedSource, Job, Program, Sequence};
use crate::steps::stale::{self, Changes, Seen};
use crate::steps::state::{Role, State};
use crate::stop::Outcome;

pub struct Recording<'a> {
    pub shared: &'a Shared,
    pub job: &'a Job,
    /// The files as they were before the run.
    pub before: &'a [Seen],
    /// The programs and copied files that the step's own earlier actions made.
    pub self_made: FxHashSet<FileId>,
    /// When the run began, by the queue's clock and by the one that stamps files.
    pub queue_time: u64,
    pub file_time: i64,
}

pub enum Recorded {
    Done,
    /// It read the outputs of these earlier steps before they had finished.
    TooEarly(Vec<Sequence>),
}

impl Recording<'_> {
    pub fn record(mut self) -> Outcome<Recorded> {
        let Self { shared, job, .. } = self;
        self.check_outputs(&mut shared.lock().state)?;
        let reported = execute::reported(&job.step, &shared.project[job.step.module].directory)?;
        let mut build = shared.lock();
        let files = &mut build.state.files;
        let (mut found, mut listed) = (Vec::new(), FxHashSet::default());
        for (paths, role) in [(&reported.read, Role::Discovered), (&reported.written, Role::Made)] {
            for path in paths {
                found.push((files.number(b"", path)?, role));
            }
        }
        found.retain(|entry| listed.insert(*entry));
        let read_before = self.before.iter().filter(|seen| !seen.role.is_written()).map(|seen| seen.file);
        let mut refreshed = FxHashSet::default();
        for file in read_before.chain(found.iter().map(|(file, _)| *file)).filter(|file| refreshed.insert(*file)) {
            files.refresh(file);
        }
        self.take_over_rewritten(&mut build.state)?;
        self.add_programs_made_on_the_way(&mut build.state.files);
        let mut after = build.snapshot_with(job, &found)?;
        let unsteady = self.changed_since_start(&after, &mut build.state);
        let early = self.read_too_early(&after, &mut build);
        if !early.is_empty() {
            return Ok(Recorded::TooEarly(early));
        }
        drop(build);
        shared.complete(&mut after)?;
        let mut build = shared.lock();
        build.note_uses(job, &after);
        build.check_interfaces(job, &after, &shared.project)?;
        let state = &mut build.state;
        self.warn_of_missing_names(&after, &state.files);
        let entries =
            stale::entries(job, self.before, &after, &Changes { self_made: &self.self_made, unsteady }, state);
        let mut notes = Recipe::default();
        for name in reported.variables.iter().filter(|name| !recipe::is_ambient(name)) {
            notes.variable(name, job.variable(name).as_deref());
        }
        state.write(|log, files| log.remember(files, job.key, &job.recipe.0, &notes.0, &entries))?;
        Ok(Recorded::Done)
    }

    fn add_programs_made_on_the_way(&mut self, files: &mut Files) {
        for implied in &self.job.implied {
            if let ImpliedSource::Program(Program { named_before: true, .. }) = implied.source {
                self.self_made.extend(Seen::implied(files, implied).map(|seen| seen.file));
            }
        }
    }

    fn warn_of_missing_names(&self, after: &[Seen], files: &Files) {
        let is_lost =
            |seen: &&Seen| seen.role == Role::Discovered && matches!(seen.stat.kind, Kind::Missing | Kind::Unknown);
        let Some(lost) = after.iter().find(is_lost) else { return };
        let path = files.absolute(lost.file);
        let why = match path.symlink_metadata() {
            Err(error) if lost.stat.kind == Kind::Unknown => format!("cannot be looked at ({})", io_cause(&error)),
            _ => "does not exist".to_owned(),
        };
        let origin = &self.job.step.origin;
        let warning = Diagnostic::warning(format!("the depfile names `{}`, which {why}", files.show(lost.file)))
            .at(&origin.trail.source, origin.span)
            .note("what the step read is unknown, so it runs every time")
            .help("if the tool runs in another directory, write that `cd` in the step's command, or give it absolute paths");
        console::report(&warning);
    }

    fn check_outputs(&self, state: &mut State) -> Outcome {
        for (position, output) in self.job.outputs.iter().enumerate() {
            let real = state.files.real(*output);
            if state.files.stat(real).kind == Kind::Missing {
                let (what, mend) = if position < self.job.step.outputs.len() {
                    ("output", "name only what the step's commands write; a step that makes nothing needs no output")
                } else {
                    ("depfile", "a C compiler writes one with `-MD -MF` and its path")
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

    /// A file in an output directory that this step has just written is its own, whatever an old record says.
    fn take_over_rewritten(&self, state: &mut State) -> Outcome {
        for output in &self.job.outputs {
            let directory = state.files.real(*output);
            if state.files.stat(directory).kind != Kind::Directory {
                continue;
            }
            for (file, maker) in state.owners.unclaimed_below(directory, &state.log, &mut state.files) {
                if state.files.stat(file).kind != Kind::Missing && !state.files.is_older_than(file, self.file_time) {
                    state.write(|log, files| log.forget(files, maker))?;
                }
            }
        }
        Ok(())
    }

    /// The included files that were first heard of after the run, and may have changed during it.
    fn changed_since_start(&self, after: &[Seen], state: &mut State) -> FxHashSet<FileId> {
        let heard_of: FxHashSet<FileId> = self.before.iter().map(|seen| seen.file).collect();
        let new = after.iter().filter(|seen| seen.role.may_be_found() && !heard_of.contains(&seen.file));
        let recent: Vec<&Seen> = new.filter(|seen| !state.files.is_older_than(seen.content, self.file_time)).collect();
        let mut as_its_maker_left_it = |seen: &&Seen| {
            state.owners.maker_above(seen.content, &mut state.files).is_some_and(|maker| maker < self.job.sequence)
                && state.files.known(seen.content).is_some_and(|known| known.stamp == seen.stat.stamp)
        };
        recent.into_iter().filter(|seen| !as_its_maker_left_it(seen)).map(|seen| seen.content).collect()
    }

    /// The earlier steps whose files this one read before they had finished.
    fn read_too_early(&self, after: &[Seen], build: &mut Build) -> Vec<Sequence> {
        let (Build { queue, conflicts, state, .. }, origin) = (build, &self.job.step.origin);
        let mut makers = Vec::new();
        if !queue.any_earlier_outlasted(self.job.sequence, self.queue_time) {
            return makers;
        }
        for seen in after.iter().filter(|seen| !seen.role.is_written()) {
            let mut writers = conflicts.writers(seen.content, &mut state.files);
            writers.retain(|writer| {
                *writer < self.job.sequence && queue.outlasted(*writer, self.queue_time) && !makers.contains(writer)
            });
            if writers.is_empty() {
                continue;
            }
            let file = state.files.show(seen.content);
            let warning = Diagnostic::warning(format!(
                "this step read `{file}` before the step that makes it had finished, so it runs again"
            ));
            console::report(
                &warning.at(&origin.trail.source, origin.span).help(format!("declare `{file}` after FROM")),
            );
            makers.extend(writers);
        }
        makers
    }
}
