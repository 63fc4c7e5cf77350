//! What a run read, as it found it, and what it wrote. `--watch` compares this with the files as they are later.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::stamps::{Stamp, Stamps, Subject, content_digest};
use crate::actions::Action;
use crate::paths::normalise_path;
use crate::process::Command;
use crate::steps::Step;

/// The clock that stamps files moves in steps no longer than this.
const FILE_CLOCK_TICK: Duration = Duration::from_millis(10);

#[derive(Debug, Default)]
pub struct Observed {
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
    /// The files that actions outside steps wrote, as the last of them left each.
    left: BTreeMap<PathBuf, Option<Stamp>>,
    first_step: Option<Duration>,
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

    /// For what is known only after the steps. A file that is younger than the first step may have changed after it
    /// was read.
    pub fn note_late(&mut self, subject: Subject) {
        let since = self.first_step.unwrap_or(Duration::MAX);
        self.read.entry(subject).or_insert_with_key(|subject| {
            let mut stamps = subject.stamps(&mut BTreeSet::new());
            for stamp in stamps.values_mut() {
                if matches!(stamp, Stamp::File { changed, .. } if *changed > since) {
                    *stamp = Stamp::Outdated;
                }
            }
            stamps
        });
    }

    pub(super) fn note_action(&mut self, directory: &str, action: &Action) {
        let at = |path: &str| Path::new(directory).join(path);
        action.read_paths().iter().for_each(|path| self.note(Subject::Content(at(path))));
        let targets = if self.left.is_empty() { Vec::new() } else { action.targets(directory) };
        targets.iter().for_each(|target| _ = self.left.remove(target));
        match action {
            Action::Run(_) => self.runs.push(action.clone()),
            Action::CreateDirectory(path) => drop(self.created_directories.insert(normalise_path(&at(path)))),
            _ => self.written.extend(action.changed_paths().map(|path| normalise_path(&at(path)))),
        }
    }

    pub(super) fn note_performed(&mut self, directory: &str, action: &Action) {
        for target in action.targets(directory) {
            let stamp = Stamp::at(&target);
            self.left.insert(target, stamp);
        }
    }

    /// A step counts from when it is reached, since a failure may keep it from ever starting.
    pub(super) fn note_step(&mut self, directory: &str, step: &Step) {
        let at = |path: &str| Path::new(directory).join(path);
        self.first_step.get_or_insert_with(now);
        let outputs: BTreeSet<PathBuf> =
            step.outputs.iter().chain(&step.depfile).map(|path| normalise_path(&at(path))).collect();
        for input in step.inputs.iter() {
            let (subject, path) = (Subject::Content(at(input)), normalise_path(&at(input)));
            self.note(subject.clone());
            if path.ancestors().any(|above| outputs.contains(above)) {
                for file in self.read[&subject].keys() {
                    self.contents.entry(file.clone()).or_insert_with(|| content_digest(file));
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

    pub fn is_rewritten(&self, path: &Path) -> bool {
        path.ancestors().any(|above| self.rewritten.contains(above))
    }

    /// For a rewritten file: whether it differs from what its step found.
    pub fn content_has_changed(&self, path: &Path) -> bool {
        self.contents.get(path) != Some(&content_digest(path))
    }

    /// Whether the run wrote the file outside its steps, and something has changed it since.
    pub fn has_changed_since_written(&self, path: &Path) -> bool {
        self.left.get(path).is_some_and(|left| *left != Stamp::at(path))
    }
}
