//! A step with its paths numbered and its recipe written down.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use smallvec::SmallVec;
use xxhash_rust::xxh3::xxh3_64;

use super::environment::counted_variables;
use super::programs::{Implied, ImpliedSource, Program, Programs};
use super::recipe::Recipe;
use super::sequence::Sequence;
use super::step::Step;
use super::variables::Compiler;
use crate::actions::Action;
use crate::project::Project;
use crate::source::Diagnostic;
use crate::steps::files::{FileId, Files};
use crate::value::excerpt;

/// Most steps name a file or two, and most jobs end within a microsecond or two, so allocating would show.
type FileIds = SmallVec<[FileId; 4]>;

/// How modbuild knows what a step reads and writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// From its header and its depfile.
    Plain,
    /// A cached step, whose processes are watched.
    Watched,
    /// A cached step that cannot be watched, so its `FROM` and its depfile are trusted.
    Trusted,
    /// The same without `FROM`: nothing is known of it.
    Unknown,
}

pub struct Job {
    pub mode: Mode,
    /// Why a cached step cannot be watched, if that is due to the step itself.
    pub hindrance: Option<String>,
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
    /// Those of `changes` that get content, and are no outputs.
    pub fills: Vec<FileId>,
    /// The steps of its rule's dependencies, if it has to wait for them.
    pub after: Option<Arc<[Range<Sequence>]>>,
    /// The same step was reached before in this run.
    pub repeated: bool,
    /// It had finished when this file of its own turned out to be written by that earlier step.
    pub rechecked: Option<(FileId, Sequence)>,
    /// It has run once already, perhaps too early.
    pub retried: bool,
}

impl Job {
    pub fn new(
        step: Step,
        sequence: Sequence,
        project: &Project,
        files: &mut Files,
        programs: &mut Programs,
    ) -> Result<Self, Diagnostic> {
        let directory = crate::paths::below(&project[step.module].directory, project.root_directory())
            .unwrap_or_default()
            .as_bytes();
        files.note_module_directory(directory);
        let inputs = step.inputs.iter().map(|path| files.number(directory, path)).collect::<Result<FileIds, _>>()?;
        let outputs = step
            .outputs
            .iter()
            .chain(&step.depfile)
            .map(|path| files.number(directory, path))
            .collect::<Result<FileIds, _>>()?;
        let mut implied = SmallVec::<[Implied; 1]>::new();
        let (mut changes, mut creates, mut contents) = (Vec::new(), Vec::new(), Vec::new());
        for (position, (action, _)) in step.actions.iter().enumerate() {
            let mut imply = |source| implied.push(Implied { action: position, source });
            if let Action::Run(command) = action {
                programs.of(command, files, |program| imply(ImpliedSource::Program(program)));
            }
            for path in action.read_paths() {
                imply(ImpliedSource::Copied(files.number(directory, path)?));
            }
            let list = if matches!(action, Action::CreateDirectory(_)) { &mut creates } else { &mut changes };
            for path in action.changed_paths() {
                list.push(files.number(directory, path)?);
            }
            if let Action::Copy { to: path, .. } | Action::Move { to: path, .. } | Action::Write { path, .. } = action {
                contents.extend(Some(files.number(directory, path)?).filter(|file| !outputs.contains(file)));
            }
        }
        let paths = |list: &FileIds| list.iter().map(|file| files.path(*file)).collect::<SmallVec<[&[u8]; 4]>>();
        let mut recipe = Recipe::of(&step, directory, &paths(&inputs), &paths(&outputs), &implied);
        let key = outputs.first().map_or_else(|| recipe.hash(), |first| xxh3_64(files.path(*first)));
        if step.cached {
            counted_variables().iter().for_each(|(name, value)| recipe.variable(name, Some(value)));
        }
        Ok(Self {
            mode: if step.cached { Mode::Watched } else { Mode::Plain },
            hindrance: None,
            rechecked: None,
            sequence,
            step,
            key,
            recipe,
            inputs,
            outputs,
            implied,
            changes,
            creates,
            fills: contents,
            after: None,
            repeated: false,
            retried: false,
        })
    }

    /// A step with neither inputs nor outputs is a plain task.
    pub fn is_task(&self) -> bool {
        self.mode == Mode::Plain && self.inputs.is_empty() && self.outputs.is_empty()
    }

    /// Whether a run tells of files that its text does not show.
    pub fn finds_files(&self) -> bool {
        self.step.depfile.is_some() || self.step.cached
    }

    pub fn runs_c_compiler(&self) -> bool {
        self.implied.iter().any(|implied| {
            matches!(implied.source, ImpliedSource::Program(Program { compiler: Some(Compiler::C), .. }))
        })
    }

    pub fn give_up_watching(&mut self) {
        self.mode = if self.inputs.is_empty() { Mode::Unknown } else { Mode::Trusted };
    }

    /// Whether it may turn out to write files that nobody knows of yet.
    pub fn may_write_anything(&self) -> bool {
        matches!(self.mode, Mode::Watched | Mode::Unknown)
    }

    /// Whether its depfile may tell of a module's compiled interface that it wrote.
    pub fn may_export_module(&self) -> bool {
        self.step.depfile.is_some()
            && self.step.commands().any(|command| command.mentions("-fmodules") || command.mentions("gfortran"))
    }

    /// A variable as the step's first command finds it.
    pub fn variable(&self, name: &str) -> Option<std::ffi::OsString> {
        self.step.commands().next()?.context.variable(name)
    }

    /// The declared outputs, with the links on the way to them resolved.
    pub fn real_outputs(&self, files: &mut Files) -> Vec<FileId> {
        self.outputs.iter().map(|output| files.real(*output)).collect()
    }

    /// The same as absolute paths.
    pub fn output_paths(&self, files: &mut Files) -> Vec<PathBuf> {
        self.real_outputs(files).into_iter().map(|output| files.absolute(output)).collect()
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
