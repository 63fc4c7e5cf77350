//! A worker's try at one step: the check, and the run if it is needed. `conclusion` takes it from there.

use std::path::Path;

use rustc_hash::FxHashSet;

use super::depfile;
use super::format::Role;
use super::interner::FileId;
use super::job::{Implied, Job, Sequence};
use super::ledger::Ledger;
use super::progress::Transcript;
use super::queue::After;
use super::stat;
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
    pub pool: &'a Pool,
    pub job: &'a Job,
    lane: usize,
    pub name: String,
    pub transcript: Transcript,
    /// The files as they were before the run.
    pub before: Vec<Seen>,
    /// The programs and copied files that the step's own earlier actions made.
    pub self_made: FxHashSet<FileId>,
    /// When the run began, by the queue's clock and by the one that stamps files.
    pub queue_time: u64,
    pub file_time: i64,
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

    pub fn directory(&self) -> &'a str {
        &self.pool.project[self.job.step.module].directory
    }

    /// Does some bookkeeping under the lock. A fault in it is the step's.
    pub fn book<T>(&self, work: impl FnOnce(&mut Ledger, &mut Core) -> Outcome<T>) -> Outcome<T> {
        let mut core = self.pool.lock();
        let mut ledger = core.ledger.take().ok_or_else(|| Stop::error("a step ran before the state was opened"))?;
        let result = work(&mut ledger, &mut core);
        core.ledger = Some(ledger);
        result.map_err(|stop| self.job.step.origin.blame(stop))
    }

    /// Fills in the digests that a survey lacks.
    pub fn complete(&self, mut survey: Vec<Seen>) -> Outcome<Vec<Seen>> {
        if survey.iter().any(|seen| seen.digest.is_none())
            && let Some(unread) = self.book(|ledger, _| Ok(Unread::of(&survey, &ledger.files)))?
        {
            let digests = unread.read();
            self.book(|ledger, _| Ok(digests.enter(&mut survey, &mut ledger.files)?))?;
        }
        Ok(survey)
    }

    /// The paths in the step's depfile, if it has one.
    pub fn read_depfile(&self) -> Result<Vec<String>, Diagnostic> {
        let path = self.job.step.depfile.as_ref().map(|path| Path::new(self.directory()).join(path));
        path.map_or_else(|| Ok(Vec::new()), |path| depfile::read(&path))
    }

    pub fn make(&mut self) -> Outcome<Ending> {
        let ending = self.check_and_run();
        if ending.is_err() || self.job.always_runs() {
            self.note_unrecorded()?;
        }
        ending
    }

    fn note_unrecorded(&self) -> Outcome {
        let included = self.read_depfile().unwrap_or_default();
        let read =
            self.before.iter().filter(|seen| matches!(seen.role, Role::Input | Role::Implied | Role::Discovered));
        self.book(|ledger, core| {
            core.unrecorded.extend(read.map(|seen| ledger.files.absolute(seen.file)));
            core.unrecorded.extend(included.iter().map(|path| Path::new(self.directory()).join(path)));
            Ok(())
        })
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
}
