//! Opens the state under its lock, and closes it again.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::thread::JoinHandle;

use rustix::fs::{Mode, OFlags};

use super::format::{Entry, Mark, Role};
use super::location::{return_to_owner, state_directory};
use super::lock::Lock;
use super::log::Log;
use super::marks::has_link_above;
use super::owners::Owners;
use super::reads::Reads;
use crate::console;
use crate::process::cores;
use crate::source::{Diagnostic, display_path, io_cause};
use crate::steps::files::{Digest, EarlyLooks, FileId, Files};
use crate::steps::plan::{Job, Sequence};
use crate::stop::{Outcome, Stop};

fn state_path(root: &str) -> PathBuf {
    state_directory(root).join("state")
}

/// The state of earlier builds, being read on another thread while the scripts are.
#[derive(Default)]
pub struct Preloaded(Option<JoinHandle<io::Result<State>>>);

impl Preloaded {
    pub fn start(root: &str, early: EarlyLooks) -> Self {
        /// A smaller file is read in less time than a thread takes to start.
        const WORTH_A_THREAD: u64 = 16 * 1024;
        let worth_it = state_path(root).metadata().is_ok_and(|state| state.len() > WORTH_A_THREAD);
        if !worth_it || cores::count() == 1 {
            return Self(None);
        }
        let root = root.to_owned();
        Self(std::thread::Builder::new().spawn(cores::elsewhere(move || State::read(&root, &early))).ok())
    }

    pub(in crate::steps) fn take(&mut self) -> Option<State> {
        self.0.take()?.join().ok()?.ok()
    }
}

/// What the steps of one run share.
pub struct State {
    pub files: Files,
    pub log: Log,
    pub owners: Owners,
    pub reads: Reads,
    lock: Option<Lock>,
}

impl State {
    fn read(root: &str, early: &EarlyLooks) -> io::Result<Self> {
        let handle = rustix::fs::open(root, OFlags::DIRECTORY | OFlags::CLOEXEC | OFlags::RDONLY, Mode::empty())?;
        let (log, contents) = Log::read(state_path(root));
        let mut files = Files::new(root, Arc::new(handle), contents.paths, contents.digests);
        files.strong = contents.strong;
        files.start_prefetch(early);
        Ok(Self { files, log, owners: Owners::default(), reads: Reads::default(), lock: None })
    }

    fn read_or_fail(root: &str) -> Outcome<Self> {
        Self::read(root, &EarlyLooks::default())
            .map_err(|error| Stop::error(format!("cannot open `{root}`: {}", io_cause(&error))))
    }

    /// Takes the lock, unless this is a dry run. `preloaded` is used if it is still current.
    pub fn open(root: &str, preloaded: Option<Self>, dry_run: bool) -> Outcome<Self> {
        let lock = acquire_lock(root, dry_run)?;
        let mut state = match preloaded {
            Some(state) if state.is_current(lock.as_ref()) => state,
            _ => Self::read_or_fail(root)?,
        };
        state.begin(lock);
        Ok(state)
    }

    /// Takes the lock again. Returns whether the state had to be read anew, which gives all files new numbers.
    pub fn reopen(&mut self, root: &str) -> Outcome<bool> {
        let lock = acquire_lock(root, false)?;
        let outdated = !self.is_current(lock.as_ref());
        if outdated {
            crate::consulted::give_up();
            let mut old = std::mem::replace(self, Self::read_or_fail(root)?);
            old.files.invalidate_all();
            let mut renumber = |file| self.files.intern(b"", old.files.path(file));
            self.reads = old.reads.renumbered(&mut renumber);
            self.owners = old.owners.renumbered(renumber);
        }
        self.begin(lock);
        Ok(outdated)
    }

    fn is_current(&self, lock: Option<&Lock>) -> bool {
        lock.is_none_or(|lock| !lock.waited) && self.log.is_current()
    }

    fn begin(&mut self, lock: Option<Lock>) {
        if let Some(damage) = self.log.damage {
            let path = display_path(self.log.path());
            console::report(&Diagnostic::warning(format!("the state file `{path}` {damage}, so steps may run again")));
        }
        self.lock = lock;
    }

    /// Saves what is left and lets other builds in.
    pub fn close(&mut self) -> Outcome {
        let Some(_lock) = self.lock.take() else { return Ok(()) };
        if self.log.reset_if_deleted() {
            return Ok(());
        }
        let closed = self.log.close(&mut self.files, &|key| self.owners.has_reached(key));
        if let Some(directory) = self.log.path().parent() {
            return_to_owner(directory);
        }
        closed.map_err(|error| self.unwritable(&error))
    }

    /// Adds to the log. A step may have deleted the state's directory, as `git clean -x` does.
    pub fn write(&mut self, change: impl FnOnce(&mut Log, &mut Files) -> io::Result<()>) -> Outcome {
        self.log.reset_if_deleted();
        if self.lock.as_ref().is_some_and(Lock::is_deleted) {
            self.lock = self.log.path().parent().map(Lock::acquire).transpose()?;
        }
        change(&mut self.log, &mut self.files).map_err(|error| self.unwritable(&error))
    }

    fn unwritable(&self, error: &io::Error) -> Stop {
        Stop::error(format!("cannot write the state file `{}`: {}", display_path(self.log.path()), io_cause(error)))
    }

    /// Notes what the step makes. If the same step was reached before, this returns that visit.
    pub fn claim(&mut self, job: &Job) -> Result<Option<Sequence>, Diagnostic> {
        for file in &job.fills {
            self.reads.other_writes.keep_earliest(self.files.real(*file), job.sequence);
        }
        self.owners.claim(job, &mut self.files)
    }

    /// What the step's last run found out about its files.
    pub fn found(&self, job: &Job) -> Vec<(FileId, Role)> {
        let record = job.finds_files().then(|| self.log.last_record(job.key)).flatten();
        record.map_or_else(Vec::new, |record| found_among(record.entries(), job))
    }

    /// The digest with which some recorded step has left the file.
    pub fn recorded_digest(&mut self, file: FileId) -> Option<Digest> {
        let maker = self.owners.recorded_maker(file, &self.log, &mut self.files)?;
        let mut written = self.log.last_record(maker)?.entries().filter(|entry| entry.role.is_written());
        written.find(|entry| self.files.real(entry.file) == file).map(|entry| entry.digest)
    }

    /// Notes the directories that modbuild has made for a step's outputs.
    pub fn note_directories(&mut self, made: &[PathBuf]) {
        for directory in made {
            let spelled = self.files.intern_path(directory);
            if !has_link_above(spelled, &mut self.files) {
                self.log.marks.set(self.files.real(spelled), Some(Mark::Left(Digest::DIRECTORY)));
            }
        }
    }

    pub fn is_made_by_another(&mut self, file: FileId, key: u64) -> bool {
        self.owners.is_made_by_another(file, key, &self.log, &mut self.files)
    }
}

/// The entries that only a run of the step tells of.
pub fn found_among(entries: impl Iterator<Item = Entry>, job: &Job) -> Vec<(FileId, Role)> {
    // A step that was plain until now has made what lies in its output directories.
    let role = |role| if role == Role::BelowOutput && job.step.cached { Role::Made } else { role };
    let found = entries.map(|entry| (entry.file, role(entry.role)));
    found.filter(|(_, role)| role.is_found() && job.finds_files()).collect()
}

fn acquire_lock(root: &str, dry_run: bool) -> Outcome<Option<Lock>> {
    if dry_run { Ok(None) } else { Lock::acquire(&state_directory(root)).map(Some) }
}
