//! What the loaders need from whoever calls them.

use std::io;
use std::path::Path;
use std::sync::Arc;

use smol_str::SmolStr;

use super::Format;
use crate::source::{Diagnostic, Source, display_path, io_cause};

pub trait Host {
    /// A file, decoded by [`Format::decode`]. Handing out the same `Arc` again says that the file is unchanged.
    fn source(&mut self, path: &Path, format: Format) -> Result<Arc<Source>, Unreadable>;

    /// The elements of the script variable of that name, if the call can see one.
    fn variable(&mut self, name: &str) -> Result<Option<Vec<SmolStr>>, Diagnostic>;

    fn running_rule(&self) -> Option<SmolStr>;

    fn running_module(&self) -> Option<SmolStr>;

    fn warn(&mut self, warning: Diagnostic);
}

#[derive(Debug)]
pub enum Unreadable {
    Io(io::Error),
    /// A fault that has its own message already, such as a wrong encoding.
    Explained(Diagnostic),
}

impl Unreadable {
    pub(super) fn is_missing(&self) -> bool {
        matches!(self, Self::Io(error) if error.kind() == io::ErrorKind::NotFound)
    }

    pub fn explain(self, path: &Path) -> Diagnostic {
        match self {
            Self::Io(error) => Diagnostic::error(format!("cannot read `{}`: {}", display_path(path), io_cause(&error))),
            Self::Explained(diagnostic) => diagnostic,
        }
    }
}

pub(super) fn read(host: &mut dyn Host, path: &Path, format: Format) -> Result<Arc<Source>, Diagnostic> {
    host.source(path, format).map_err(|fault| fault.explain(path))
}

/// The host where no script is running: there are files, but no variables, rule or module.
pub struct NoScript<'a> {
    pub read: &'a dyn Fn(&Path) -> io::Result<Vec<u8>>,
    pub warn: &'a dyn Fn(&Diagnostic),
}

impl Host for NoScript<'_> {
    fn source(&mut self, path: &Path, format: Format) -> Result<Arc<Source>, Unreadable> {
        format.decode(path, (self.read)(path).map_err(Unreadable::Io)?).map_err(Unreadable::Explained)
    }

    fn variable(&mut self, _: &str) -> Result<Option<Vec<SmolStr>>, Diagnostic> {
        Ok(None)
    }

    fn running_rule(&self) -> Option<SmolStr> {
        None
    }

    fn running_module(&self) -> Option<SmolStr> {
        None
    }

    fn warn(&mut self, warning: Diagnostic) {
        (self.warn)(&warning);
    }
}
