//! What the steps of one run share: the files, the state with its lock, and who makes which output.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::JoinHandle;

use rustc_hash::FxHashMap;
use rustix::fs::{Mode, OFlags};

use super::claims::{Claim, Claims};
use super::files::Files;
use super::format::Role;
use super::interface::Interfaces;
use super::interner::FileId;
use super::job::{Job, Programs, Sequence};
use super::lock::Lock;
use super::state::State;
use super::survey::Seen;
use crate::console;
use crate::process::cores;
use crate::source::{Diagnostic, display_path, io_cause};
use crate::stop::{Outcome, Stop};

pub const DIRECTORY: &str = ".modbuild";

fn state_path(root: &str) -> PathBuf {
    Path::new(root).join(DIRECTORY).join("state")
}

/// The state of earlier builds, being read on another thread while the scripts are.
#[derive(Default)]
pub struct Preloaded(Option<JoinHandle<io::Result<Ledger>>>);

impl Preloaded {
    pub fn start(root: &str) -> Self {
        /// A smaller file is read in less time than a thread takes to start.
        const WORTH_A_THREAD: u64 = 16 * 1024;
        let worth_it = state_path(root).metadata().is_ok_and(|state| state.len() > WORTH_A_THREAD);
        if !worth_it || cores::count() == 1 {
            return Self(None);
        }
        let root = root.to_owned();
        Self(std::thread::Builder::new().spawn(cores::elsewhere(move || Ledger::read(&root))).ok())
    }

    pub(super) fn take(&mut self) -> Option<Ledger> {
        self.0.take()?.join().ok()?.ok()
    }
}

pub(super) struct Ledger {
    pub files: Files,
    pub state: State,
    pub programs: Programs,
    /// The places searched for the last program, when that was, and what was found.
    pub last_program: Option<(Arc<[FileId]>, u64, Seen)>,
    pub interfaces: Interfaces,
    pub claims: Claims,
    /// The steps without outputs that this run has reached.
    pub reached: FxHashMap<u64, Sequence>,
    /// The recorded step that makes each file. Only directory outputs need it, so it is filled on demand.
    makers: Option<FxHashMap<FileId, u64>>,
    lock: Option<Lock>,
}

impl Ledger {
    fn read(root: &str) -> io::Result<Self> {
        let handle = rustix::fs::open(root, OFlags::DIRECTORY | OFlags::CLOEXEC | OFlags::RDONLY, Mode::empty())?;
        let (state, contents) = State::read(state_path(root));
        let mut files = Files::new(root, Arc::new(handle), contents.paths, contents.digests);
        files.look_ahead();
        let (programs, interfaces) = (Programs::default(), Interfaces::default());
        Ok(Self {
            files,
            state,
            programs,
            last_program: None,
            interfaces,
            claims: Claims::default(),
            reached: FxHashMap::default(),
            makers: None,
            lock: None,
        })
    }

    /// Takes the lock, unless this is a dry run, and reads the state again if `earlier` is out of date.
    pub fn open(earlier: &mut Option<Self>, root: &str, dry_run: bool) -> Outcome {
        let lock = (!dry_run).then(|| Lock::acquire(&Path::new(root).join(DIRECTORY))).transpose()?;
        let undisturbed = lock.as_ref().is_none_or(|lock| !lock.waited);
        let ledger = match earlier {
            Some(ledger) if undisturbed && ledger.state.is_current() => ledger,
            _ => {
                let mut ledger = Self::read(root)
                    .map_err(|error| Stop::error(format!("cannot open `{root}`: {}", io_cause(&error))))?;
                if let Some(mut earlier) = earlier.take() {
                    earlier.files.forget_looks();
                    ledger.claims =
                        earlier.claims.renumbered(|file| ledger.files.intern(b"", earlier.files.path(file)));
                    ledger.reached = earlier.reached;
                }
                earlier.insert(ledger)
            }
        };
        if let Some(damage) = ledger.state.damage {
            let message =
                format!("the state file `{}` {damage}, so steps may run again", display_path(ledger.state.path()));
            console::report(&Diagnostic::warning(message));
        }
        ledger.lock = lock;
        Ok(())
    }

    /// Saves what is left and lets other builds in.
    pub fn close(&mut self) -> Outcome {
        let Some(_lock) = self.lock.take() else { return Ok(()) };
        self.state
            .close(&mut self.files, &|key| self.reached.contains_key(&key))
            .map_err(|error| self.unwritable(&error))
    }

    pub fn unwritable(&self, error: &io::Error) -> Stop {
        Stop::error(format!("cannot write the state file `{}`: {}", display_path(self.state.path()), io_cause(error)))
    }

    /// Notes the job as the maker of its outputs. The same step may be reached twice; two that differ may not.
    /// For a step without outputs, which no file orders, this returns its last visit.
    pub fn claim(&mut self, job: &Job) -> Result<Option<Sequence>, Diagnostic> {
        let recipe = job.recipe.hash();
        if job.outputs.is_empty() && !job.always_runs() {
            return Ok(self.reached.insert(job.key, job.sequence));
        }
        for output in &job.outputs {
            let file = self.files.real(*output);
            let claim = Claim { file, sequence: job.sequence, key: job.key, recipe, origin: job.step.origin.clone() };
            if let Some(other) = self.claims.insert(claim).filter(|other| other.recipe != recipe) {
                let fault = Diagnostic::error(format!("two different steps make `{}`", self.files.show(file)));
                return Err(fault
                    .note(format!("the first is at {}", other.origin.place()))
                    .help("give each step an output of its own"));
            }
        }
        Ok(None)
    }

    /// The step of this run that makes the file, or a directory above it.
    pub fn maker_above(&mut self, file: FileId) -> Option<Sequence> {
        std::iter::successors(Some(file), |file| self.files.parent(*file))
            .find_map(|file| self.claims.get(file))
            .map(|claim| claim.sequence)
    }

    fn makers(&mut self) -> &FxHashMap<FileId, u64> {
        let Self { makers, state, files, .. } = self;
        makers.get_or_insert_with(|| {
            let outputs =
                state.records().flat_map(|record| record.files(Role::Output).map(move |file| (file, record.key)));
            outputs.map(|(file, key)| (files.real(file), key)).collect()
        })
    }

    fn recorded_maker(&mut self, file: FileId) -> Option<u64> {
        self.makers().get(&file).copied().filter(|key| self.state.record(*key).is_some())
    }

    /// The files below a directory that a recorded step makes which this run has not reached, each with that step.
    pub fn unclaimed_outputs_below(&mut self, directory: FileId) -> Vec<(FileId, u64)> {
        let mut outputs: Vec<(FileId, u64)> = self.makers().iter().map(|(file, key)| (*file, *key)).collect();
        let prefix = [self.files.path(directory), b"/"].concat();
        outputs.retain(|(file, _)| self.files.path(*file).starts_with(&prefix) && self.claims.get(*file).is_none());
        outputs
    }

    /// Whether a step other than `key` makes this file, in this run or an earlier one.
    pub fn is_made_by_another(&mut self, file: FileId, key: u64) -> bool {
        self.claims
            .get(file)
            .map(|claim| claim.key)
            .or_else(|| self.recorded_maker(file))
            .is_some_and(|maker| maker != key)
    }

    pub fn start_afresh(&mut self) {
        self.claims = Claims::default();
        self.makers = None;
    }
}
