//! Finds the directories and scripts that a line of a Submodules block names.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::script::{Unparsed, utf8};
use super::{Directories, FILE_NAME, Files};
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
pub(super) fn directories(files: &dyn Files, parent: &str, line: &str) -> Directories {
    files.directories(parent, line, &|| search(files, parent, line))
}

fn search(files: &dyn Files, parent: &str, line: &str) -> Directories {
    if !paths::has_wildcard(line) || Path::new(&paths::join(parent, line)).is_dir() {
        return Ok(vec![resolve(files, parent, line)?]);
    }
    let matches = paths::search::<Diagnostic>(parent, line, Wanted::Directories, &mut |_| Ok(()))?;
    let has_script = |found: &&String| {
        let file = Path::new(parent).join(found).join(FILE_NAME);
        crate::consulted::path(&file);
        file.is_file() || files.is_in_memory(&file)
    };
    // The matches share their first parts, so those are resolved once.
    let mut without_links: FxHashMap<&str, bool> = FxHashMap::default();
    let mut directories = Vec::new();
    for found in matches.iter().filter(has_script) {
        let (above, name) = found.rsplit_once('/').unwrap_or(("", found));
        let is_plain = *without_links.entry(above).or_insert_with(|| is_plainly_below(parent, above));
        let plain = is_plain.then(|| plain_directory(&paths::join(parent, above), name)).flatten();
        directories.push(plain.map_or_else(|| resolve(files, parent, found), Ok)?);
    }
    Ok(directories)
}

/// Whether the way down from the parent has no link and no `..`.
fn is_plainly_below(parent: &str, way: &str) -> bool {
    let written = paths::join(parent, way);
    !way.is_empty()
        && !way.starts_with('/')
        && Path::new(&written).canonicalize().is_ok_and(|resolved| resolved.as_os_str() == written.as_str())
}

/// Resolving takes a system call for each part of a path. A directory's plain name needs one in all.
fn plain_directory(parent: &str, name: &str) -> Option<String> {
    let written = paths::join(parent, name);
    let is_plain = !name.contains('/') && !matches!(name, "" | "." | "..");
    (is_plain && Path::new(&written).symlink_metadata().is_ok_and(|entry| entry.is_dir())).then_some(written)
}

fn resolve(files: &dyn Files, parent: &str, line: &str) -> Result<String, Diagnostic> {
    if let Some(directory) = plain_directory(parent, line) {
        return Ok(directory);
    }
    let written = paths::join(parent, line);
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
