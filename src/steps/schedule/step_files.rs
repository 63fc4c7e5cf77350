//! The files of this run's steps, for `--watch`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::scheduler::Scheduler;
use super::shared::Build;
use crate::steps::files::Digest;
use crate::steps::state::{Record, Role, State};

impl Scheduler {
    pub fn files(&self) -> StepFiles {
        let mut found = StepFiles::default();
        let Some(shared) = &self.shared else { return found };
        let Build { state: State { files, log, owners, .. }, unrecorded, has_failed_unwatched, .. } =
            &mut *shared.lock();
        found.are_incomplete = *has_failed_unwatched;
        for entry in owners.visits.iter().filter_map(|visit| log.last_record(visit.key)).flat_map(Record::entries) {
            let list = match entry.role {
                Role::Input | Role::Implied | Role::Discovered => &mut found.read,
                Role::Read | Role::Link | Role::Changed => &mut found.tested,
                Role::Listed => &mut found.listed,
                Role::Made if entry.digest != Digest::DIRECTORY => &mut found.written,
                _ => continue,
            };
            list.insert(files.absolute(entry.file));
        }
        found.written.extend(owners.makers.iter().map(|(file, _)| files.absolute(file)));
        found.read.append(unrecorded);
        found
    }
}

#[derive(Default)]
pub struct StepFiles {
    /// A directory stands for all below it.
    pub read: BTreeSet<PathBuf>,
    /// Each only for itself, also if it is a link.
    pub tested: BTreeSet<PathBuf>,
    pub listed: BTreeSet<PathBuf>,
    pub written: BTreeSet<PathBuf>,
    /// A step has failed without telling what it read or missed.
    pub are_incomplete: bool,
}
