//! A step with its paths numbered and its recipe written down.

use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use smol_str::SmolStr;
use xxhash_rust::xxh3::xxh3_64;

use super::Step;
use super::files::Files;
use super::format::Role;
use super::interner::{FileId, LONGEST_PATH};
use super::ledger::Ledger;
use super::order::Footprint;
use super::recipe::Recipe;
use super::stat::Kind;
use crate::actions::Action;
use crate::process::{Context, program_candidates};
use crate::project::Project;
use crate::source::Diagnostic;
use crate::value::excerpt;

/// A step's place in the order of the script.
pub(super) type Sequence = u32;

/// Most steps name a file or two, and most jobs end within a microsecond or two, so allocating would show.
type FileIds = SmallVec<[FileId; 4]>;

pub(super) struct Job {
    pub sequence: Sequence,
    pub step: Step,
    /// Finds its record: a hash of its first output, or of its recipe if it has none.
    pub key: u64,
    pub recipe: Recipe,
    pub inputs: FileIds,
    /// The depfile comes last.
    pub outputs: FileIds,
    pub implied: SmallVec<[Implied; 1]>,
    /// What its recorded file actions change.
    pub changes: Vec<FileId>,
    pub creates: Vec<FileId>,
    /// It has run once already, perhaps too early.
    pub retried: bool,
}

/// An input that an action has without declaring it.
pub(super) struct Implied {
    pub action: usize,
    pub source: ImpliedSource,
}

pub(super) enum ImpliedSource {
    /// Every place where the search would look, since an earlier step may put the program in any of them.
    Program(Arc<[FileId]>),
    Copied(FileId),
}

impl Implied {
    pub fn candidates(&self) -> &[FileId] {
        match &self.source {
            ImpliedSource::Program(candidates) => candidates,
            ImpliedSource::Copied(file) => std::slice::from_ref(file),
        }
    }

    /// The position of the candidate in use.
    pub fn chosen(&self, files: &mut Files) -> Option<usize> {
        match self.candidates() {
            [_] => Some(0),
            candidates => candidates.iter().position(|candidate| {
                let target = files.target(*candidate);
                let stat = files.stat(target);
                stat.kind == Kind::File && stat.executable
            }),
        }
    }
}

/// The last search for each program name.
#[derive(Default)]
pub(super) struct Programs(FxHashMap<SmolStr, Search>);

struct Search {
    context: Arc<Context>,
    depends_on_directory: bool,
    candidates: Arc<[FileId]>,
}

impl Programs {
    fn candidates(&mut self, name: &str, context: &Arc<Context>, files: &mut Files) -> Arc<[FileId]> {
        let search_path =
            |context: &Context| context.exports.iter().find(|(name, _)| name == "PATH").map(|(_, value)| value.clone());
        let still_holds = |search: &&Search| {
            search_path(&search.context) == search_path(context)
                && (!search.depends_on_directory || search.context.directory == context.directory)
        };
        if let Some(search) = self.0.get(name).filter(still_holds) {
            return Arc::clone(&search.candidates);
        }
        let paths = program_candidates(Path::new(name), context);
        let usable = paths.iter().map(|path| path.as_os_str().as_bytes()).filter(|path| path.len() < LONGEST_PATH / 2);
        let candidates: Arc<[FileId]> = usable.map(|path| files.intern(context.directory.as_bytes(), path)).collect();
        let depends_on_directory = paths.iter().any(|path| path.is_relative());
        self.0.insert(
            name.into(),
            Search { context: Arc::clone(context), depends_on_directory, candidates: Arc::clone(&candidates) },
        );
        candidates
    }
}

/// The number of a path that a script or a depfile gave.
pub(super) fn number(files: &mut Files, directory: &[u8], path: &str) -> Result<FileId, Diagnostic> {
    if path.is_empty() {
        return Err(Diagnostic::error("this step names an empty path"));
    }
    if directory.len() + path.len() >= LONGEST_PATH {
        return Err(Diagnostic::error(format!("the path `{}` is longer than the system allows", excerpt(path))));
    }
    Ok(files.intern(directory, path.as_bytes()))
}

impl Job {
    pub fn new(step: Step, sequence: Sequence, project: &Project, ledger: &mut Ledger) -> Result<Self, Diagnostic> {
        let Ledger { files, programs, .. } = ledger;
        let directory = crate::paths::below(&project[step.module].directory, project.root_directory())
            .unwrap_or_default()
            .as_bytes();
        files.note_module_directory(directory);
        let inputs = step.inputs.iter().map(|path| number(files, directory, path)).collect::<Result<FileIds, _>>()?;
        let outputs = step
            .outputs
            .iter()
            .chain(&step.depfile)
            .map(|path| number(files, directory, path))
            .collect::<Result<FileIds, _>>()?;
        let (mut implied, mut changes, mut creates) = (SmallVec::new(), Vec::new(), Vec::new());
        for (position, (action, _)) in step.actions.iter().enumerate() {
            let source = match action {
                Action::Run(command) => command
                    .program()
                    .map(|name| ImpliedSource::Program(programs.candidates(&name, &command.context, files))),
                _ => None,
            };
            implied.extend(source.map(|source| Implied { action: position, source }));
            for path in action.read_paths() {
                implied
                    .push(Implied { action: position, source: ImpliedSource::Copied(number(files, directory, path)?) });
            }
            let list = if matches!(action, Action::CreateDirectory(_)) { &mut creates } else { &mut changes };
            for path in action.changed_paths() {
                list.push(number(files, directory, path)?);
            }
        }
        let recipe = Recipe::of(
            &step,
            directory,
            inputs.iter().map(|file| files.path(*file)),
            outputs.iter().map(|file| files.path(*file)),
        );
        let key = outputs.first().map_or_else(|| recipe.hash(), |first| xxh3_64(files.path(*first)));
        Ok(Self { sequence, step, key, recipe, inputs, outputs, implied, changes, creates, retried: false })
    }

    /// A step with neither inputs nor outputs is a plain task.
    pub fn always_runs(&self) -> bool {
        self.inputs.is_empty() && self.outputs.is_empty()
    }

    /// The files that its last depfile named.
    pub fn discovered(&self, ledger: &Ledger) -> Vec<FileId> {
        let record = ledger.state.record(self.key).filter(|_| self.step.depfile.is_some());
        record.map(|record| record.files(Role::Discovered).collect()).unwrap_or_default()
    }

    pub fn footprint(&self, ledger: &mut Ledger) -> Footprint {
        let mut spelled = self.discovered(ledger);
        let files = &mut ledger.files;
        spelled.extend(&self.inputs);
        for implied in &self.implied {
            let searched = implied.chosen(files).map_or(usize::MAX, |position| position + 1);
            spelled.extend(implied.candidates().iter().take(searched));
        }
        let creates = self.creates.iter().map(|directory| files.real(*directory)).collect();
        Footprint { reads: files.ways_to(spelled), writes: self.writes(files), creates }
    }

    pub fn writes(&self, files: &mut Files) -> Vec<FileId> {
        self.outputs.iter().chain(&self.changes).map(|file| files.real(*file)).collect()
    }

    /// How messages call it.
    pub fn name(&self, files: &Files) -> String {
        let named = self.outputs.first().filter(|_| !self.step.outputs.is_empty()).map(|output| files.show(*output));
        let first_action =
            || self.step.actions.iter().find(|(action, _)| matches!(action, Action::Run(command) if !command.silent));
        named
            .or_else(|| first_action().map(|(action, _)| excerpt(&action.describe())))
            .unwrap_or_else(|| format!("the step at {}", self.step.origin.place()))
    }
}
