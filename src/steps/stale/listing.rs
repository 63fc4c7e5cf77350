//! The names in a directory, as far as they count for a step.

use std::ffi::OsString;
use std::fs::FileType;
use std::io;
use std::os::unix::ffi::OsStrExt;

use rustc_hash::{FxHashMap, FxHashSet};
use sha2::{Digest as _, Sha256};

use crate::source::{Diagnostic, io_cause};
use crate::steps::files::{Digest, FileId, Files};
use crate::steps::plan::Job;
use crate::steps::state::location::chosen_state_directory;
use crate::steps::state::{DIRECTORY, Role};

/// Python keeps these in step with the sources, which it tests anyway. All steps that use a module share them, so
/// they are neither an input nor an output of a cached step.
pub const PYTHON_CACHE: &str = "__pycache__";

/// What a step writes, and so does not depend on.
pub struct OwnFiles {
    files: FxHashSet<FileId>,
    /// These are made for the step before it runs.
    above_outputs: FxHashSet<FileId>,
    /// The names of both kinds, by directory.
    names: FxHashMap<FileId, FxHashSet<Vec<u8>>>,
}

impl OwnFiles {
    pub fn of(job: &Job, found: &[(FileId, Role)], files: &mut Files) -> Self {
        let (mut own, mut above_outputs) = (FxHashSet::default(), FxHashSet::default());
        for output in &job.outputs {
            let output = files.real(*output);
            own.insert(output);
            above_outputs.extend(files.ancestors(output).skip(1));
        }
        let mut listed_own = above_outputs.clone();
        listed_own.extend(chosen_state_directory().map(|chosen| files.intern_path(chosen)));
        for (file, _) in found.iter().filter(|(_, role)| role.is_written()) {
            listed_own.insert(*file);
            // Others may put files into a directory that the step made.
            if files.digest(*file) != Some(Digest::DIRECTORY) {
                own.insert(*file);
            }
        }
        let mut names: FxHashMap<FileId, FxHashSet<Vec<u8>>> = FxHashMap::default();
        for file in listed_own.iter().chain(&own) {
            if let Some(directory) =
                files.parent(*file).filter(|_| files.is_in_project(*file) && *file != FileId::PROJECT)
            {
                names.entry(directory).or_default().insert(files.name(*file).to_vec());
            }
        }
        Self { files: own, above_outputs, names }
    }

    pub fn contains(&self, file: FileId) -> bool {
        self.files.contains(&file)
    }

    pub fn is_above_output(&self, directory: FileId) -> bool {
        self.above_outputs.contains(&directory)
    }

    /// Of sorted names and their kinds, by which `find` goes without a look at each. It leaves out the step's own,
    /// and modbuild's state and temporary files.
    pub fn listing_digest<'a>(
        &self,
        directory: FileId,
        names: impl Iterator<Item = &'a (OsString, FileType)>,
        files: &mut Files,
    ) -> Digest {
        let own = self.names.get(&directory);
        let mut text = Vec::new();
        for (name, kind) in names {
            let name = name.as_bytes();
            let is_ours = name.strip_prefix(DIRECTORY.as_bytes()).is_some_and(|rest| matches!(rest, [] | [b'-', ..]));
            if !is_ours && name != PYTHON_CACHE.as_bytes() && own.is_none_or(|own| !own.contains(name)) {
                text.extend_from_slice(name);
                text.extend([0, u8::from(kind.is_file()), u8::from(kind.is_dir()), u8::from(kind.is_symlink())]);
            }
        }
        let digest = Digest::of(&text, 2);
        files.strong.entry(digest).or_insert_with(|| Sha256::digest(&text).into());
        digest
    }
}

/// The sorted names in a directory, each with its kind.
pub fn list(files: &Files, directory: FileId) -> Result<Vec<(OsString, FileType)>, Diagnostic> {
    let read = || -> io::Result<Vec<(OsString, FileType)>> {
        let entries = files.absolute(directory).read_dir()?;
        entries.map(|entry| entry.and_then(|entry| Ok((entry.file_name(), entry.file_type()?)))).collect()
    };
    match read() {
        Ok(mut names) => {
            names.sort_unstable_by(|(one, _), (other, _)| one.cmp(other));
            Ok(names)
        }
        // A step that is still running may have removed it.
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Vec::new()),
        Err(error) => Err(Diagnostic::error(format!("cannot list `{}`: {}", files.show(directory), io_cause(&error)))),
    }
}
