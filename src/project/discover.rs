//! Finds the module to start in, and the root module above it.

use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::script::{Script, Unparsed, utf8};
use super::{Disk, FILE_NAME, Files, submodules};
use crate::source::{Diagnostic, display_path, io_cause};
use crate::syntax::Parsed;

pub struct Start {
    pub root: Script,
    pub start_directory: String,
}

impl Start {
    /// The file is the root module, whatever lies above it.
    pub fn at_root(files: &dyn Files, file: &Path, directory: &Path) -> Result<Self, Diagnostic> {
        Ok(Found::at_root(files, file, directory)?.parse(files))
    }
}

/// A start whose root may not be parsed yet. A run with nothing to do gets no further.
pub struct Found {
    root: Unparsed,
    parsed: Option<Parsed>,
    pub start_directory: String,
}

impl Found {
    fn at_root(files: &dyn Files, file: &Path, directory: &Path) -> Result<Self, Diagnostic> {
        let root = Unparsed::read(files, file, utf8(directory)?)?;
        Ok(Self { start_directory: root.directory.to_string(), root, parsed: None })
    }

    pub fn root_directory(&self) -> &str {
        &self.root.directory
    }

    pub fn parse(self, files: &dyn Files) -> Start {
        let Self { root: Unparsed { directory, source }, parsed, start_directory } = self;
        let parsed = parsed.unwrap_or_else(|| files.parse(&source));
        Start { root: Script { directory, source, parsed }, start_directory }
    }
}

/// As [`find`], from the working directory.
pub fn discover(file: Option<&Path>) -> Result<Start, Diagnostic> {
    Ok(find(file, std::env::current_dir())?.parse(&Disk))
}

/// The same, for a command that needs no script.
pub fn root_directory(file: Option<&Path>) -> Result<String, Diagnostic> {
    Ok(find(file, std::env::current_dir())?.root_directory().to_owned())
}

/// With `file`, that is the root module. Otherwise the search starts in the working directory, `here`.
pub fn find(file: Option<&Path>, here: io::Result<PathBuf>) -> Result<Found, Diagnostic> {
    let here =
        here.map_err(|error| Diagnostic::error(format!("cannot find the working directory: {}", io_cause(&error))))?;
    if let Some(file) = file {
        let file = here.join(file);
        let directory = file.parent().and_then(|directory| directory.canonicalize().ok()).unwrap_or(here);
        return Found::at_root(&Disk, &file, &directory);
    }
    find_from(&Disk, &here, crate::console::report)
}

/// Searches from a directory without links. `warn` hears of each script above the start that cannot be read.
pub fn discover_from(files: &dyn Files, here: &Path, warn: fn(&Diagnostic)) -> Result<Start, Diagnostic> {
    Ok(find_from(files, here, warn)?.parse(files))
}

fn find_from(files: &dyn Files, here: &Path, warn: fn(&Diagnostic)) -> Result<Found, Diagnostic> {
    let mut candidates = here.ancestors().filter_map(|directory| script_in(files, directory, directory == here));
    let start = match candidates.next() {
        Some(Candidate::Trusted(start)) => start,
        Some(Candidate::Foreign(file)) => return Err(foreign(&file)),
        None => {
            let message = format!("there is no `{FILE_NAME}` in `{}` or above it", here.display());
            return Err(Diagnostic::error(message).help("`modbuild --init` writes one to start from"));
        }
    };
    let mut found = Found::at_root(files, &start, start.parent().unwrap_or(&start))?;
    for candidate in candidates {
        let Candidate::Trusted(file) = candidate else { continue };
        match read(files, &file) {
            Ok(above) if lists(files, &above, found.root_directory()) => {
                found.root = Unparsed { directory: above.directory, source: above.source };
                found.parsed = Some(above.parsed);
            }
            Ok(_) => {}
            Err(fault) => {
                let message = format!("`{}` is left out, because it cannot be read", display_path(&file));
                warn(&Diagnostic::warning(message).note(fault.message()));
            }
        }
    }
    Ok(found)
}

enum Candidate {
    Trusted(PathBuf),
    /// Anybody can put a script in a shared directory such as `/tmp`, and it must not run unasked.
    Foreign(PathBuf),
}

fn script_in(files: &dyn Files, directory: &Path, asked_for: bool) -> Option<Candidate> {
    let file = directory.join(FILE_NAME);
    if files.is_in_memory(&file) {
        return Some(Candidate::Trusted(file));
    }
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

fn read(files: &dyn Files, file: &Path) -> Result<Script, Diagnostic> {
    Ok(Unparsed::read(files, file, utf8(file.parent().unwrap_or(file))?)?.parse(files))
}

fn lists(files: &dyn Files, script: &Script, directory: &str) -> bool {
    let lines = script.parsed.submodules.iter();
    lines
        .filter_map(|(line, _)| submodules::directories(files, &script.directory, line).ok())
        .flatten()
        .any(|listed| listed == directory)
}
