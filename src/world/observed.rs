//! What a run read, as it found it, and what it wrote. `--watch` compares this with the files as they are later.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::listing::Listing;
use super::own_writes::OwnWrites;
use super::stamps::{Stamp, Stamps, Subject, change_time, content_digest};
use crate::actions::Action;
use crate::paths::normalise_path;
use crate::process::Command;
use crate::steps::Step;

/// The clock that stamps files moves in steps no longer than this.
const FILE_CLOCK_TICK: Duration = Duration::from_millis(10);

#[derive(Debug, Default)]
pub struct Observed {
    /// The project's directory; empty if no run was started.
    pub root: PathBuf,
    /// Each as it was when the run first looked.
    pub read: BTreeMap<Subject, Stamps>,
    /// What steps declare to make; a directory stands for all below it.
    pub outputs: BTreeSet<PathBuf>,
    /// The inputs that are also outputs of the same step, as for a formatter.
    pub rewritten: BTreeSet<PathBuf>,
    /// What built-ins change, with all below it.
    pub written: BTreeSet<PathBuf>,
    pub created_directories: BTreeSet<PathBuf>,
    /// The actions that run a command.
    pub runs: Vec<Action>,
    /// The content of the rewritten files, before their steps.
    contents: BTreeMap<PathBuf, Option<u128>>,
    own_writes: OwnWrites,
    first_step: Option<Duration>,
    before_steps: Listing,
    /// Filled as it is needed.
    after_steps: Listing,
}

fn now() -> Duration {
    SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default()
}

impl Observed {
    /// Call this before the subject is read.
    pub fn note(&mut self, subject: Subject) {
        self.read.entry(subject).or_insert_with_key(|subject| {
            let stamps = subject.stamps(&mut BTreeSet::new());
            // A second save within one tick would leave the same stamp. After the tick, it has been read.
            let now = now();
            let is_fresh =
                |stamp: &Stamp| matches!(stamp, Stamp::File { changed, .. } if changed.abs_diff(now) < FILE_CLOCK_TICK);
            if stamps.values().any(is_fresh) {
                std::thread::sleep(FILE_CLOCK_TICK);
            }
            stamps
        });
    }

    /// For what is known only after the steps. Whatever has changed since the first step may have changed after it
    /// was read.
    pub fn note_late(&mut self, subject: Subject) {
        if self.read.contains_key(&subject) {
            return;
        }
        let mut stamps = subject.stamps(&mut BTreeSet::new());
        let is_names = matches!(subject, Subject::Names(_));
        for (path, stamp) in &mut stamps {
            let is_new = self.before_steps.had(path) == Some(false);
            if is_new || !is_names && self.has_changed_since_first_step(path, *stamp) {
                *stamp = Stamp::Outdated;
            }
        }
        let listing = &self.before_steps;
        let candidates: Vec<&PathBuf> = match &subject {
            Subject::Names(directory) => listing.names_in(directory).collect(),
            Subject::Content(path) if path.is_dir() => listing.names_below(path).collect(),
            Subject::Content(path) | Subject::Entry(path) | Subject::Itself(path) => vec![path],
            Subject::Matches { .. } | Subject::Editable(_) => Vec::new(),
        };
        let removed = candidates.into_iter().filter(|path| listing.has_lost(path));
        stamps.extend(removed.map(|path| (normalise_path(path), Stamp::Outdated)));
        self.read.insert(subject, stamps);
    }

    fn has_changed_since_first_step(&mut self, path: &Path, stamp: Stamp) -> bool {
        let (Some(since), Stamp::File { changed, .. }) = (self.first_step, stamp) else { return false };
        // A new link often gets the inode number of the old one.
        let is_new_link = |part: &Path| {
            part.symlink_metadata().is_ok_and(|metadata| metadata.is_symlink() && change_time(&metadata) > since)
        };
        changed > since
            || path.ancestors().any(is_new_link)
            || self.before_steps.was_replaced(path, &mut self.after_steps)
    }

    pub(super) fn note_action(&mut self, directory: &str, action: &Action, in_step: bool) {
        let at = |path: &str| Path::new(directory).join(path);
        action.read_paths().iter().for_each(|path| self.note(Subject::Content(at(path))));
        if in_step {
            action.targets(directory).into_iter().for_each(|target| self.own_writes.expect_from_step(target));
        }
        match action {
            Action::Run(_) => self.runs.push(action.clone()),
            Action::CreateDirectory(path) => drop(self.created_directories.insert(normalise_path(&at(path)))),
            _ => self.written.extend(action.changed_paths().map(|path| normalise_path(&at(path)))),
        }
    }

    /// For an action outside the steps, once it has waited for them.
    pub(super) fn note_performing(&mut self, directory: &str, action: &Action) {
        // Only a command is sure to have waited for all of them.
        if let Action::Run(_) = action {
            self.own_writes.note_end_of_steps();
        }
        for target in action.targets(directory) {
            let subjects = [Subject::Content(target.clone()), Subject::Entry(target.clone())];
            let seen = subjects.iter().find_map(|subject| self.read.get(subject)?.get(&target));
            self.own_writes.check_untouched(&target, seen);
        }
    }

    pub(super) fn note_performed(&mut self, directory: &str, action: &Action) {
        action.targets(directory).into_iter().for_each(|target| self.own_writes.note_written(target));
    }

    /// A step counts from when it is reached, since a failure may keep it from ever starting.
    pub(super) fn note_step(&mut self, root: &str, directory: &str, step: &Step) {
        let at = |path: &str| Path::new(directory).join(path);
        if self.first_step.is_none() {
            self.first_step = Some(now());
            self.before_steps = Listing::of_tree(Path::new(root));
        }
        let outputs: BTreeSet<PathBuf> =
            step.outputs.iter().chain(&step.depfile).map(|path| normalise_path(&at(path))).collect();
        for input in step.inputs.iter() {
            let (subject, path) = (Subject::Content(at(input)), normalise_path(&at(input)));
            self.note(subject.clone());
            if path.ancestors().any(|above| outputs.contains(above)) {
                for file in self.read[&subject].keys() {
                    self.contents.entry(file.clone()).or_insert_with(|| content_digest(file));
                    self.own_writes.expect_from_step(file.clone());
                }
                self.rewritten.insert(path);
            }
        }
        self.outputs.extend(outputs);
    }

    /// Adds headers and programs, which are known only after the steps.
    pub(super) fn note_discovered(&mut self, files: BTreeSet<PathBuf>) {
        files.into_iter().for_each(|file| self.note_late(Subject::Content(file)));
    }

    pub fn commands(&self) -> impl Iterator<Item = &Command> {
        self.runs.iter().filter_map(|action| if let Action::Run(command) = action { Some(command) } else { None })
    }

    /// Whether any file of the project may be the one that a failed step lacks.
    pub fn has_guesses(&self) -> bool {
        self.read.contains_key(&Subject::Editable(self.root.clone()))
    }

    pub fn is_rewritten(&self, path: &Path) -> bool {
        path.ancestors().any(|above| self.rewritten.contains(above))
    }

    /// For a rewritten file: whether it differs from what its step found.
    pub fn content_has_changed(&self, path: &Path) -> bool {
        self.contents.get(path) != Some(&content_digest(path))
    }

    /// Whether the run plainly writes the file, and something else has changed it before or after that.
    pub fn has_other_writer(&self, path: &Path) -> bool {
        self.own_writes.has_other_writer(path)
    }
}
