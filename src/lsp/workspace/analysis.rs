//! One project as the verifier sees it at one moment.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::files::EditorFiles;
use crate::consulted;
use crate::project::{self, Listing, Loaded, ModuleId, Start};
use crate::source::{Diagnostic, Source, Span};
use crate::syntax::Parsed;
use crate::syntax::tree::{self, Block, Form, Item, Member, Name};
use crate::verify::reuse::{Basis, Earlier};
use crate::verify::{self, Analysed, program::Program, uses::Use};

/// Where the loading starts.
#[derive(Clone, PartialEq, Eq)]
pub enum Origin {
    /// The project that modbuild would find from this directory.
    Directory(PathBuf),
    /// A script that belongs to no project.
    Alone(PathBuf),
}

pub struct Analysis {
    pub origin: Origin,
    pub program: Program,
    pub diagnostics: Vec<Diagnostic>,
    pub uses: Vec<Vec<Use>>,
    pub listings: Vec<Listing>,
    /// The files and directories that it depends on, whether or not they exist.
    pub consulted: FxHashSet<PathBuf>,
    /// A file that several modules import has a script for each, and this has the first.
    by_path: FxHashMap<PathBuf, ModuleId>,
    basis: Basis,
}

impl Analysis {
    /// `None` if there is no module at or above the directory. If the project is among the `outdated`, that is used up.
    pub fn new(origin: Origin, files: &EditorFiles<'_>, outdated: &mut Vec<Self>) -> Option<Self> {
        consulted::begin();
        let mut loaded = match &origin {
            Origin::Directory(directory) => {
                project::load_from(files, project::discover_from(files, directory, |_| {}).ok()?)
            }
            Origin::Alone(file) => load_alone(file, files),
        };
        let listings = std::mem::take(&mut loaded.listings);
        let outlines = std::mem::take(&mut loaded.trees);
        let parsed: Vec<Arc<Parsed>> = loaded.project.modules.iter().map(|one| files.whole(&one.source)).collect();
        // The importer that stands in for a project has no text, and its outline is all there is.
        let trees = parsed.iter().zip(&outlines).map(|(whole, outline)| whole.module.as_ref().or(outline.as_ref()));
        let root = &loaded.project[ModuleId::ROOT].source.path;
        let earlier = outdated.extract_if(.., |old| old.source(ModuleId::ROOT).path == *root).next();
        let earlier = earlier.map(|Self { program, uses, basis, .. }| Earlier { program, uses, basis });
        let Analysed { program, diagnostics, uses, basis } = verify::analyse(loaded, trees.collect(), earlier);
        let scripts = program.project.modules.iter().enumerate().rev();
        let by_path = scripts.map(|(position, module)| (module.source.path.clone(), ModuleId(position))).collect();
        let consulted = consulted::take().unwrap_or_default().paths.into_iter().collect();
        Some(Self { origin, program, diagnostics, uses, listings, consulted, by_path, basis })
    }

    pub fn id_of(&self, file: &Path) -> Option<ModuleId> {
        self.by_path.get(file).copied()
    }

    pub fn source(&self, script: ModuleId) -> &Arc<Source> {
        &self.program.project[script].source
    }

    pub fn errors(&self) -> impl Iterator<Item = &Diagnostic> {
        self.diagnostics.iter().filter(|diagnostic| diagnostic.is_error())
    }

    pub fn imports_files(&self) -> bool {
        let project = &self.program.project;
        project.scripts().any(|id| project.is_import(id) && !project[id].source.is_shipped())
    }

    /// A file that cannot be decoded has no script, and its fault belongs here all the same.
    pub fn is_about(&self, file: &Path) -> bool {
        self.by_path.contains_key(file) || matches!(&self.origin, Origin::Alone(alone) if alone == file)
    }

    pub fn is_alone(&self) -> bool {
        matches!(self.origin, Origin::Alone(_))
    }
}

/// A file with submodules or an interface is a root for `-f`. Any other is taken for an import.
fn load_alone(file: &Path, files: &EditorFiles<'_>) -> Loaded {
    let directory = file.parent().filter(|_| file.is_absolute()).unwrap_or(Path::new("/"));
    let start = Start::at_root(files, file, directory).ok();
    let tree = start.as_ref().and_then(|start| start.root.parsed.module.as_ref());
    let needs_directory = |member: &Member| matches!(member, Member::Submodules(_) | Member::Interface(_));
    let is_root = tree.is_some_and(|tree| tree.members.iter().any(needs_directory));
    let name = tree.map(|tree| tree.name.text.clone()).unwrap_or_default();
    if let Some(start) = start.filter(|_| is_root) {
        return project::load_from(files, start);
    }
    let span = Span::default();
    let written = file.to_string_lossy();
    let line = Source::new(file, String::new()).shipped_name().unwrap_or(&written).into();
    let imports = Block { span, entries: vec![Item { span, form: Form::Path(line), padding: span }] };
    let module = tree::Module { name: Name { text: name, span }, span, members: vec![Member::Imports(imports)] };
    let directory = directory.to_string_lossy().into_owned();
    let root = project::Script {
        directory: directory.as_str().into(),
        source: Source::shipped("importer", ""),
        parsed: Parsed { module: Some(module), submodules: Vec::new(), faults: Vec::new(), skipped: None },
    };
    let mut loaded = project::load_from(files, Start { root, start_directory: directory });
    // The modules that it names are in a project that we do not know.
    loaded.complete = false;
    loaded
}
