//! The open documents, the projects that they belong to, and when those must be loaded again.

mod analysis;
mod documents;
mod files;
mod script;
mod search;
mod stamps;
mod uris;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde_json::Value;

pub use analysis::Analysis;
pub use script::{Occurrence, Place, Script};
pub use search::files_below;
pub use uris::script_path;

use super::lines::Lines;
use super::protocol::Answer;
use crate::project::{FILE_NAME, Files};
use crate::source::Source;
use crate::syntax::Parsed;
use analysis::Origin;
use documents::{Document, Documents};
use files::{Cache, EditorFiles};
use stamps::Stamps;
use uris::{Links, spelt_path, without_links};

#[derive(Default)]
pub struct Workspace {
    pub documents: Documents,
    /// Those that are up to date. The others are loaded when they are needed.
    pub analyses: Vec<Analysis>,
    /// Kept until the open documents are loaded again, for the parts that still hold.
    outdated: Vec<Analysis>,
    /// Whether the analyses have changed since this was last cleared.
    pub has_changed: bool,
    folders: Vec<PathBuf>,
    /// The scripts of modules in the folders, once they have been searched.
    found: Option<Vec<PathBuf>>,
    links: Links,
    cache: Cache,
    stamps: Stamps,
}

impl Workspace {
    pub fn add_folder(&mut self, uri: &str) {
        if let Some(folder) = spelt_path(uri) {
            self.links.learn(&folder);
            self.folders.push(without_links(&folder));
            self.forget_all();
        }
    }

    pub fn remove_folder(&mut self, uri: &str) {
        let removed = spelt_path(uri).map(|folder| without_links(&folder));
        self.folders.retain(|folder| Some(folder) != removed.as_ref());
        self.forget_all();
    }

    pub fn open(&mut self, uri: &str, version: Option<i64>, text: &str) {
        if let Some(path) = spelt_path(uri) {
            self.links.learn(&path);
        }
        self.documents.open(uri, version, text);
        self.forget_all();
    }

    pub fn edit(&mut self, uri: &str, version: Option<i64>, changes: &[Value]) -> Answer<()> {
        let Some(mut document) = self.documents.take(uri) else { return Ok(()) };
        let applied = changes.iter().try_for_each(|change| document.apply(change));
        document.version = version;
        self.forget(std::slice::from_ref(&document.path));
        self.documents.put(document);
        applied
    }

    pub fn close(&mut self, uri: &str) {
        self.documents.take(uri);
        self.forget_all();
    }

    pub fn check_disk(&mut self) {
        let consulted = self.analyses.iter().flat_map(|analysis| &analysis.consulted);
        let changed = self.stamps.changed(consulted.map(PathBuf::as_path));
        self.forget(&changed);
    }

    /// For when scripts may have come or gone.
    pub fn forget_all(&mut self) {
        self.outdated.append(&mut self.analyses);
        self.found = None;
        self.has_changed = true;
    }

    fn forget(&mut self, changed: &[PathBuf]) {
        let is_outdated = |analysis: &Analysis| changed.iter().any(|path| analysis.consulted.contains(path));
        if self.analyses.iter().any(is_outdated) {
            // The change may have given a project to a script that had none.
            self.outdated.extend(self.analyses.extract_if(.., |analysis| is_outdated(analysis) || analysis.is_alone()));
            self.has_changed = true;
        }
    }

    pub fn load_open_documents(&mut self) {
        let mut files: Vec<PathBuf> = self.documents.iter().map(|document| document.path.clone()).collect();
        // The project of an open module may spare an import the search for one.
        files.sort_by_key(|file| !file.ends_with(FILE_NAME));
        files.iter().for_each(|file| self.load(file));
        self.outdated.clear();
    }

    /// Loads the project above the file. If that lacks it, any project in the folders may import it.
    pub fn load(&mut self, file: &Path) {
        if file.is_absolute() && self.script(file).is_none() {
            self.load_project_above(file);
            if !file.ends_with(FILE_NAME) && self.script(file).is_none() {
                self.load_found_projects();
            }
        }
        if self.script(file).is_none() {
            self.add(Origin::Alone(file.to_owned()));
        }
    }

    pub fn load_all_projects(&mut self) {
        self.found = None;
        self.load_found_projects();
    }

    fn load_found_projects(&mut self) {
        let found = self.found.take().unwrap_or_else(|| {
            let files = self.folders.iter().flat_map(|folder| files_below(folder));
            let mut scripts: Vec<PathBuf> = files.filter(|file| file.ends_with(FILE_NAME)).collect();
            scripts.sort_unstable();
            scripts
        });
        found.iter().for_each(|file| self.load_project_above(file));
        self.found = Some(found);
    }

    fn load_project_above(&mut self, file: &Path) {
        let Some(directory) = file.parent() else { return };
        let mut candidates = directory.ancestors().map(|above| above.join(FILE_NAME));
        let files = EditorFiles::new(&self.documents, &self.cache);
        let nearest = candidates.find(|script| files.is_in_memory(script) || script.is_file());
        if nearest.is_some_and(|script| self.script(&script).is_none()) {
            self.add(Origin::Directory(directory.to_owned()));
        }
    }

    fn add(&mut self, origin: Origin) {
        if self.analyses.iter().any(|known| known.origin == origin) {
            return;
        }
        let files = EditorFiles::new(&self.documents, &self.cache);
        let Some(new) = Analysis::new(origin, &files, &mut self.outdated) else { return };
        self.analyses.retain(|old| !matches!(&old.origin, Origin::Alone(file) if new.id_of(file).is_some()));
        self.analyses.push(new);
        self.has_changed = true;
    }

    /// The project as it would be if these files had these texts.
    pub fn try_out(&self, analysis: &Analysis, texts: &[(&Path, String)]) -> Option<Analysis> {
        let mut files = EditorFiles::new(&self.documents, &self.cache);
        files.unsaved.extend(texts.iter().map(|(file, text)| (*file, text.as_str())));
        Analysis::new(analysis.origin.clone(), &files, &mut Vec::new())
    }

    pub fn script(&self, file: &Path) -> Option<Script<'_>> {
        self.analyses.iter().find_map(|analysis| Some(Script { analysis, id: analysis.id_of(file)? }))
    }

    pub fn parsed(&self, source: &Arc<Source>) -> Arc<Parsed> {
        self.cache.parse(source)
    }

    pub fn uri(&self, source: &Source) -> String {
        self.documents.at(&source.path).map_or_else(|| self.links.uri(source), |document| document.uri.clone())
    }

    pub fn lines<'a>(&self, source: &'a Source) -> Lines<'a> {
        Lines::new(&source.text, self.documents.at(&source.path).is_some_and(Document::has_byte_order_mark))
    }

    /// New text for a script, with the line breaks that the editor has there.
    pub fn with_line_breaks(&self, source: &Source, text: &str) -> String {
        text.replace('\n', self.documents.at(&source.path).map_or("\n", Document::line_break))
    }
}
