//! The paths that a step touches, which decide what it waits for.

use super::job::{Job, Mode};
use crate::steps::files::{FileId, Files};

/// Links are resolved.
#[derive(Default)]
pub struct Footprint {
    pub reads: Vec<FileId>,
    pub writes: Vec<FileId>,
    /// Directories of which it only needs to know that they are there.
    pub tests: Vec<FileId>,
    /// Directories of which it reads the names.
    pub lists: Vec<FileId>,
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
            if let Some(directory) = files.parent(*output) {
                files.links_to(directory, &mut links);
            }
            reads.append(&mut links);
        }
        let mut writes = job.writes(files);
        if job.mode == Mode::Unknown {
            writes.push(FileId::PROJECT);
        }
        Self { reads, writes, creates, ..Self::default() }
    }
}
