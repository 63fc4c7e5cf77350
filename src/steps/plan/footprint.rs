//! The paths that a step touches, which decide what it waits for.

use super::job::Job;
use crate::steps::files::{FileId, Files};

/// Links are resolved.
#[derive(Default)]
pub struct Footprint {
    pub reads: Vec<FileId>,
    pub writes: Vec<FileId>,
    /// Directories that it creates. Any number of steps can do that at once, and write below them.
    pub creates: Vec<FileId>,
}

impl Footprint {
    /// `discovered` are the files that the step's last depfile named.
    pub fn of(job: &Job, discovered: Vec<FileId>, files: &mut Files) -> Self {
        let mut spelled = discovered;
        spelled.extend(&job.inputs);
        for implied in &job.implied {
            let searched = implied.chosen(files).map_or(usize::MAX, |position| position + 1);
            spelled.extend(implied.candidates().iter().take(searched));
        }
        let creates = job.creates.iter().map(|directory| files.real(*directory)).collect();
        Self { reads: files.ways_to(spelled), writes: job.writes(files), creates }
    }
}
