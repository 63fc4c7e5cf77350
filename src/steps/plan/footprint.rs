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
    /// What the step's text shows.
    pub fn of(job: &Job, files: &mut Files) -> Self {
        let mut spelled = job.inputs.to_vec();
        for implied in &job.implied {
            let searched = implied.chosen(files).map_or(usize::MAX, |position| position + 1);
            spelled.extend(implied.candidates().iter().take(searched));
        }
        let creates = job.creates.iter().map(|directory| files.real(*directory)).collect();
        let mut reads = files.ways_to(spelled);
        for output in &job.outputs {
            let mut links = Vec::new();
            files.parent(*output).inspect(|directory| files.links_to(*directory, &mut links));
            reads.append(&mut links);
        }
        Self { reads, writes: job.writes(files), creates }
    }
}
