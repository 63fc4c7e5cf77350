//! Tells the user's edits during a run from the run's own writing.
//!
//! Steps and built-ins say what they write. A plain command does not, and the system does not say who changed a
//! file, so there the command's text has to tell. What is left may be a save, so it always calls for another run.
//! If it is a command's secret work after all, it recurs, and the pauses between those runs grow quickly.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::guesses::Guesses;
use super::wait::Change;
use crate::actions::Action;
use crate::console;
use crate::paths::normalise_path;
use crate::source::{Diagnostic, display_path};
use crate::world::{Observed, content_digest};

/// This many runs in a row follow at once, though each was called for by a change during the one before.
const PROMPT_RUNS: u32 = 12;
/// The same for a file that is probably the run's own, such as the input that a formatter rewrites.
const RUNS_TO_COME_TO_REST: u32 = 3;
const FIRST_PAUSE: Duration = Duration::from_secs(2);

#[derive(Default)]
pub(super) struct EditFilter {
    /// The files that changed during the last run, as far as the run does not account for them.
    streaks: BTreeMap<PathBuf, Streak>,
    /// During how many runs in a row something changed. A command may write to a new name each time.
    runs_with_changes: u32,
    guesses: Guesses,
    /// Whether nothing but a guess called for this run.
    runs_for_a_guess: bool,
}

/// A file that has changed during each of some runs in a row.
#[derive(Default)]
struct Streak {
    runs: u32,
    is_probably_own: bool,
    /// As the latest run found it.
    content: Option<u128>,
}

impl Streak {
    fn prompt_runs(&self) -> u32 {
        if self.is_probably_own { RUNS_TO_COME_TO_REST } else { PROMPT_RUNS }
    }
}

/// The changes during a run that call for another.
pub(super) struct Edits {
    pub files: Vec<PathBuf>,
    /// How long that run is put off, if at all.
    pub pause: Option<Duration>,
}

impl EditFilter {
    pub fn note_start_of_run(&mut self) {
        self.streaks.iter_mut().for_each(|(path, streak)| streak.content = content_digest(path));
    }

    pub fn edits(&mut self, changes: Vec<Change>, observed: &Observed) -> Edits {
        let mut earlier = std::mem::take(&mut self.streaks);
        let hints = if changes.is_empty() { Hints::default() } else { Hints::of(observed) };
        let (mut edits, mut restless) = (Vec::new(), None);
        let unexplained = changes.into_iter().filter(|change| !hints.account_for(&change.path, observed));
        let (used, guessed): (Vec<_>, Vec<_>) = unexplained.partition(|change| change.is_used);
        for change in used {
            let mut streak = earlier.remove(&change.path).unwrap_or_default();
            streak.is_probably_own |= hints.suspect(&change, observed);
            // A generator writes the same bytes again.
            if streak.content.is_none() || streak.content != content_digest(&change.path) {
                streak.runs += 1;
                if streak.runs == streak.prompt_runs() {
                    restless.get_or_insert_with(|| change.path.clone());
                }
                edits.push((pause_after(streak.runs, streak.prompt_runs()), change.path.clone()));
            } else {
                streak.runs = 0;
            }
            self.streaks.insert(change.path, streak);
        }
        // The likeliest save comes first, and decides.
        edits.sort();
        let (pauses, mut files): (Vec<_>, Vec<_>) = edits.into_iter().unzip();
        let ran_for_a_guess = std::mem::take(&mut self.runs_for_a_guess);
        if observed.has_guesses() {
            let guessed = self.guesses.edits(guessed.into_iter().map(|change| change.path).collect());
            // Not twice in a row, since a step may leave a file of a new name each time.
            if files.is_empty() && !ran_for_a_guess {
                self.runs_for_a_guess = !guessed.is_empty();
                files = guessed;
            }
        }
        self.runs_with_changes = if files.is_empty() { 0 } else { self.runs_with_changes + 1 };
        if let Some(path) = restless.as_ref().or(files.first().filter(|_| self.runs_with_changes == PROMPT_RUNS)) {
            console::report(&endless(path));
        }
        let pause = pauses.first().copied().flatten().max(pause_after(self.runs_with_changes, PROMPT_RUNS));
        Edits { files, pause }
    }

    pub fn wrong_guesses(&self) -> &BTreeSet<PathBuf> {
        self.guesses.own_files()
    }

    /// A change while nothing ran is the user's for certain.
    pub fn note_edits_between_runs(&mut self, files: &[PathBuf]) {
        self.runs_with_changes = 0;
        for file in files {
            self.streaks.entry(file.clone()).and_modify(|streak| *streak = Streak::default());
        }
    }
}

fn pause_after(runs: u32, prompt_runs: u32) -> Option<Duration> {
    Some(FIRST_PAUSE * 8_u32.saturating_pow(runs.checked_sub(prompt_runs)?))
}

/// What the text of a run's commands shows.
#[derive(Default)]
struct Hints {
    ran_commands: bool,
    named: BTreeSet<PathBuf>,
    written: BTreeSet<PathBuf>,
}

impl Hints {
    fn of(observed: &Observed) -> Self {
        let mut hints = Self { ran_commands: !observed.runs.is_empty(), ..Self::default() };
        for run in &observed.runs {
            let Action::Run(command) = run else { continue };
            let mut written = run.targets("");
            for call in command.invocations() {
                let named = call.words.iter().map(|word| normalise_path(&Path::new(&call.directory).join(word)));
                let named: Vec<PathBuf> = named.collect();
                // It leaves the content alone, so it must not cover a save while the rest of its command runs.
                if call.words.first().is_some_and(|program| program == "chmod") {
                    for file in &named {
                        if let Some(position) = written.iter().position(|target| target == file) {
                            written.swap_remove(position);
                        }
                    }
                }
                hints.named.extend(named);
            }
            hints.written.extend(written);
        }
        hints
    }

    /// Whether the change is the run's own work, and no more than that.
    fn account_for(&self, path: &Path, observed: &Observed) -> bool {
        if observed.has_other_writer(path) {
            return false;
        }
        if observed.is_rewritten(path) {
            return !observed.content_has_changed(path);
        }
        let leads_to = |set: &BTreeSet<PathBuf>| {
            set.contains(path)
                || set.range(path.to_owned()..).next().is_some_and(|next| next.starts_with(path) && path.is_dir())
        };
        [&observed.outputs, &observed.written, &observed.created_directories, &self.written].into_iter().any(leads_to)
            || path.ancestors().any(|above| observed.written.contains(above))
    }

    fn suspect(&self, change: &Change, observed: &Observed) -> bool {
        let Change { path, appeared, looked_at, content_read, .. } = change;
        // A script asks whether a file exists, or how old it is, in order to make it.
        let seems_made = *appeared && (self.named.contains(path) || *looked_at && self.ran_commands);
        observed.is_rewritten(path) || !content_read && (seems_made || observed.has_other_writer(path))
    }
}

fn endless(path: &Path) -> Diagnostic {
    Diagnostic::warning(format!("`{}` changes during every run, so further runs are put off", display_path(path)))
        .help("if a command writes it, name it as the output of a step; a save now starts a run at once")
}
