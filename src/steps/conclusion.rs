//! After a step's actions have succeeded: checks what it made and read, and records that.

use rustc_hash::{FxHashMap, FxHashSet};

use super::attempt::{Attempt, Ending};
use super::format::{Entry, Role};
use super::interner::FileId;
use super::job::{Sequence, number};
use super::ledger::Ledger;
use super::queue::After;
use super::stat::{Digest, Kind};
use super::survey::Seen;
use super::worker::Core;
use crate::console;
use crate::source::Diagnostic;
use crate::stop::Outcome;

impl Attempt<'_> {
    pub fn conclude(&self) -> Outcome<Ending> {
        let job = self.job;
        self.book(|ledger, _| self.check_outputs(ledger))?;
        let included = self.read_depfile().map_err(|fault| job.step.origin.blame(fault))?;
        let (early, after, unsteady) = self.book(|ledger, core| {
            let mut discovered = included
                .iter()
                .map(|path| number(&mut ledger.files, self.directory().as_bytes(), path))
                .collect::<Result<Vec<_>, _>>()?;
            let mut listed = FxHashSet::default();
            discovered.retain(|file| listed.insert(*file));
            let read_before = self.before.iter().filter(|seen| !seen.role.is_written()).map(|seen| seen.file);
            read_before.chain(discovered.iter().copied()).for_each(|file| ledger.files.look_again_behind(file));
            self.take_over_rewritten(ledger)?;
            let after = ledger.survey(job, &discovered)?;
            let unsteady = self.changed_since_start(&after, ledger);
            Ok((self.read_too_early(&after, ledger, core), after, unsteady))
        })?;
        if !early.is_empty() {
            return Ok(Ending::Again(After::Steps(early)));
        }
        let after = self.complete(after)?;
        self.book(|ledger, _| {
            ledger.check_interfaces(job, &after, &self.pool.project)?;
            let entries = self.entries(&after, &unsteady, ledger);
            ledger
                .state
                .remember(&mut ledger.files, job.key, &job.recipe.0, &entries)
                .map_err(|error| ledger.unwritable(&error))?;
            Ok(Ending::Ran)
        })
    }

    fn check_outputs(&self, ledger: &mut Ledger) -> Outcome {
        for (position, output) in self.job.outputs.iter().enumerate() {
            let real = ledger.files.real(*output);
            if ledger.files.stat(real).kind == Kind::Missing {
                let (what, mend) = if position < self.job.step.outputs.len() {
                    ("output", "name only what the step's commands write; a step that makes nothing needs no output")
                } else {
                    ("depfile", "a C compiler writes one with `-MMD -MF` and its path")
                };
                let fault = Diagnostic::error(format!(
                    "the step succeeded, but did not make its {what} `{}`",
                    ledger.files.show(*output)
                ));
                return Err(fault.help(mend).into());
            }
        }
        Ok(())
    }

    /// A file in an output directory that this step has just written is its own, whatever an old record says.
    fn take_over_rewritten(&self, ledger: &mut Ledger) -> Outcome {
        for output in &self.job.outputs {
            let directory = ledger.files.real(*output);
            if ledger.files.stat(directory).kind != Kind::Directory {
                continue;
            }
            for (file, maker) in ledger.unclaimed_outputs_below(directory) {
                if ledger.files.stat(file).kind != Kind::Missing && !ledger.files.is_older_than(file, self.file_time) {
                    ledger.state.forget(&mut ledger.files, maker).map_err(|error| ledger.unwritable(&error))?;
                }
            }
        }
        Ok(())
    }

    /// The included files that were first heard of after the run, and may have changed during it.
    fn changed_since_start(&self, after: &[Seen], ledger: &mut Ledger) -> FxHashSet<FileId> {
        let heard_of: FxHashSet<FileId> = self.before.iter().map(|seen| seen.file).collect();
        let new = after.iter().filter(|seen| seen.role == Role::Discovered && !heard_of.contains(&seen.file));
        let recent: Vec<&Seen> = new.filter(|seen| !ledger.files.is_older_than(seen.content, self.file_time)).collect();
        let mut as_its_maker_left_it = |seen: &&Seen| {
            ledger.maker_above(seen.content).is_some_and(|maker| maker < self.job.sequence)
                && ledger.files.known(seen.content).is_some_and(|known| known.stamp == seen.stat.stamp)
        };
        recent.into_iter().filter(|seen| !as_its_maker_left_it(seen)).map(|seen| seen.content).collect()
    }

    /// The earlier steps whose outputs this one included before they had finished.
    fn read_too_early(&self, after: &[Seen], ledger: &mut Ledger, core: &Core) -> Vec<Sequence> {
        let mut makers = Vec::new();
        for seen in after.iter().filter(|seen| seen.role == Role::Discovered) {
            let early = |maker: &Sequence| *maker < self.job.sequence && core.queue.outlasted(*maker, self.queue_time);
            let Some(maker) = ledger.maker_above(seen.content).filter(early) else { continue };
            let file = ledger.files.show(seen.content);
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
    fn entries(&self, after: &[Seen], unsteady: &FxHashSet<FileId>, ledger: &mut Ledger) -> Vec<Entry> {
        let own: FxHashSet<FileId> = after
            .iter()
            .filter(|seen| seen.role.is_written())
            .map(|seen| seen.content)
            .chain(self.job.writes(&mut ledger.files))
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
