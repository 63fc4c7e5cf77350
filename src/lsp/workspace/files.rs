//! The loader's view of the files: unsaved text before the disk, and nothing parsed twice.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use super::documents::Documents;
use super::stamps::Stamp;
use super::uris::without_links;
use crate::consulted;
use crate::project::{Directories, Disk, Files};
use crate::source::{Diagnostic, Source, decode};
use crate::sync::lock;
use crate::syntax::tree::{Member, Module};
use crate::syntax::{Parsed, parse_with_recovery};

/// A `Path` would be taken apart for each hash.
type ByPath<T> = Mutex<FxHashMap<OsString, T>>;

#[derive(Default)]
pub struct Cache {
    saved: ByPath<(Stamp, Arc<Source>)>,
    parsed: ByPath<(Arc<Source>, Arc<Parsed>)>,
}

impl Cache {
    pub fn parse(&self, source: &Arc<Source>) -> Arc<Parsed> {
        let mut known = lock(&self.parsed);
        if let Some((_, parsed)) =
            known.get(source.path.as_os_str()).filter(|(old, _)| Arc::ptr_eq(old, source) || old.text == source.text)
        {
            return Arc::clone(parsed);
        }
        let parsed = Arc::new(parse_with_recovery(source));
        known.insert(source.path.clone().into(), (Arc::clone(source), Arc::clone(&parsed)));
        parsed
    }

    fn read(&self, file: &Path) -> io::Result<Result<Arc<Source>, Diagnostic>> {
        let metadata = file.metadata()?;
        // Reading a pipe may never end, and `/dev/stdin` carries the editor's messages.
        if !metadata.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        let stamp = Stamp::of(&metadata);
        if let Some((_, source)) = lock(&self.saved).get(file.as_os_str()).filter(|(old, _)| Some(*old) == stamp) {
            return Ok(Ok(Arc::clone(source)));
        }
        let read = Disk.read(file)?;
        if let (Some(stamp), Ok(source)) = (stamp, &read) {
            lock(&self.saved).insert(file.into(), (stamp, Arc::clone(source)));
        }
        Ok(read)
    }
}

/// Each path that it is asked about is reported to [`consulted`], like those that the loader looks at itself.
pub struct EditorFiles<'a> {
    pub unsaved: FxHashMap<&'a Path, &'a str>,
    cache: &'a Cache,
    /// By parent and line. This lasts for one load.
    searched: Mutex<FxHashMap<(String, String), Directories>>,
}

impl<'a> EditorFiles<'a> {
    pub fn new(documents: &'a Documents, cache: &'a Cache) -> Self {
        let unsaved = documents.iter().map(|document| (document.path.as_path(), document.text.as_str())).collect();
        Self { unsaved, cache, searched: Mutex::default() }
    }

    pub fn whole(&self, source: &Arc<Source>) -> Arc<Parsed> {
        self.cache.parse(source)
    }
}

/// All that the loader reads: the script without its variables, rules and functions.
fn outline(parsed: &Parsed) -> Parsed {
    let lists_paths = |member: &&Member| !matches!(member, Member::Variables(_) | Member::Routine(_));
    let module = parsed.module.as_ref().map(|module| Module {
        name: module.name.clone(),
        span: module.span,
        members: module.members.iter().filter(lists_paths).cloned().collect(),
    });
    Parsed {
        module,
        submodules: parsed.submodules.clone(),
        faults: parsed.faults.clone(),
        skipped: parsed.skipped.clone(),
    }
}

impl Files for EditorFiles<'_> {
    fn read(&self, file: &Path) -> io::Result<Result<Arc<Source>, Diagnostic>> {
        consulted::path(file);
        match self.unsaved.get(file) {
            Some(text) => Ok(decode(file, text.as_bytes().to_vec())),
            None => self.cache.read(file),
        }
    }

    /// Copying all trees for each edit would take as long as verifying them. [`Self::whole`] has the rest.
    fn parse(&self, source: &Arc<Source>) -> Parsed {
        outline(&self.cache.parse(source))
    }

    fn is_in_memory(&self, file: &Path) -> bool {
        consulted::path(file);
        self.unsaved.contains_key(file)
    }

    fn directories(&self, parent: &str, line: &str, search: &dyn Fn() -> Directories) -> Directories {
        lock(&self.searched).entry((parent.to_owned(), line.to_owned())).or_insert_with(search).clone()
    }

    fn canonicalize(&self, path: &Path) -> io::Result<PathBuf> {
        if self.unsaved.contains_key(path) {
            return Ok(path.to_owned());
        }
        path.canonicalize().or_else(|error| {
            let resolved = without_links(path);
            self.unsaved.keys().any(|file| file.starts_with(&resolved)).then_some(resolved).ok_or(error)
        })
    }
}
