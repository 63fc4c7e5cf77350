//! Which of the system's file events are worth having. Polling covers what is left out here.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use crate::paths::normalise_path;
use crate::world::{Observed, Subject};

/// Steps read from hundreds of the system's directories, which hardly ever change, and watches are limited.
const MOST_WATCHED_OUTSIDE: usize = 64;

/// The directories in the project, and of the others those nearest to it.
pub(super) fn worth_watching<'a>(directories: BTreeSet<&'a Path>, root: &Path) -> Vec<&'a Path> {
    let (mut watched, mut outside): (Vec<_>, Vec<_>) =
        directories.into_iter().partition(|directory| normalise_path(directory).starts_with(root));
    // Tools look for their settings in each directory above the project, and `/tmp` or a home is never quiet.
    let far_above: Vec<&Path> = root.ancestors().skip(2).collect();
    outside.retain(|directory| !far_above.contains(&normalise_path(directory).as_path()));
    outside.sort_by_cached_key(|directory| {
        let directory = normalise_path(directory);
        (root.ancestors().position(|above| directory.starts_with(above)), directory.components().count())
    });
    watched.extend(outside.into_iter().take(MOST_WATCHED_OUTSIDE));
    watched
}

/// Leaves out what goes on beside the project, which may lie right in such a busy directory.
pub(super) struct EventFilter {
    root: PathBuf,
    /// The entries there that lead to something that the run used.
    used: HashSet<PathBuf>,
}

impl EventFilter {
    pub fn new(observed: &Observed) -> Self {
        let mut filter = Self { root: observed.root.clone(), used: HashSet::new() };
        for path in observed.read.keys().filter_map(Subject::path).map(normalise_path) {
            let entry = path.ancestors().find(|entry| filter.is_beside_project(entry));
            filter.used.extend(entry.map(Path::to_owned));
        }
        filter
    }

    pub fn calls_for_a_look(&self, event: &notify::Event) -> bool {
        let is_unused = |path: PathBuf| self.is_beside_project(&path) && !self.used.contains(&path);
        let is_noise = !event.paths.is_empty() && event.paths.iter().map(|path| normalise_path(path)).all(is_unused);
        // Taking stamps opens directories, which is an event too.
        !event.kind.is_access() && !is_noise
    }

    fn is_beside_project(&self, entry: &Path) -> bool {
        entry.parent() == self.root.parent()
    }
}

#[cfg(test)]
mod tests {
    use notify::{Event, EventKind};

    use super::*;

    #[test]
    fn beside_the_project_only_what_the_run_used_calls_for_a_look() {
        let mut observed = Observed::default();
        observed.root = "/home/me/project".into();
        for path in ["/home/me/project/../common/a", "/home/me/.cargo/config"] {
            observed.note(Subject::Itself(path.into()));
        }
        let filter = EventFilter::new(&observed);
        let looks = |path: &str| filter.calls_for_a_look(&Event::new(EventKind::Any).add_path(path.into()));
        for path in ["/home/me/project/new", "/home/me/common", "/home/me/common/b", "/home/me/.cargo"] {
            assert!(looks(path), "{path}");
        }
        for path in ["/home/me/.history", "/home/me/project/../.history"] {
            assert!(!looks(path), "{path}");
        }
    }
}
