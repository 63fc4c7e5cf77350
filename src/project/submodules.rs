//! Finds the directories and scripts that a line of a Submodules block names.

use std::path::Path;

use super::script::{Unparsed, utf8};
use super::{FILE_NAME, Files};
use crate::paths::{self, Wanted};
use crate::source::{Diagnostic, Help, display_path, io_cause, respell};

pub(super) fn read_line(files: &dyn Files, parent: &str, line: &str) -> Result<Vec<Unparsed>, Diagnostic> {
    let read = |directory: String| {
        let file = paths::join(&directory, FILE_NAME);
        Unparsed::read(files, Path::new(&file), &directory).map_err(|fault| {
            if Path::new(&file).exists() || files.is_in_memory(Path::new(&file)) {
                return fault;
            }
            Diagnostic::error(format!("the submodule `{line}` has no `{FILE_NAME}`"))
                .help(format!("create `{}`", display_path(Path::new(&file))))
        })
    };
    directories(files, parent, line)?.into_iter().map(read).collect()
}

/// The directories that a line names, with links resolved.
pub(super) fn directories(files: &dyn Files, parent: &str, line: &str) -> Result<Vec<String>, Diagnostic> {
    if !paths::has_wildcard(line) || Path::new(&paths::join(parent, line)).is_dir() {
        return Ok(vec![resolve(files, parent, line)?]);
    }
    let matches = paths::search::<Diagnostic>(parent, line, Wanted::Directories, &mut |_| Ok(()))?;
    let has_script = |found: &&String| {
        let file = Path::new(parent).join(found).join(FILE_NAME);
        file.is_file() || files.is_in_memory(&file)
    };
    matches.iter().filter(has_script).map(|found| resolve(files, parent, found)).collect()
}

fn resolve(files: &dyn Files, parent: &str, line: &str) -> Result<String, Diagnostic> {
    let written = paths::join(parent, line);
    // Resolving takes a system call for each part of the path; a plain name needs one in all.
    let plain = !line.contains('/') && !matches!(line, "" | "." | "..");
    if plain && Path::new(&written).symlink_metadata().is_ok_and(|entry| entry.is_dir()) {
        return Ok(written);
    }
    crate::consulted::path(&written);
    let resolved = files
        .canonicalize(Path::new(&written))
        .map_err(|error| Diagnostic::error(format!("cannot open the submodule `{line}`: {}", io_cause(&error))))?;
    if resolved.metadata().is_ok_and(|entry| !entry.is_dir()) {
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

pub(super) fn mend_for_missing(parent: &str, line: &str) -> Option<Help> {
    if paths::has_wildcard(line) || Path::new(parent).join(line).exists() {
        return None;
    }
    if line.contains([' ', ',']) {
        return Some("list one path a line".into());
    }
    let pattern = vec!["*"; line.split('/').count().min(3)].join("/");
    let siblings = paths::search::<Diagnostic>(parent, &pattern, Wanted::Directories, &mut |_| Ok(())).ok()?;
    respell(line, siblings.iter().map(String::as_str))
}
