//! A module's script, as it is read and then parsed.

use std::path::Path;
use std::sync::Arc;

use smol_str::SmolStr;

use super::Files;
use crate::source::{Diagnostic, Source, display_path, io_cause};
use crate::syntax::Parsed;

pub struct Script {
    pub directory: SmolStr,
    pub source: Arc<Source>,
    pub parsed: Parsed,
}

pub(super) struct Unparsed {
    pub directory: SmolStr,
    pub source: Arc<Source>,
}

impl Unparsed {
    pub fn read(files: &dyn Files, file: &Path, directory: &str) -> Result<Self, Diagnostic> {
        let unreadable =
            |error| Diagnostic::error(format!("cannot read `{}`: {}", display_path(file), io_cause(&error)));
        Ok(Self { directory: directory.into(), source: files.read(file).map_err(unreadable)?? })
    }

    pub fn parse(self, files: &dyn Files) -> Script {
        Script { directory: self.directory, parsed: files.parse(&self.source), source: self.source }
    }
}

pub(super) fn utf8(directory: &Path) -> Result<&str, Diagnostic> {
    directory.to_str().ok_or_else(|| {
        let shown = directory.as_os_str().as_encoded_bytes().escape_ascii();
        Diagnostic::error(format!("the directory name `{shown}` is not valid UTF-8")).help("rename it")
    })
}
