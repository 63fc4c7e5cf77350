//! Everything that changes the world is a value first, so that it can be performed, recorded or shown.

mod files;
mod repository;
mod targets;

use std::borrow::Cow;
use std::path::Path;

use smol_str::SmolStr;

pub use files::{close_everywhere, rename, replace_file, write as write_file};

use crate::process::{self, Collected, Command, signals};
use crate::project::Project;
use crate::source::{Diagnostic, io_cause};
use crate::stop::{Outcome, Stop};

/// Paths are as the script gave them: relative to the running module.
#[derive(Clone, Debug)]
pub enum Action {
    Run(Command),
    /// Whole lines, each with its line break.
    Print(String),
    Copy {
        to: SmolStr,
        from: SmolStr,
    },
    Move {
        to: SmolStr,
        from: SmolStr,
    },
    CreateDirectory(SmolStr),
    CreateFile(SmolStr),
    DeleteDirectory(SmolStr),
    DeleteFile(SmolStr),
    Write {
        path: SmolStr,
        content: Vec<u8>,
    },
    WriteRepository {
        directory: SmolStr,
        /// The repolet content file, then the files that its parts copy.
        sources: Vec<SmolStr>,
    },
}

/// Where an action's text goes.
pub enum Output<'a> {
    Console,
    Step(&'a mut Collected),
}

impl Action {
    /// The one place where actions happen.
    pub fn perform(&self, directory: &str, project: &Project, output: Output<'_>) -> Outcome {
        let at = |path: &str| Path::new(directory).join(path);
        let _busy = self.changed_paths().next().map(|_| signals::Busy::begin()).transpose()?;
        let (result, what) = match (self, output) {
            (Self::Run(command), Output::Console) => return process::run_in_foreground(command),
            (Self::Run(command), Output::Step(collected)) => return process::run_collected(command, collected),
            (Self::Print(text), Output::Console) => return crate::console::print(text),
            (Self::Print(text), Output::Step(collected)) => return collected.print(text),
            (Self::Copy { to, from }, _) => (files::copy(&at(to), &at(from)), format!("copy `{from}` to `{to}`")),
            (Self::Move { to, from }, _) => (files::rename(&at(to), &at(from)), format!("move `{from}` to `{to}`")),
            (Self::CreateDirectory(path), _) => {
                (std::fs::create_dir_all(at(path)), format!("create the directory `{path}`"))
            }
            (Self::CreateFile(path), _) => (files::touch(&at(path)), format!("create `{path}`")),
            (Self::DeleteDirectory(path), _) => {
                (files::delete_directory(&at(path), project), format!("delete the directory `{path}`"))
            }
            (Self::DeleteFile(path), _) => (files::delete_file(&at(path)), format!("delete `{path}`")),
            (Self::Write { path, content }, _) => (files::write(&at(path), content), format!("write `{path}`")),
            (Self::WriteRepository { directory, sources }, _) => {
                return repository::write(&at(directory), &at(&sources[0]));
            }
        };
        result.map_err(|error| {
            let swapped = matches!(self, Self::Copy { to, from } | Self::Move { to, from } if at(to).is_file() && !at(from).exists());
            let mend = swapped.then(|| "the destination comes first, then the source".to_owned());
            Stop::from(Diagnostic::error(format!("cannot {what}: {}", io_cause(&error))).maybe_help(mend))
        })
    }

    /// The files and directories that it is known to change. Nothing is known of a command.
    pub fn changed_paths(&self) -> impl Iterator<Item = &SmolStr> {
        let paths = match self {
            Self::Run(_) | Self::Print(_) => [None, None],
            Self::Move { to, from } => [Some(to), Some(from)],
            Self::Copy { to: path, .. }
            | Self::CreateDirectory(path)
            | Self::CreateFile(path)
            | Self::DeleteDirectory(path)
            | Self::DeleteFile(path)
            | Self::WriteRepository { directory: path, .. }
            | Self::Write { path, .. } => [Some(path), None],
        };
        paths.into_iter().flatten()
    }

    /// The files that it is known to read. Nothing is known of a command.
    pub fn read_paths(&self) -> &[SmolStr] {
        match self {
            Self::Copy { from, .. } => std::slice::from_ref(from),
            Self::WriteRepository { sources, .. } => sources,
            _ => &[],
        }
    }

    /// Whether performing it now would leave everything as it is.
    pub fn is_needless(&self, directory: &str) -> bool {
        match self {
            Self::CreateDirectory(path) => Path::new(directory).join(path).is_dir(),
            Self::Write { path, content } => files::holds(&Path::new(directory).join(path), content),
            _ => false,
        }
    }

    /// The action as a script would spell it.
    pub fn describe(&self) -> Cow<'_, str> {
        Cow::Owned(match self {
            Self::Run(command) if command.on_failure.ignored => format!("-{}", command.text()),
            Self::Run(command) => return command.text(),
            Self::Print(text) => format!("PRINT({})", text.strip_suffix('\n').unwrap_or(text).replace('\n', "\\n")),
            Self::Copy { to, from } => format!("COPYFILE({to}, {from})"),
            Self::Move { to, from } => format!("MOVEFILE({to}, {from})"),
            Self::CreateDirectory(path) => format!("CREATEDIR({path})"),
            Self::CreateFile(path) => format!("CREATEFILE({path})"),
            Self::DeleteDirectory(path) => format!("DELETEDIR({path})"),
            Self::DeleteFile(path) => format!("DELETEFILE({path})"),
            Self::WriteRepository { directory, sources } => format!("WRITEREPOSITORY({directory}, {})", sources[0]),
            Self::Write { path, content } => {
                format!("WRITEFILE({path}, {})", crate::console::count(content.len(), "byte"))
            }
        })
    }
}
