//! Which step makes which file: in this run, and by the records of earlier ones.

use rustc_hash::FxHashMap;

use super::format::{Record, Role};
use super::log::Log;
use crate::source::Diagnostic;
use crate::steps::files::{Digest, FileId, Files};
use crate::steps::plan::{Job, Sequence, StepByFile};
use crate::stop::Origin;

/// A step that this run has reached.
pub struct Visit {
    pub key: u64,
    /// A hash that tells the same step, reached again, from a different one.
    recipe: u64,
    pub origin: Origin,
}

#[derive(Default)]
pub struct Owners {
    /// By sequence.
    pub visits: Vec<Visit>,
    /// The first step since the run last started afresh.
    first: Sequence,
    /// The step that declares each output.
    pub makers: StepByFile,
    /// The latest visit of each step without outputs.
    reached: FxHashMap<u64, Sequence>,
    /// The recorded step that makes each file. Only directory outputs need it, so it is filled on demand.
    recorded: Option<FxHashMap<FileId, u64>>,
}

impl Owners {
    pub fn visit(&self, sequence: Sequence) -> &Visit {
        &self.visits[sequence as usize]
    }

    pub fn next_sequence(&self) -> Sequence {
        Sequence::try_from(self.visits.len()).unwrap_or(Sequence::MAX)
    }

    pub fn has_reached(&self, key: u64) -> bool {
        self.reached.contains_key(&key)
    }

    /// The same after the files have got new numbers.
    pub fn renumbered(self, renumber: impl FnMut(FileId) -> FileId) -> Self {
        Self { makers: self.makers.renumbered(renumber), recorded: None, ..self }
    }

    /// Notes the job as the maker of its outputs. Two steps that differ may not make the same file. If the same
    /// step was reached before, this returns that visit.
    pub fn claim(&mut self, job: &Job, files: &mut Files) -> Result<Option<Sequence>, Diagnostic> {
        let recipe = job.recipe.hash();
        self.visits.push(Visit { key: job.key, recipe, origin: job.step.origin.clone() });
        if job.outputs.is_empty() && !job.is_task() {
            return Ok(self.reached.insert(job.key, job.sequence).filter(|visit| *visit >= self.first));
        }
        let mut earlier = None;
        for output in &job.outputs {
            let file = files.real(*output);
            let maker = self.makers.keep_earliest(file, job.sequence);
            if self.visit(maker).recipe != recipe {
                let fault = Diagnostic::error(format!("two different steps make `{}`", files.show(file)));
                return Err(fault
                    .note(format!("the first is at {}", self.visit(maker).origin.place()))
                    .help("give each step an output of its own"));
            }
            earlier = Some(maker).filter(|maker| *maker < job.sequence);
        }
        Ok(earlier)
    }

    /// The step of this run that makes the file, or a directory above it.
    pub fn maker_above(&self, file: FileId, files: &mut Files) -> Option<Sequence> {
        files.ancestors(file).find_map(|file| self.makers.get(file))
    }

    fn recorded(&mut self, log: &Log, files: &mut Files) -> &FxHashMap<FileId, u64> {
        self.recorded.get_or_insert_with(|| {
            let outputs = log.records().flat_map(|record| {
                record.files(Role::Output).chain(undeclared_outputs(record)).map(move |file| (file, record.key))
            });
            outputs.map(|(file, key)| (files.real(file), key)).collect()
        })
    }

    /// The files below a directory that a recorded step makes which this run has not reached, each with that step.
    pub fn unclaimed_below(&mut self, directory: FileId, log: &Log, files: &mut Files) -> Vec<(FileId, u64)> {
        let mut outputs: Vec<(FileId, u64)> =
            self.recorded(log, files).iter().map(|(file, key)| (*file, *key)).collect();
        let prefix = [files.path(directory), b"/"].concat();
        outputs.retain(|(file, _)| files.path(*file).starts_with(&prefix) && self.makers.get(*file).is_none());
        outputs
    }

    /// Whether a step other than `key` makes this file, in this run or an earlier one.
    pub fn is_made_by_another(&mut self, file: FileId, key: u64, log: &Log, files: &mut Files) -> bool {
        if let Some(maker) = self.makers.get(file) {
            return self.visit(maker).key != key;
        }
        self.recorded_maker(file, log, files).is_some_and(|maker| maker != key)
    }

    pub fn recorded_maker(&mut self, file: FileId, log: &Log, files: &mut Files) -> Option<u64> {
        self.recorded(log, files).get(&file).copied().filter(|maker| log.last_record(*maker).is_some())
    }

    /// Forgets the claims, as a new invocation would.
    pub fn start_afresh(&mut self) {
        (self.makers, self.recorded) = (StepByFile::default(), None);
        self.first = self.next_sequence();
    }
}

/// A directory that a step made on the way is not its alone.
fn undeclared_outputs(record: Record<'_>) -> impl Iterator<Item = FileId> {
    let made = record.entries().filter(|entry| entry.role == Role::Made && entry.digest != Digest::DIRECTORY);
    made.map(|entry| entry.file)
}
