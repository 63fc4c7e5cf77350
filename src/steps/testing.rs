//! A scratch project and steps in it, for unit tests.

use std::sync::Arc;

use tempfile::TempDir;

use super::plan::{Job, Programs, Sequence, Step};
use super::state::State;
use crate::project::{self, ModuleId, Project};
use crate::source::Span;
use crate::stop::{CallStack, Origin};
use crate::value::Value;

pub struct Scratch {
    _directory: TempDir,
    project: Project,
}

impl Scratch {
    /// Each file holds its own name.
    pub fn with(files: &[&str]) -> Self {
        let directory = TempDir::new().unwrap();
        let script = directory.path().join(project::FILE_NAME);
        std::fs::write(&script, "BEGIN MODULE m:\nend\n").unwrap();
        let project = project::load(project::discover(Some(&script)).unwrap()).project;
        let scratch = Self { _directory: directory, project };
        files.iter().for_each(|file| scratch.write(file, file));
        scratch
    }

    pub fn path(&self, file: &str) -> std::path::PathBuf {
        std::path::Path::new(self.project.root_directory()).join(file)
    }

    pub fn write(&self, file: &str, content: &str) {
        std::fs::create_dir_all(self.path(file).parent().unwrap()).unwrap();
        std::fs::write(self.path(file), content).unwrap();
    }

    pub fn state(&self) -> State {
        State::open(self.project.root_directory(), None, false).unwrap()
    }

    pub fn job(&self, sequence: Sequence, outputs: &[&str], inputs: &[&str], state: &mut State) -> Job {
        let source = Arc::clone(&self.project[ModuleId::ROOT].source);
        let stack = CallStack { routine: None, module: "m".into(), source, caller: None, cascade: Vec::new() };
        let [outputs, inputs] = [outputs, inputs].map(|paths| Value::collect(paths.iter().copied()).unwrap());
        let step = Step {
            module: ModuleId::ROOT,
            origin: Origin { stack: Arc::new(stack), span: Span::default() },
            outputs,
            inputs,
            depfile: None,
            cached: false,
            pools: Vec::new(),
            actions: Vec::new(),
        };
        Job::new(step, sequence, &self.project, &mut state.files, &mut Programs::default()).unwrap()
    }
}
