//! Finds the module to start in, and the root module above it.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::FILE_NAME;
use super::load::{Script, submodule_directories};
use crate::source::{Diagnostic, display_path, io_cause};

pub struct Start {
    pub root: Script,
    pub start_directory: String,
}

/// With `file`, that is the root module. Otherwise the search starts in the working directory.
pub fn discover(file: Option<&Path>) -> Result<Start, Diagnostic> {
    let here = std::env::current_dir()
        .map_err(|error| Diagnostic::error(format!("cannot find the working directory: {}", io_cause(&error))))?;
    if let Some(file) = file {
        let file = here.join(file);
        let directory = file.parent().and_then(|directory| directory.canonicalize().ok()).unwrap_or(here);
        let root = Script::read(&file, utf8(&directory)?)?;
        return Ok(Start { start_directory: root.directory.to_string(), root });
    }
    let mut candidates = here.ancestors().filter_map(|directory| script_in(directory, directory == here));
    let start = match candidates.next() {
        Some(Candidate::Trusted(start)) => start,
        Some(Candidate::Foreign(file)) => return Err(foreign(&file)),
        None => {
            let message = format!("there is no `{FILE_NAME}` in `{}` or above it", here.display());
            return Err(Diagnostic::error(message).help("`modbuild --init` writes one to start from"));
        }
    };
    let mut root = read(&start)?;
    let start_directory = root.directory.to_string();
    for candidate in candidates {
        let Candidate::Trusted(file) = candidate else { continue };
        match read(&file) {
            Ok(above) if lists(&above, &root.directory) => root = above,
            Ok(_) => {}
            Err(fault) => {
                let message = format!("`{}` is left out, because it cannot be read", display_path(&file));
                crate::console::report(&Diagnostic::warning(message).note(fault.message()));
            }
        }
    }
    Ok(Start { root, start_directory })
}

enum Candidate {
    Trusted(PathBuf),
    /// Anybody can put a script in a shared directory such as `/tmp`, and it must not run unasked.
    Foreign(PathBuf),
}

fn script_in(directory: &Path, asked_for: bool) -> Option<Candidate> {
    let file = directory.join(FILE_NAME);
    let entry = file.symlink_metadata().ok().filter(|entry| !entry.is_dir())?;
    let trusted = |owner: u32| owner == 0 || owner == rustix::process::geteuid().as_raw();
    let target_is_trusted = || !entry.is_symlink() || file.metadata().is_ok_and(|target| trusted(target.uid()));
    Some(if asked_for || trusted(entry.uid()) && target_is_trusted() {
        Candidate::Trusted(file)
    } else {
        Candidate::Foreign(file)
    })
}

fn foreign(file: &Path) -> Diagnostic {
    Diagnostic::error(format!("`{}` belongs to another user, so it is not read unasked", file.display()))
        .help("to use it, start in its directory or name it with `-f`")
}

fn read(file: &Path) -> Result<Script, Diagnostic> {
    Script::read(file, utf8(file.parent().unwrap_or(file))?)
}

pub(super) fn utf8(directory: &Path) -> Result<&str, Diagnostic> {
    directory.to_str().ok_or_else(|| {
        let shown = directory.as_os_str().as_encoded_bytes().escape_ascii();
        Diagnostic::error(format!("the directory name `{shown}` is not valid UTF-8")).help("rename it")
    })
}

fn lists(script: &Script, directory: &str) -> bool {
    let lines = script.parsed.submodules.iter();
    lines
        .filter_map(|(line, _)| submodule_directories(&script.directory, line).ok())
        .flatten()
        .any(|listed| listed == directory)
}
