//! A stale cached step: it is restored if the cache has its result, and otherwise run and stored.

use std::path::PathBuf;

use rustc_hash::{FxHashMap, FxHashSet};

use super::attempt::{ANY_FILE, Attempt, Ending, Run};
use super::cluster::Cluster;
use super::gate::Gate;
use super::lookup::look_up;
use super::queue::After;
use super::recording::{Recorded, Recording};
use super::restoring::Lookup;
use super::storing::store;
use crate::steps::cache::{self, keys};
use crate::steps::execute::{self, EarlierOutputs, Used};
use crate::steps::files::{FileId, clock};
use crate::steps::plan::Mode;
use crate::steps::plan::environment::reduced_environment;
use crate::steps::stale::Seen;
use crate::steps::stale::place::Here;
use crate::steps::state::{Notes, Role, State};
use crate::stop::{Outcome, Stop};

const ENVIRONMENT_HELP: &str =
    "if it lacks an environment variable: a cached step gets few, and `EXPORT X := ENV(X);` lets another one in";

impl Attempt<'_> {
    pub fn run_cached(&mut self) -> Outcome<Ending> {
        let (shared, job) = (self.shared, self.job);
        let mut earlier = EarlierOutputs::of(shared.lock().state.log.last_record(job.key), &self.before);
        let key = self.step_key(&earlier)?;
        let file_time = clock::file_clock();
        let (remote_run, warning) = match self.try_cluster(key.as_ref(), &earlier)? {
            Cluster::Ended(ending) => return Ok(ending),
            Cluster::Ran(run) => (Some(run), None),
            Cluster::RunsHere(warning) => (None, warning),
        };
        if let Some(key) = key.filter(|_| !shared.settings.forced && remote_run.is_none()) {
            match look_up(self, &key, &earlier)? {
                Lookup::Wait(steps) => return Ok(Ending::Again(After::Steps(steps))),
                Lookup::Restored(ending) => return Ok(ending),
                Lookup::Miss if shared.remote.is_some() && self.is_unwanted() => return Ok(Ending::Abandoned),
                Lookup::Miss => {}
            }
        }
        let (set_aside, unknown) = self.clean_outputs(&mut earlier);
        let name = self.name.clone();
        let (key, file_time, run) = match remote_run.and_then(|run| Some((run.key, self.place_remote_outputs(*run)?))) {
            Some((platform_key, run)) => (platform_key, file_time, Ok(run)),
            None => (key, clock::file_clock(), shared.timeline.record(self.lane, || name, || self.perform_cached())),
        };
        let succeeded = run.as_ref().is_ok_and(|run| run.outcome.is_ok() && run.cut_short.is_none());
        self.finish_set_aside(set_aside, &unknown, run.as_ref().ok().filter(|_| succeeded));
        if let (Some(remote), Some(warning), true) = (&shared.remote, warning, succeeded) {
            remote.warn(&warning);
        }
        let Run { outcome, accesses, passed, cut_short } = run?;
        if matches!(outcome, Err(Stop::Failed(..))) && cut_short.is_none() && job.mode == Mode::Watched {
            self.wait_for_undeclared_writers();
        }
        let compared = execute::compare(accesses);
        let mut build = shared.lock();
        let mut used = Used::classify(&compared, job, &earlier, &mut build.state.files);
        let mixed = self.carry_over(&mut used, &mut build.state);
        self.written = if job.mode == Mode::Unknown { vec![ANY_FILE] } else { used.written.clone() };
        if used.has_removed_directory {
            self.written.insert(0, ANY_FILE);
        }
        if job.mode != Mode::Watched {
            build.state.files.invalidate_all();
        }
        let here = Here::of(job, &build.state.files);
        drop(build);
        let notes = Notes {
            watched: (job.mode == Mode::Watched).then(|| here.place()),
            trusted: job.mode != Mode::Watched,
            hindrance: job.hindrance.as_deref(),
            mixed,
            headers: self.note_headers(&used),
        };
        let recording = Recording { used: Some(&used), passed, notes, ..self.recording(file_time) };
        let recorded = recording.record(succeeded, key.is_some());
        match (cut_short, recorded, outcome) {
            (Some(ending), ..) => Ok(ending),
            (None, Ok(Recorded::TooEarly(makers)), _) => Ok(Ending::Again(After::Steps(makers))),
            // It may have missed a header that an earlier step generates.
            (None, _, Err(Stop::Failed(..))) if job.mode == Mode::Trusted && self.may_have_started_too_early() => {
                Ok(Ending::Again(After::Everything))
            }
            // A C compiler gets all the variables that it reads.
            (None, _, Err(stop)) if job.runs_c_compiler() => Err(stop),
            (None, _, Err(stop)) => Err(stop.map(|fault| fault.help(ENVIRONMENT_HELP))),
            (None, Err(stop), Ok(())) => Err(job.step.origin.locate_stop(stop)),
            (None, Ok(Recorded::Done(after)), Ok(())) => {
                if job.mode == Mode::Watched && !job.inputs.is_empty() {
                    let build = &mut *shared.lock();
                    build.warnings.undeclared_read(job, &after.snapshot, &mut build.state.files);
                }
                if let Some(key) = key {
                    store(self, &key, &after, &used, &notes);
                }
                Ok(Ending::Ran)
            }
        }
    }

    /// `None` if the step has nothing to do with the cache.
    fn step_key(&mut self, earlier: &EarlierOutputs) -> Outcome<Option<cache::Digest>> {
        let (shared, job) = (self.shared, self.job);
        let own: Vec<(FileId, Role)> = earlier.intact.iter().map(|file| (*file, Role::Made)).collect();
        let mut declared =
            shared.lock().snapshot_with(job, &own).map_err(|fault| job.step.origin.locate_stop(fault))?;
        declared.retain(|seen| !seen.role.is_written());
        let is_cached = shared.cache().is_some() && job.mode != Mode::Unknown;
        shared.complete(&mut declared, is_cached).map_err(|fault| job.step.origin.locate_stop(fault))?;
        let key = if is_cached { keys::step_key(job, &declared, &shared.lock().state.files) } else { None };
        // The snapshot of a step that was last watched lacks them.
        self.before.extend(declared.into_iter().filter(|seen| seen.role == Role::Implied));
        Ok(key)
    }

    fn perform_cached(&mut self) -> Outcome<Run> {
        let Self { shared, job, ref mut transcript, .. } = *self;
        let (step, project, settings) = (&job.step, &shared.project, &shared.settings);
        shared.create_output_directories(job)?;
        let environment = reduced_environment(step);
        let mut build = shared.lock();
        let files = &mut build.state.files;
        job.outputs.iter().for_each(|output| files.note_creation(*output));
        if job.mode != Mode::Watched {
            let written: Vec<PathBuf> = job.writes(files).into_iter().map(|file| files.absolute(file)).collect();
            drop(build);
            let (outcome, accesses) =
                execute::perform_unwatched(step, project, settings, &environment, transcript, &written);
            return Ok(Run { outcome, accesses, passed: FxHashMap::default(), cut_short: None });
        }
        drop(build);
        let mut gate = Gate::new(shared, job);
        let (outcome, observation) =
            execute::perform_watched(step, project, settings, &environment, transcript, |path, kind| {
                gate.pass(path, kind)
            });
        let cut_short = if gate.abandoned {
            Some(Ending::Abandoned)
        } else if gate.gave_up_locks {
            shared.lock().warnings.killed_for_lock(job);
            Some(Ending::Again(After::Steps(Vec::new())))
        } else {
            observation.hindered.map(Ending::Hindered)
        };
        Ok(Run { outcome, accesses: observation.accesses, passed: gate.passed, cut_short })
    }

    /// A tool that finds its earlier work does not read all that went into it, so those inputs still count.
    /// Returns whether it has kept work that may stem from other inputs or other commands than the present ones.
    fn carry_over(&self, used: &mut Used, state: &mut State) -> bool {
        let Some(record) = state.log.last_record(self.job.key).filter(|_| used.read_own_output) else { return false };
        let mut mixed = Notes::decode(record.notes).mixed || record.recipe != self.job.recipe.0;
        let now: FxHashMap<(FileId, Role), &Seen> =
            self.before.iter().map(|seen| ((seen.file, seen.role), seen)).collect();
        let written: FxHashSet<FileId> = used.written.iter().copied().collect();
        for entry in record.entries().filter(|entry| !written.contains(&entry.file)) {
            let is_new = match entry.role {
                Role::Read => !used.as_read.contains_key(&entry.file),
                Role::Listed => !used.as_listed.contains_key(&entry.file),
                _ => false,
            };
            let Some(seen) = now.get(&(entry.file, entry.role)).filter(|_| is_new) else { continue };
            if seen.digest.is_some_and(|digest| digest.matches(entry.digest)) {
                used.found.push((entry.file, entry.role));
                if entry.role == Role::Read {
                    used.as_read.insert(entry.file, seen.stat);
                } else {
                    used.as_listed.insert(entry.file, entry.digest);
                }
            } else if entry.role == Role::Read {
                // What came from a deleted source may still lie inside an output that was only updated.
                mixed = true;
            }
        }
        // Only the tool knows whether what it kept still fits, and make misses a changed flag.
        used.kept_own_output || mixed && used.updated_own_output
    }
}
