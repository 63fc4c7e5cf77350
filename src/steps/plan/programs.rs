//! The inputs that actions have without declaring them: programs, and the sources of copies.

use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use crate::process::{Context, program_candidates};
use crate::steps::files::{FileId, Files, Kind, LONGEST_PATH};

/// An input that an action has without declaring it.
pub struct Implied {
    pub action: usize,
    pub source: ImpliedSource,
}

pub enum ImpliedSource {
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
pub struct Programs(FxHashMap<SmolStr, Search>);

struct Search {
    context: Arc<Context>,
    depends_on_directory: bool,
    candidates: Arc<[FileId]>,
}

impl Programs {
    pub fn candidates(&mut self, name: &str, context: &Arc<Context>, files: &mut Files) -> Arc<[FileId]> {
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
