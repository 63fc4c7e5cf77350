//! Code that is run by the interpreter of its `#!` line, or with arguments of its own.

use std::borrow::Cow;
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use smol_str::SmolStr;
use tempfile::TempDir;

use super::quote;
use crate::paths::base_name;

#[derive(Clone, Debug)]
pub struct Script {
    /// The words of the `#!` line. None stands for the shell of the context.
    pub interpreter: Vec<SmolStr>,
    /// A shell stops at the first failure, and needs no file.
    pub is_shell: bool,
    pub code: String,
    pub arguments: Vec<SmolStr>,
}

impl Script {
    /// If the `#!` line names the module's `SHELL`, that one runs it, so that options such as `pipefail` hold.
    pub fn adopt(&mut self, shell: &[SmolStr]) {
        let is_same = |(own, other): (&SmolStr, &SmolStr)| base_name(own) == base_name(other);
        if self.is_shell && self.interpreter.first().zip(shell.first()).is_some_and(is_same) {
            self.interpreter.splice(..1, shell.iter().filter(|word| *word != "-c").cloned());
        }
    }

    pub(super) fn text(&self) -> Cow<'_, str> {
        if self.arguments.is_empty() {
            self.code.as_str().into()
        } else {
            format!("{}\n# arguments: {}", self.code, quote::line(&self.arguments)).into()
        }
    }
}

/// Holds code while it runs. It has a directory to itself, since Python looks for modules beside a script, and
/// anyone can put one into `/tmp`.
pub(super) struct ScriptFile(TempDir);

impl ScriptFile {
    pub fn new(code: &str) -> io::Result<Self> {
        let private = std::fs::Permissions::from_mode(0o700);
        let written =
            tempfile::Builder::new().prefix("modbuild-").permissions(private).tempdir().and_then(|directory| {
                let file = Self(directory);
                std::fs::write(file.path(), format!("{code}\n")).map(|()| file)
            });
        // A missing `TMPDIR` must not read as a missing interpreter.
        written.map_err(|error| io::Error::other(format!("no temporary file for its code: {error}")))
    }

    pub fn directory(&self) -> &Path {
        self.0.path()
    }

    pub fn path(&self) -> PathBuf {
        self.directory().join("script")
    }
}
