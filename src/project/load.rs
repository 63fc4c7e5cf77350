//! Reads and parses the root module and everything below it.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;

use super::ahead::read_ahead;
use super::script::{Script, Unparsed};
use super::submodules::{mend_for_missing, read_line};
use super::{Disk, Files, Interface, Module, ModuleId, Project, Start};
use crate::source::{Diagnostic, Span, display_path};
use crate::syntax::tree::{self, Member};

/// Looking for the directory that was meant takes a search each time.
const MOST_MENDS: usize = 20;

pub struct Loaded {
    pub project: Project,
    /// One for each module and import; absent where the script is too broken to have one.
    pub trees: Vec<Option<tree::Module>>,
    /// The scripts whose structure or imports are broken, so that verifying them would only add false errors.
    pub broken: FxHashSet<ModuleId>,
    pub faults: Vec<Diagnostic>,
    /// Whether every listed module was found and parsed.
    pub complete: bool,
    /// The files that Imports blocks name, as they name them, whether or not they exist.
    pub import_paths: Vec<PathBuf>,
    pub listings: Vec<Listing>,
}

/// A line of a Submodules or Imports block, and one script that it leads to.
#[derive(Clone, Copy, Debug)]
pub struct Listing {
    pub script: ModuleId,
    pub span: Span,
    pub listed: ModuleId,
}

pub fn load(start: Start) -> Loaded {
    load_from(&Disk, start)
}

pub fn load_from(files: &dyn Files, start: Start) -> Loaded {
    let project = Project {
        modules: Vec::new(),
        start: ModuleId::ROOT,
        by_directory: FxHashMap::default(),
        by_name: OnceLock::new(),
    };
    let mut loaded = Loaded {
        project,
        trees: Vec::new(),
        broken: FxHashSet::default(),
        faults: Vec::new(),
        complete: true,
        import_paths: Vec::new(),
        listings: Vec::new(),
    };
    let mut lines = loaded.add(start.root, None);
    while !lines.is_empty() {
        let directories: Vec<SmolStr> =
            lines.iter().map(|line| loaded.project[line.parent].directory.clone()).collect();
        let read = || lines.iter().zip(&directories).map(|(line, directory)| read_line(files, directory, &line.path));
        let mut next = Vec::new();
        read_ahead(lines.len(), read, |position, found| next.extend(loaded.add_line(files, &lines[position], found)));
        lines = next;
    }
    loaded.check_sibling_names();
    loaded.load_imports(files);
    loaded.project.start = loaded.project.owner(&start.start_directory).unwrap_or(ModuleId::ROOT);
    loaded
}

/// A line of a Submodules block.
struct Line {
    parent: ModuleId,
    path: SmolStr,
    span: Span,
}

impl Loaded {
    /// Parses the scripts of a line, and returns the lines that they list in turn.
    fn add_line(&mut self, files: &dyn Files, line: &Line, found: Result<Vec<Unparsed>, Diagnostic>) -> Vec<Line> {
        match found {
            Ok(scripts) => {
                scripts.into_iter().flat_map(|script| self.add_submodule(script.parse(files), line)).collect()
            }
            Err(fault) => {
                let directory = &self.project[line.parent].directory;
                let mend = (self.faults.len() < MOST_MENDS).then(|| mend_for_missing(directory, &line.path));
                self.refuse(fault.maybe_help(mend.flatten()), line);
                Vec::new()
            }
        }
    }

    fn refuse(&mut self, fault: Diagnostic, line: &Line) {
        self.faults.push(fault.at(&self.project[line.parent].source, line.span));
        self.complete = false;
    }

    fn add_submodule(&mut self, script: Script, line: &Line) -> Vec<Line> {
        if self.project.by_directory.contains_key(&script.directory) {
            let message = format!("`{}` is in the project twice", display_path(Path::new(&script.directory)));
            self.refuse(Diagnostic::error(message).help("list each submodule once, in one module"), line);
            return Vec::new();
        }
        let listed = ModuleId(self.project.modules.len());
        self.listings.push(Listing { script: line.parent, span: line.span, listed });
        self.add(script, Some(line.parent))
    }

    fn add(&mut self, script: Script, parent: Option<ModuleId>) -> Vec<Line> {
        let Script { directory, source, parsed } = script;
        let id = ModuleId(self.project.modules.len());
        let name = parsed.module.as_ref().map(|module| module.name.text.clone()).unwrap_or_default();
        let interface = parsed.module.iter().flat_map(|module| &module.members).find_map(|member| match member {
            Member::Interface(block) => {
                Some(Interface { span: block.span, lines: block.entries.iter().filter_map(tree::Item::path).collect() })
            }
            _ => None,
        });
        if let Some(parent) = parent {
            self.project.modules[parent.0].children.push(id);
        }
        self.project.by_directory.insert(directory.clone(), id);
        self.project.modules.push(Module {
            name,
            directory,
            source,
            parent,
            children: Vec::new(),
            interface,
            host: id,
            inherits: parent,
            imports: Vec::new(),
        });
        if parsed.is_broken() {
            self.mark_broken(id);
        }
        self.trees.push(parsed.module);
        self.faults.extend(parsed.faults);
        parsed.submodules.into_iter().map(|(path, span)| Line { parent: id, path, span }).collect()
    }

    pub(super) fn mark_broken(&mut self, script: ModuleId) {
        self.broken.insert(script);
        self.complete = false;
    }

    fn check_sibling_names(&mut self) {
        let mut seen: FxHashMap<(Option<ModuleId>, &str), (&Module, Span)> = FxHashMap::default();
        for (module, tree) in self.project.modules.iter().zip(&self.trees) {
            let Some(tree) = tree.as_ref().filter(|_| !self.broken.contains(&module.host)) else { continue };
            if let Some((first, span)) = seen.insert((module.parent, &module.name), (module, tree.name.span)) {
                let fault = Diagnostic::error(format!("two submodules of one module are called `{}`", module.name));
                let fault = fault.at(&module.source, tree.name.span).labelled(&first.source, span, "the other one");
                self.faults.push(fault.help("rename one of them"));
            }
        }
    }
}
