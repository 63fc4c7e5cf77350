//! One step from start to end: the check, the run, and the record of what it saw and made.

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use super::depfile;
use super::format::{Entry, Role};
use super::interner::FileId;
use super::job::{Implied, Job, Sequence, number};
use super::ledger::Ledger;
use super::progress::Transcript;
use super::queue::After;
use super::stat::{self, Digest, Kind};
use super::survey::{Seen, Unread};
use super::worker::{Core, Pool};
use crate::actions::{Action, Output};
use crate::console;
use crate::process::signals;
use crate::source::{Diagnostic, display_path, io_cause};
use crate::stop::{Outcome, Stop};

pub(super) enum Ending {
    Skipped,
    Ran,
    /// It may have started too early, and this attempt does not count.
    Again(After),
}

pub(super) struct Attempt<'a> {
    pool: &'a Pool,
    job: &'a Job,
    lane: usize,
    pub name: String,
    pub transcript: Transcript,
    /// The files as they were before the run.
    before: Vec<Seen>,
    /// The programs and copied files that the step's own earlier actions made.
    self_made: FxHashSet<FileId>,
    /// When the run began, by the queue's clock and by the one that stamps files.
    queue_time: u64,
    file_time: i64,
}

impl<'a> Attempt<'a> {
    pub fn new(pool: &'a Pool, job: &'a Job, lane: usize) -> Self {
        Self {
            pool,
            job,
            lane,
            name: String::new(),
            transcript: Transcript::default(),
            before: Vec::new(),
            self_made: FxHashSet::default(),
            queue_time: 0,
            file_time: 0,
        }
    }

    fn directory(&self) -> &'a str {
        &self.pool.project[self.job.step.module].directory
    }

    /// Does some bookkeeping under the lock. A fault in it is the step's.
    fn book<T>(&self, work: impl FnOnce(&mut Ledger, &mut Core) -> Outcome<T>) -> Outcome<T> {
        let mut core = self.pool.lock();
        let mut ledger = core.ledger.take().ok_or_else(|| Stop::error("a step ran before the state was opened"))?;
        let result = work(&mut ledger, &mut core);
        core.ledger = Some(ledger);
        result.map_err(|stop| self.job.step.origin.blame(stop))
    }

    /// Fills in the digests that a survey lacks.
    fn complete(&self, mut survey: Vec<Seen>) -> Outcome<Vec<Seen>> {
        if survey.iter().any(|seen| seen.digest.is_none())
            && let Some(unread) = self.book(|ledger, _| Ok(Unread::of(&survey, &ledger.files)))?
        {
            let digests = unread.read();
            self.book(|ledger, _| Ok(digests.enter(&mut survey, &mut ledger.files)?))?;
        }
        Ok(survey)
    }

    pub fn make(&mut self) -> Outcome<Ending> {
        let ending = self.check_and_run();
        if !matches!(ending, Ok(Ending::Skipped | Ending::Ran)) || self.job.always_runs() {
            let included = self
                .job
                .step
                .depfile
                .iter()
                .filter_map(|path| depfile::read(&Path::new(self.directory()).join(path)).ok())
                .flatten();
            let included: Vec<_> = included.map(|path| Path::new(self.directory()).join(path)).collect();
            self.book(|ledger, core| {
                let read = self
                    .before
                    .iter()
                    .filter(|seen| matches!(seen.role, Role::Input | Role::Implied | Role::Discovered));
                core.unrecorded.extend(read.map(|seen| ledger.files.absolute(seen.file)).chain(included));
                Ok(())
            })?;
        }
        ending
    }

    fn check_and_run(&mut self) -> Outcome<Ending> {
        let job = self.job;
        signals::check()?;
        let survey;
        (self.name, self.queue_time, survey) = self.book(|ledger, core| {
            Ok((job.name(&ledger.files), core.queue.clock, ledger.survey(job, &job.discovered(ledger))))
        })?;
        self.before = self.complete(survey.map_err(|fault| job.step.origin.blame(fault))?)?;
        let (ending, last_change) =
            self.book(|ledger, core| Ok((self.decide(ledger, core)?, core.last_outside_change)))?;
        if let Some(ending) = ending {
            return Ok(ending);
        }
        if job.step.depfile.is_some() {
            stat::let_file_clock_pass(last_change);
        }
        self.file_time = stat::file_clock();
        let name = self.name.clone();
        let ran = self.pool.timeline.record(self.lane, || name, || self.run());
        let overlapped = self.book(|ledger, core| {
            self.note_writes(ledger);
            Ok(core.queue.any_earlier_outlasted(job.sequence, self.queue_time))
        })?;
        match ran {
            // It may have missed a header that an earlier step generates.
            Err(Stop::Failed(..)) if job.step.depfile.is_some() && overlapped && !job.retried => {
                Ok(Ending::Again(After::Everything))
            }
            Err(stop) => Err(stop),
            Ok(()) if job.always_runs() => Ok(Ending::Ran),
            Ok(()) => self.conclude(),
        }
    }

    /// `None` if the step is to run now.
    fn decide(&self, ledger: &mut Ledger, core: &mut Core) -> Outcome<Option<Ending>> {
        let (job, settings) = (self.job, &self.pool.settings);
        // A link that an earlier step made may lead to what another one is still writing.
        let behind_links = self.before.iter().filter(|seen| !seen.role.is_written() && seen.content != seen.file);
        let mut writers: Vec<Sequence> =
            behind_links.flat_map(|seen| core.order.writers(seen.content, &mut ledger.files)).collect();
        writers.retain(|writer| *writer < job.sequence && core.queue.is_unfinished(*writer));
        if !writers.is_empty() {
            return Ok(Some(Ending::Again(After::Steps(writers))));
        }
        if let Some(missing) = ledger.missing_input(&self.before) {
            return Err(missing.into());
        }
        let reasons = ledger.reasons(job, &self.before, settings.forced);
        if reasons.is_empty() {
            ledger.check_interfaces(job, &self.before, &self.pool.project)?;
            console::detail(|| format!("up to date: {}", self.name));
            return Ok(Some(Ending::Skipped));
        }
        if settings.explain && !job.retried {
            ledger.explain(job, &reasons);
        }
        // From here on a crash must not leave the step looking done.
        ledger.state.forget(&mut ledger.files, job.key).map_err(|error| ledger.unwritable(&error))?;
        core.progress.start(job.sequence, &self.name);
        Ok(None)
    }

    fn run(&mut self) -> Outcome {
        let (job, directory) = (self.job, self.directory());
        for output in job.step.outputs.iter().chain(&job.step.depfile) {
            let path = Path::new(directory).join(output);
            if let Some(parent) = path.parent().filter(|parent| !parent.is_dir()) {
                let cannot = |error| {
                    Diagnostic::error(format!(
                        "cannot create the directory `{}`: {}",
                        display_path(parent),
                        io_cause(&error)
                    ))
                };
                std::fs::create_dir_all(parent).map_err(|error| job.step.origin.blame(cannot(error)))?;
            }
        }
        for (position, (action, origin)) in job.step.actions.iter().enumerate() {
            if position > 0 && (matches!(action, Action::Run(_)) || !action.read_paths().is_empty()) {
                self.notice_self_made(position)?;
            }
            self.transcript.started = position + 1;
            let performed = self.pool.settings.launched(action).perform(
                directory,
                &self.pool.project,
                Output::Step(&mut self.transcript.output),
            );
            performed.map_err(|stop| origin.blame(stop))?;
        }
        signals::check()
    }

    /// A program or a copied file that changed between the step's start and its use is the step's own work.
    fn notice_self_made(&mut self, action: usize) -> Outcome {
        let all = &self.job.implied;
        let from_action = all[all.partition_point(|implied| implied.action < action)..].iter();
        from_action
            .take_while(|implied| implied.action == action)
            .try_for_each(|implied| self.notice_if_changed(implied))
    }

    fn notice_if_changed(&mut self, implied: &Implied) -> Outcome {
        let now = self.book(|ledger, _| {
            implied.candidates().iter().for_each(|candidate| ledger.files.look_again_behind(*candidate));
            Ok(Seen::implied(&mut ledger.files, implied))
        })?;
        let unchanged = |now: &Seen| {
            self.before.iter().any(|before| {
                before.role == Role::Implied && before.file == now.file && before.stat.stamp == now.stat.stamp
            })
        };
        self.self_made.extend(now.filter(|now| !unchanged(now)).map(|now| now.file));
        Ok(())
    }

    fn note_writes(&self, ledger: &mut Ledger) {
        let Job { outputs, changes, creates, .. } = self.job;
        if outputs.is_empty() || changes.iter().any(|file| !outputs.contains(file)) {
            return ledger.files.forget_looks();
        }
        creates.iter().for_each(|directory| ledger.files.note_creation(*directory));
        outputs.iter().for_each(|file| ledger.files.note_write(*file));
    }

    /// Records a step whose actions have all succeeded.
    fn conclude(&self) -> Outcome<Ending> {
        let job = self.job;
        self.book(|ledger, _| self.check_outputs(ledger))?;
        let included = job.step.depfile.as_ref().map(|path| depfile::read(&Path::new(self.directory()).join(path)));
        let included = included.transpose().map_err(|fault| job.step.origin.blame(fault))?.unwrap_or_default();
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
                if !ledger.files.stat(file).is_older_than(self.file_time) {
                    ledger.state.forget(&mut ledger.files, maker).map_err(|error| ledger.unwritable(&error))?;
                }
            }
        }
        Ok(())
    }

    /// The included files that were first heard of after the run, and may have changed during it.
    fn changed_since_start(&self, after: &[Seen], ledger: &mut Ledger) -> FxHashSet<FileId> {
        let recent =
            after.iter().filter(|seen| seen.role == Role::Discovered && !seen.stat.is_older_than(self.file_time));
        let mut as_its_maker_left_it = |seen: &&Seen| {
            ledger.maker_above(seen.content).is_some()
                && ledger.files.known(seen.content).is_some_and(|known| known.stamp == seen.stat.stamp)
        };
        recent.filter(|seen| !as_its_maker_left_it(seen)).map(|seen| seen.content).collect()
    }

    /// The earlier steps whose outputs this one included before they had finished.
    fn read_too_early(&self, after: &[Seen], ledger: &mut Ledger, core: &Core) -> Vec<Sequence> {
        let mut makers = Vec::new();
        for seen in after.iter().filter(|seen| {
            seen.role == Role::Discovered && core.queue.any_earlier_outlasted(self.job.sequence, self.queue_time)
        }) {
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

    /// What to record: the inputs as the run found them, marked if they changed under it, and the outputs as it left them.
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
            let steady = match earlier {
                _ if now.role.is_written()
                    || !declared && (own.contains(&now.content) || self.self_made.contains(&now.file)) =>
                {
                    true
                }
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
