//! Reads the files and shipped libraries that Imports blocks name.
//!
//! An import is a parent without a directory. So each one becomes a script of its own, and is put into the chain of
//! inheritance between the importing module and that module's parent. A file that several modules import side by side
//! becomes a script for each, with variables of its own.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::load::{Listing, Loaded};
use super::{FILE_NAME, Files, Module, ModuleId};
use crate::source::{Diagnostic, Help, Source, Span, display_path, io_cause, limits, respell};
use crate::syntax::tree::{self, Member};

/// The libraries inside the binary, by name.
pub const LIBRARIES: [(&str, &str); 1] = [("c", include_str!("../../library/c.module"))];

pub fn library(name: &str) -> Option<&'static str> {
    LIBRARIES.iter().find(|(known, _)| *known == name).map(|(_, text)| *text)
}

/// Loads the imports of one module.
struct Importer<'a> {
    loaded: &'a mut Loaded,
    files: &'a dyn Files,
    host: ModuleId,
    /// The files on the way to the present one.
    open: Vec<PathBuf>,
    is_broken: bool,
}

impl Loaded {
    pub(super) fn load_imports(&mut self, files: &dyn Files) {
        for host in self.project.ids() {
            let lines = self.trees[host.0].as_ref().map(tree::Module::imports).unwrap_or_default();
            if lines.is_empty() {
                continue;
            }
            let source = Arc::clone(&self.project[host].source);
            let own_file = source.path.canonicalize().unwrap_or_else(|_| source.path.clone());
            let is_guessed = self.broken.contains(&host);
            let mut importer = Importer { loaded: self, files, host, open: vec![own_file], is_broken: false };
            let listed = importer.import_all(&source, &lines, is_guessed);
            importer.note_listings(host, &listed);
            if importer.is_broken {
                // Every name that the import would have brought would seem unknown.
                self.mark_broken(host);
            }
        }
    }
}

impl Importer<'_> {
    /// Gives the script that each line leads to. Lines that are guessed from a broken script may be none at all.
    fn import_all(
        &mut self,
        importing: &Arc<Source>,
        lines: &[(smol_str::SmolStr, Span)],
        is_guessed: bool,
    ) -> Vec<(Span, ModuleId)> {
        let mut listed = Vec::new();
        for (line, span) in lines {
            match self.read(importing, line).and_then(|source| self.import(source)) {
                Ok(id) => listed.push((*span, id)),
                Err(_) if is_guessed => {}
                Err(fault) => {
                    self.loaded.faults.push(fault.at(importing, *span));
                    self.is_broken = true;
                }
            }
        }
        listed
    }

    fn note_listings(&mut self, script: ModuleId, listed: &[(Span, ModuleId)]) {
        self.loaded.listings.extend(listed.iter().map(|&(span, listed)| Listing { script, span, listed }));
    }

    fn read(&mut self, importing: &Source, line: &str) -> Result<Arc<Source>, Diagnostic> {
        let directory = importing.path.parent().unwrap_or(Path::new("/"));
        if !line.contains(['/', '.']) {
            let text = library(line).ok_or_else(|| unknown_library(directory, line))?;
            return Ok(Source::shipped(line, text));
        }
        let written = directory.join(line);
        crate::consulted::path(&written);
        self.loaded.import_paths.push(written.clone());
        let unreadable = |error| Diagnostic::error(format!("cannot read the import `{line}`: {}", io_cause(&error)));
        let file = self.files.canonicalize(&written).map_err(unreadable)?;
        if file.is_dir() {
            let mend = format!("name a file; a directory with a `{FILE_NAME}` belongs under `BEGIN Submodules:`");
            return Err(Diagnostic::error(format!("the import `{line}` is a directory")).help(mend));
        }
        self.files.read(&file).map_err(unreadable)?
    }

    fn import(&mut self, source: Arc<Source>) -> Result<ModuleId, Diagnostic> {
        self.check_no_cycle(&source.path)?;
        let project = &self.loaded.project;
        let is_known = |id: &ModuleId| project.is_import(*id) && project[*id].source.path == source.path;
        if let Some(id) = project.scopes(self.host).find(is_known) {
            return Ok(id);
        }
        let parsed = self.files.parse(&source);
        let is_broken = parsed.is_broken();
        self.loaded.faults.extend(parsed.faults);
        let mut listed = Vec::new();
        if let Some(tree) = &parsed.module {
            self.check_blocks(&source, tree);
            self.open.push(source.path.clone());
            listed = self.import_all(&source, &tree.imports(), is_broken);
            self.open.pop();
        }
        let project = &self.loaded.project;
        let imports: indexmap::IndexSet<_> = listed.iter().flat_map(|(_, id)| project.scripts_of(*id)).collect();
        let id = ModuleId(project.modules.len());
        self.note_listings(id, &listed);
        if is_broken {
            self.is_broken = true;
            self.loaded.mark_broken(id);
        }
        let modules = &mut self.loaded.project.modules;
        let host = &mut modules[self.host.0];
        host.imports.push(id);
        let import = Module {
            name: host.name.clone(),
            directory: host.directory.clone(),
            source,
            parent: host.parent,
            children: Vec::new(),
            interface: None,
            host: self.host,
            inherits: host.inherits.replace(id),
            imports: imports.into_iter().collect(),
        };
        modules.push(import);
        self.loaded.trees.push(parsed.module);
        Ok(id)
    }

    fn check_no_cycle(&self, file: &PathBuf) -> Result<(), Diagnostic> {
        if let Some(start) = self.open.iter().position(|open| open == file) {
            let cycle: Vec<String> = self.open[start..].iter().chain([file]).map(|file| display_path(file)).collect();
            let fault = Diagnostic::error(format!("files import each other in a cycle: {}", cycle.join(" -> ")));
            return Err(fault.help("move what they share into a third file"));
        }
        if self.open.len() > limits::NESTING {
            let message = format!("imports are nested deeper than the limit of {} levels", limits::NESTING);
            return Err(Diagnostic::error(message));
        }
        Ok(())
    }

    fn check_blocks(&mut self, source: &Arc<Source>, tree: &tree::Module) {
        for member in &tree.members {
            let title = match member {
                Member::Interface(_) => "Interface",
                Member::Submodules(_) => "Submodules",
                _ => continue,
            };
            let fault = Diagnostic::error(format!("an imported file has no directory, and so no {title} block"));
            let fault = fault.at(source, member.span()).help("move the block to the module that imports it");
            self.loaded.faults.push(fault);
        }
    }
}

fn unknown_library(directory: &Path, name: &str) -> Diagnostic {
    let names = LIBRARIES.map(|(name, _)| name);
    let files = [format!("./{name}"), format!("{name}.module")];
    let file = files.iter().find(|file| directory.join(file).is_file());
    let mend = file.map(|file| Help::from(format!("to import the file, write `{file}`")).replacing_word(name, file));
    let mend = mend.or_else(|| respell(name, names));
    Diagnostic::error(format!("there is no library `{name}`"))
        .maybe_help(mend)
        .note(format!("a name without `/` or `.` is a library of modbuild's own: `{}`", names.join("`, `")))
}
