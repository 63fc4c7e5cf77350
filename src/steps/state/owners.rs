//! Which step makes which file: in this run, and by the records of earlier ones.

use rustc_hash::FxHashMap;

use super::format::Role;
use super::log::Log;
use crate::source::Diagnostic;
use crate::steps::files::{FileId, Files};
use crate::steps::plan::{Job, Sequence};
use crate::stop::Origin;

pub struct Claim {
    pub file: FileId,
    pub sequence: Sequence,
    pub key: u64,
    /// A hash that tells the same step, reached again, from a different one.
    recipe: u64,
    origin: Origin,
}

#[derive(Default)]
pub struct Owners {
    /// Arrays, not a hash table: a build meets its files in the order of their numbers, which keeps this in cache.
    claims: Vec<Claim>,
    /// By the number of the file: its place in `claims`, counted from 1.
    places: Vec<u32>,
    /// The steps without outputs that this run has reached.
    pub reached: FxHashMap<u64, Sequence>,
    /// The recorded step that makes each file. Only directory outputs need it, so it is filled on demand.
    recorded: Option<FxHashMap<FileId, u64>>,
}

impl Owners {
    fn place(&self, file: FileId) -> Option<usize> {
        (*self.places.get(file.index())? as usize).checked_sub(1)
    }

    fn get(&self, file: FileId) -> Option<&Claim> {
        self.place(file).map(|place| &self.claims[place])
    }

    /// Returns the earlier claim to the same file.
    fn insert(&mut self, claim: Claim) -> Option<Claim> {
        if let Some(place) = self.place(claim.file) {
            return Some(std::mem::replace(&mut self.claims[place], claim));
        }
        self.places.resize(self.places.len().max(claim.file.index() + 1), 0);
        self.places[claim.file.index()] = u32::try_from(self.claims.len() + 1).unwrap_or(0);
        self.claims.push(claim);
        None
    }

    pub fn claims(&self) -> &[Claim] {
        &self.claims
    }

    /// The same claims after the files have got new numbers.
    pub fn renumbered(self, mut renumber: impl FnMut(FileId) -> FileId) -> Self {
        let mut owners = Self { reached: self.reached, ..Self::default() };
        for claim in self.claims {
            owners.insert(Claim { file: renumber(claim.file), ..claim });
        }
        owners
    }

    /// Notes the job as the maker of its outputs. The same step may be reached twice; two that differ may not.
    /// For a step without outputs, which no file orders, this returns its last visit.
    pub fn claim(&mut self, job: &Job, files: &mut Files) -> Result<Option<Sequence>, Diagnostic> {
        let recipe = job.recipe.hash();
        if job.outputs.is_empty() && !job.always_runs() {
            return Ok(self.reached.insert(job.key, job.sequence));
        }
        for output in &job.outputs {
            let file = files.real(*output);
            let claim = Claim { file, sequence: job.sequence, key: job.key, recipe, origin: job.step.origin.clone() };
            if let Some(other) = self.insert(claim).filter(|other| other.recipe != recipe) {
                let fault = Diagnostic::error(format!("two different steps make `{}`", files.show(file)));
                return Err(fault
                    .note(format!("the first is at {}", other.origin.place()))
                    .help("give each step an output of its own"));
            }
        }
        Ok(None)
    }

    /// The step of this run that makes the file, or a directory above it.
    pub fn maker_above(&self, file: FileId, files: &mut Files) -> Option<Sequence> {
        files.ancestors(file).find_map(|file| self.get(file)).map(|claim| claim.sequence)
    }

    fn recorded(&mut self, log: &Log, files: &mut Files) -> &FxHashMap<FileId, u64> {
        self.recorded.get_or_insert_with(|| {
            let outputs =
                log.records().flat_map(|record| record.files(Role::Output).map(move |file| (file, record.key)));
            outputs.map(|(file, key)| (files.real(file), key)).collect()
        })
    }

    /// The files below a directory that a recorded step makes which this run has not reached, each with that step.
    pub fn unclaimed_below(&mut self, directory: FileId, log: &Log, files: &mut Files) -> Vec<(FileId, u64)> {
        let mut outputs: Vec<(FileId, u64)> =
            self.recorded(log, files).iter().map(|(file, key)| (*file, *key)).collect();
        let prefix = [files.path(directory), b"/"].concat();
        outputs.retain(|(file, _)| files.path(*file).starts_with(&prefix) && self.get(*file).is_none());
        outputs
    }

    /// Whether a step other than `key` makes this file, in this run or an earlier one.
    pub fn is_made_by_another(&mut self, file: FileId, key: u64, log: &Log, files: &mut Files) -> bool {
        if let Some(claim) = self.get(file) {
            return claim.key != key;
        }
        self.recorded(log, files).get(&file).is_some_and(|maker| *maker != key && log.record(*maker).is_some())
    }

    /// Forgets the claims, as a new invocation would.
    pub fn start_afresh(&mut self) {
        *self = Self { reached: std::mem::take(&mut self.reached), ..Self::default() };
    }
}
