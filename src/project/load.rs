//! Reads and parses the root module and everything below it.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::ahead::read_ahead;
use super::discover::{Start, utf8};
use super::{FILE_NAME, Interface, Module, ModuleId, Project};
use crate::paths::{self, Wanted};
use crate::source::{Diagnostic, Source, Span, decode, did_you_mean, display_path, io_cause, limits, read_limited};
use crate::syntax::tree::{self, Member};
use crate::syntax::{Parsed, parse};

/// Looking for the directory that was meant takes a search each time.
const MOST_MENDS: usize = 20;

pub struct Script {
    pub directory: SmolStr,
    pub source: Arc<Source>,
    pub parsed: Parsed,
}

/// A module's directory, and its script before it is parsed.
type Unparsed = (SmolStr, Arc<Source>);

impl Script {
    pub(super) fn read(file: &Path, directory: &str) -> Result<Self, Diagnostic> {
        Self::read_text(file, directory).map(Self::parse)
    }

    fn read_text(file: &Path, directory: &str) -> Result<Unparsed, Diagnostic> {
        let bytes = read_limited(file, limits::SCRIPT_BYTES).map_err(|error| {
            Diagnostic::error(format!("cannot read `{}`: {}", display_path(file), io_cause(&error)))
        })?;
        Ok((directory.into(), decode(file, bytes)?))
    }

    fn parse((directory, source): Unparsed) -> Self {
        Self { directory, parsed: parse(&source), source }
    }
}

pub struct Loaded {
    pub project: Project,
    /// One for each module and import; absent where the script is too broken to verify.
    pub trees: Vec<Option<tree::Module>>,
    pub faults: Vec<Diagnostic>,
    /// Whether every listed module was found and parsed.
    pub complete: bool,
    /// The files that Imports blocks name, as they name them, whether or not they exist.
    pub import_paths: Vec<PathBuf>,
}

pub fn load(start: Start) -> Loaded {
    let project = Project {
        modules: Vec::new(),
        start: ModuleId::ROOT,
        by_directory: FxHashMap::default(),
        by_name: OnceLock::new(),
    };
    let mut loaded =
        Loaded { project, trees: Vec::new(), faults: Vec::new(), complete: true, import_paths: Vec::new() };
    let mut lines = loaded.add(start.root, None);
    while !lines.is_empty() {
        let directories: Vec<SmolStr> =
            lines.iter().map(|line| loaded.project[line.parent].directory.clone()).collect();
        let read = || lines.iter().zip(&directories).map(|(line, directory)| read_line(directory, &line.path));
        let mut next = Vec::new();
        read_ahead(lines.len(), read, |position, found| next.extend(loaded.take_in(&lines[position], found)));
        lines = next;
    }
    loaded.check_sibling_names();
    loaded.load_imports();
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
    fn take_in(&mut self, line: &Line, found: Result<Vec<Unparsed>, Diagnostic>) -> Vec<Line> {
        match found {
            Ok(scripts) => scripts.into_iter().flat_map(|script| self.adopt(Script::parse(script), line)).collect(),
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

    fn adopt(&mut self, script: Script, line: &Line) -> Vec<Line> {
        if self.project.by_directory.contains_key(&script.directory) {
            let message = format!("`{}` is in the project twice", display_path(Path::new(&script.directory)));
            self.refuse(Diagnostic::error(message).help("list each submodule once, in one module"), line);
            return Vec::new();
        }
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
        self.complete &= parsed.module.is_some();
        self.trees.push(parsed.module);
        self.faults.extend(parsed.faults);
        parsed.submodules.into_iter().map(|(path, span)| Line { parent: id, path, span }).collect()
    }

    fn check_sibling_names(&mut self) {
        let mut seen: FxHashMap<(Option<ModuleId>, &str), (&Module, Span)> = FxHashMap::default();
        for (module, tree) in self.project.modules.iter().zip(&self.trees) {
            let Some(tree) = tree else { continue };
            if let Some((first, span)) = seen.insert((module.parent, &module.name), (module, tree.name.span)) {
                let fault = Diagnostic::error(format!("two submodules of one module are called `{}`", module.name));
                let fault = fault.at(&module.source, tree.name.span).labelled(&first.source, span, "the other one");
                self.faults.push(fault.help("rename one of them"));
            }
        }
    }
}

fn read_line(parent: &str, line: &str) -> Result<Vec<Unparsed>, Diagnostic> {
    let read = |directory: String| {
        let file = paths::join(&directory, FILE_NAME);
        Script::read_text(Path::new(&file), &directory).map_err(|fault| {
            if Path::new(&file).exists() {
                return fault;
            }
            Diagnostic::error(format!("the submodule `{line}` has no `{FILE_NAME}`"))
                .help(format!("create `{}`", display_path(Path::new(&file))))
        })
    };
    submodule_directories(parent, line)?.into_iter().map(read).collect()
}

/// The directories that a line names, with links resolved.
pub(super) fn submodule_directories(parent: &str, line: &str) -> Result<Vec<String>, Diagnostic> {
    if !paths::has_wildcard(line) || Path::new(&paths::join(parent, line)).is_dir() {
        return Ok(vec![resolve(parent, line)?]);
    }
    let matches = paths::search::<Diagnostic>(parent, line, Wanted::Directories, &mut |_| Ok(()))?;
    let modules = matches.iter().filter(|found| Path::new(parent).join(found).join(FILE_NAME).is_file());
    modules.map(|found| resolve(parent, found)).collect()
}

fn resolve(parent: &str, line: &str) -> Result<String, Diagnostic> {
    let written = paths::join(parent, line);
    // Resolving takes a system call for each part of the path; a plain name needs one in all.
    let plain = !line.contains('/') && !matches!(line, "" | "." | "..");
    if plain && Path::new(&written).symlink_metadata().is_ok_and(|entry| entry.is_dir()) {
        return Ok(written);
    }
    crate::consulted::path(&written);
    let resolved = Path::new(&written)
        .canonicalize()
        .map_err(|error| Diagnostic::error(format!("cannot open the submodule `{line}`: {}", io_cause(&error))))?;
    if !resolved.is_dir() {
        return Err(Diagnostic::error(format!("the submodule `{line}` is a file"))
            .help(format!("name the directory that holds the `{FILE_NAME}`")));
    }
    let resolved = utf8(&resolved)?;
    if paths::below(resolved, parent).is_none_or(str::is_empty) {
        return Err(Diagnostic::error(format!("the submodule `{line}` does not lie below its parent"))
            .help("move it into a subdirectory, or list it in a module further up"));
    }
    Ok(resolved.to_owned())
}

fn mend_for_missing(parent: &str, line: &str) -> Option<String> {
    if paths::has_wildcard(line) || Path::new(parent).join(line).exists() {
        return None;
    }
    if line.contains([' ', ',']) {
        return Some("list one path a line".to_owned());
    }
    let pattern = vec!["*"; line.split('/').count().min(3)].join("/");
    let siblings = paths::search::<Diagnostic>(parent, &pattern, Wanted::Directories, &mut |_| Ok(())).ok()?;
    did_you_mean(line, siblings.iter().map(String::as_str))
}
