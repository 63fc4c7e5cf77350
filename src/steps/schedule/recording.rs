//! After a step's actions have succeeded: checks what it made and read, and records that.

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use super::shared::{Build, Shared};
use crate::console;
use crate::source::Diagnostic;
use crate::steps::execute::depfile;
use crate::steps::files::{Digest, FileId, Kind};
use crate::steps::plan::{Job, Sequence};
use crate::steps::stale::Seen;
use crate::steps::state::{Entry, Role, State};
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
    pub fn record(&self) -> Outcome<Recorded> {
        let Self { shared, job, .. } = *self;
        let directory = &shared.project[job.step.module].directory;
        self.check_outputs(&mut shared.lock().state)?;
        let included = depfile::of_step(&job.step, Path::new(directory))?;
        let mut build = shared.lock();
        let files = &mut build.state.files;
        let mut discovered =
            included.iter().map(|path| files.number(directory.as_bytes(), path)).collect::<Result<Vec<_>, _>>()?;
        let mut listed = FxHashSet::default();
        discovered.retain(|file| listed.insert(*file));
        let read_before = self.before.iter().filter(|seen| !seen.role.is_written()).map(|seen| seen.file);
        read_before.chain(discovered.iter().copied()).for_each(|file| files.invalidate_with_target(file));
        self.take_over_rewritten(&mut build.state)?;
        let mut after = build.snapshot_with(job, &discovered)?;
        let unsteady = self.changed_since_start(&after, &mut build.state);
        let early = self.read_too_early(&after, &mut build);
        if !early.is_empty() {
            return Ok(Recorded::TooEarly(early));
        }
        drop(build);
        shared.complete(&mut after)?;
        let mut build = shared.lock();
        build.check_interfaces(job, &after, &shared.project)?;
        let state = &mut build.state;
        let entries = self.entries(&after, &unsteady, state);
        let remembered = state.log.remember(&mut state.files, job.key, &job.recipe.0, &entries);
        remembered.map_err(|error| state.unwritable(&error))?;
        Ok(Recorded::Done)
    }

    fn check_outputs(&self, state: &mut State) -> Outcome {
        for (position, output) in self.job.outputs.iter().enumerate() {
            let real = state.files.real(*output);
            if state.files.stat(real).kind == Kind::Missing {
                let (what, mend) = if position < self.job.step.outputs.len() {
                    ("output", "name only what the step's commands write; a step that makes nothing needs no output")
                } else {
                    ("depfile", "a C compiler writes one with `-MMD -MF` and its path")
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
                    state.log.forget(&mut state.files, maker).map_err(|error| state.unwritable(&error))?;
                }
            }
        }
        Ok(())
    }

    /// The included files that were first heard of after the run, and may have changed during it.
    fn changed_since_start(&self, after: &[Seen], state: &mut State) -> FxHashSet<FileId> {
        let heard_of: FxHashSet<FileId> = self.before.iter().map(|seen| seen.file).collect();
        let new = after.iter().filter(|seen| seen.role == Role::Discovered && !heard_of.contains(&seen.file));
        let recent: Vec<&Seen> = new.filter(|seen| !state.files.is_older_than(seen.content, self.file_time)).collect();
        let mut as_its_maker_left_it = |seen: &&Seen| {
            state.owners.maker_above(seen.content, &mut state.files).is_some_and(|maker| maker < self.job.sequence)
                && state.files.known(seen.content).is_some_and(|known| known.stamp == seen.stat.stamp)
        };
        recent.into_iter().filter(|seen| !as_its_maker_left_it(seen)).map(|seen| seen.content).collect()
    }

    /// The earlier steps whose outputs this one included before they had finished.
    fn read_too_early(&self, after: &[Seen], build: &mut Build) -> Vec<Sequence> {
        let mut makers = Vec::new();
        for seen in after.iter().filter(|seen| seen.role == Role::Discovered) {
            let early = |maker: &Sequence| *maker < self.job.sequence && build.queue.outlasted(*maker, self.queue_time);
            let Some(maker) = build.state.owners.maker_above(seen.content, &mut build.state.files).filter(early) else {
                continue;
            };
            let file = build.state.files.show(seen.content);
            let warning = Diagnostic::warning(format!(
                "this step read `{file}` before the step that makes it had finished, so it runs again"
            ));
            console::report(
                &warning
                    .at(&self.job.step.origin.trail.source, self.job.step.origin.span)
                    .help(format!("declare `{file}` after FROM")),
            );
            makers.push(maker);
        }
        makers
    }

    /// What to record: the files as they are now, with a mark on each input that changed under the run.
    fn entries(&self, after: &[Seen], unsteady: &FxHashSet<FileId>, state: &mut State) -> Vec<Entry> {
        let own: FxHashSet<FileId> = after
            .iter()
            .filter(|seen| seen.role.is_written())
            .map(|seen| seen.content)
            .chain(self.job.writes(&mut state.files))
            .collect();
        let identity = |seen: &Seen| (seen.file, seen.role == Role::LinkBelowInput);
        let mut before: FxHashMap<_, (&Seen, bool)> = self
            .before
            .iter()
            .filter(|seen| !seen.role.is_written())
            .map(|seen| (identity(seen), (seen, false)))
            .collect();
        let mut entries = Vec::with_capacity(after.len());
        for now in after {
            let declared = matches!(now.role, Role::Input | Role::BelowInput | Role::LinkBelowInput);
            let earlier =
                before.get_mut(&identity(now)).filter(|_| !now.role.is_written()).map(|(earlier, still_there)| {
                    *still_there = true;
                    *earlier
                });
            let own_work = own.contains(&now.content) || self.self_made.contains(&now.file);
            let steady = match earlier {
                _ if now.role.is_written() || own_work && !declared => true,
                // A file that the step rewrites in place is at rest once that changes nothing.
                Some(earlier) => {
                    earlier.digest == now.digest
                        && (earlier.stat.edit == now.stat.edit
                            || now.stat.kind == Kind::Directory
                            || own.contains(&now.content))
                }
                None => now.role == Role::Discovered && !unsteady.contains(&now.content),
            };
            entries.push(if steady { now.entry() } else { Entry { digest: Digest::UNRELIABLE, ..now.entry() } });
        }
        let vanished = self.before.iter().filter(|seen| {
            seen.role == Role::BelowInput && before.get(&identity(seen)).is_some_and(|(_, still_there)| !still_there)
        });
        entries.extend(vanished.map(Seen::entry));
        entries
    }
}
