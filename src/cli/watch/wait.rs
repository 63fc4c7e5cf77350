//! Waits between two runs until the files differ from their stamps, and then until they hold still.

use std::collections::{BTreeMap, BTreeSet};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, sync_channel};
use std::time::{Duration, Instant, SystemTime};

use notify::{RecommendedWatcher, RecursiveMode, Watcher};

use super::events::{EventFilter, worth_watching};
use crate::console;
use crate::paths::normalise_path;
use crate::process::signals;
use crate::stop::{Outcome, Stop};
use crate::world::{Observed, Stamp, Stamps, Subject};

/// A save or a checkout is over when nothing has changed for this long.
const QUIET: Duration = Duration::from_millis(100);
/// A file that never holds still must not hold up the run for good.
const LONGEST_DEBOUNCE: Duration = Duration::from_secs(3);
/// Network file systems send no events, and the system limits how many directories are watched.
const POLL: Duration = Duration::from_secs(2);

/// A file that is not as it was.
#[derive(Default)]
pub(super) struct Change {
    pub path: PathBuf,
    pub appeared: bool,
    /// The run asked whether it exists, or for its time.
    pub looked_at: bool,
    pub content_read: bool,
    /// It is more than a guess that the run depends on it.
    pub is_used: bool,
}

pub(super) struct Monitor {
    root: PathBuf,
    stamps: BTreeMap<Subject, Stamps>,
    /// Never a reason to run, with all below them.
    outputs: BTreeSet<PathBuf>,
    /// Outputs that are inputs too, and count all the same.
    rewritten: BTreeSet<PathBuf>,
    /// The files that modbuild's own messages go to.
    logs: Vec<(u64, u64)>,
    /// No reason to run, unless the run is known to use them.
    wrong_guesses: BTreeSet<PathBuf>,
    watcher: Option<RecommendedWatcher>,
    watched: BTreeMap<PathBuf, Option<(u64, Option<SystemTime>)>>,
    events: Receiver<()>,
}

impl Monitor {
    pub fn new(observed: &Observed, trace: Option<&Path>) -> Self {
        let (sender, events) = sync_channel(1);
        let filter = EventFilter::new(observed);
        let watcher = notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
            if event.ok().is_none_or(|event| filter.calls_for_a_look(&event)) {
                // If the channel is full, a look is due anyway.
                let _ = sender.try_send(());
            }
        });
        let mut outputs = observed.outputs.clone();
        outputs.extend(trace.and_then(|file| std::path::absolute(file).ok()).map(|file| normalise_path(&file)));
        let streams = [std::io::stdout().as_fd().try_clone_to_owned(), std::io::stderr().as_fd().try_clone_to_owned()];
        let logs = streams.into_iter().flatten().filter_map(|stream| std::fs::File::from(stream).metadata().ok());
        let mut monitor = Self {
            root: observed.root.clone(),
            stamps: observed.read.keys().map(|subject| (subject.clone(), Stamps::new())).collect(),
            outputs,
            rewritten: observed.rewritten.clone(),
            logs: logs.map(|log| (log.dev(), log.ino())).collect(),
            wrong_guesses: BTreeSet::new(),
            watcher: watcher.ok(),
            watched: BTreeMap::new(),
            events,
        };
        monitor.look();
        monitor
    }

    pub fn files(&self) -> usize {
        let files = self
            .stamps
            .values()
            .flatten()
            .filter(|(path, stamp)| **stamp != Stamp::Directory && self.counts(path, **stamp));
        files.map(|(path, _)| path).collect::<BTreeSet<_>>().len()
    }

    /// What changed between the run's look at it and the run's end.
    pub fn changes_from(&self, observed: &Observed) -> Vec<Change> {
        self.differences(&observed.read)
    }

    pub fn drop_guesses(&mut self, files: &BTreeSet<PathBuf>) {
        self.wrong_guesses.clone_from(files);
    }

    /// The files that changed; none if the time is up first.
    pub fn wait_for_change(&mut self, at_most: Option<Duration>) -> Outcome<Vec<PathBuf>> {
        let start = Instant::now();
        let mut last_look = start;
        while at_most.is_none_or(|at_most| start.elapsed() < at_most) {
            pause()?;
            if self.events.try_recv().is_ok() || last_look.elapsed() > POLL {
                let changes = self.look();
                if !changes.is_empty() {
                    return Ok(changes.into_iter().map(|change| change.path).collect());
                }
                last_look = Instant::now();
            }
        }
        Ok(Vec::new())
    }

    pub fn wait_for_quiet(&mut self) -> Outcome {
        let start = Instant::now();
        loop {
            pause()?;
            if self.look().is_empty() || start.elapsed() > LONGEST_DEBOUNCE {
                return Ok(());
            }
        }
    }

    /// Takes new stamps, and says how they differ from the last ones.
    fn look(&mut self) -> Vec<Change> {
        let before = self.stamps.clone();
        // A directory is watched only after the look that found it, so it needs another.
        loop {
            let mut directories = BTreeSet::new();
            self.stamps.iter_mut().for_each(|(subject, stamps)| *stamps = subject.stamps(&mut directories));
            // A directory that was deleted and made anew has lost its watch.
            self.watched.retain(|directory, known| identity(directory) == *known);
            let existing = directories.iter().filter_map(|path| path.ancestors().find(|above| above.is_dir()));
            let new: Vec<&Path> = worth_watching(existing.collect(), &self.root)
                .into_iter()
                .filter(|directory| self.watched.insert(directory.to_path_buf(), identity(directory)).is_none())
                .collect();
            let Some(watcher) = self.watcher.as_mut().filter(|_| !new.is_empty()) else {
                return self.differences(&before);
            };
            for directory in new {
                // Polling covers a directory that cannot be watched.
                let _ = watcher.watch(directory, RecursiveMode::NonRecursive);
            }
        }
    }

    fn counts(&self, path: &Path, stamp: Stamp) -> bool {
        let is_log = matches!(stamp, Stamp::File { identity, .. } if self.logs.contains(&identity));
        let nearest = path.ancestors().find(|above| self.outputs.contains(*above) || self.rewritten.contains(*above));
        !is_log && nearest.is_none_or(|nearest| self.rewritten.contains(nearest))
    }

    fn differences(&self, before: &BTreeMap<Subject, Stamps>) -> Vec<Change> {
        let mut changes: BTreeMap<&Path, Change> = BTreeMap::new();
        for ((subject, now), then) in self.stamps.iter().zip(before.values()).filter(|((_, now), then)| now != then) {
            let differing = now.iter().chain(then).filter(|(path, _)| now.get(*path) != then.get(*path));
            for (path, _) in differing.filter(|(path, stamp)| self.counts(path, *now.get(*path).unwrap_or(stamp))) {
                let change = changes.entry(path).or_insert_with(|| Change { path: path.clone(), ..Change::default() });
                change.appeared |= !then.contains_key(path);
                change.looked_at |= matches!(subject, Subject::Entry(_) | Subject::Itself(_));
                change.content_read |= matches!(subject, Subject::Content(_));
                change.is_used |= !matches!(subject, Subject::Editable(_));
            }
        }
        changes.into_values().filter(|change| change.is_used || !self.wrong_guesses.contains(&change.path)).collect()
    }
}

/// Inode numbers are used again at once, so the time of birth is part of it.
fn identity(directory: &Path) -> Option<(u64, Option<SystemTime>)> {
    directory.metadata().ok().map(|metadata| (metadata.ino(), metadata.created().ok()))
}

fn pause() -> Outcome {
    std::thread::sleep(QUIET);
    if console::output_is_closed() { signals::check().and(Err(Stop::ClosedPipe)) } else { signals::check() }
}
