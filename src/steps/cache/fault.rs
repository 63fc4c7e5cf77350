//! Why something was not stored or restored.

use std::io;
use std::path::{Path, PathBuf};

use crate::io_context::io_failure;

#[derive(Debug)]
pub(super) enum Fault {
    /// Never stored, or evicted.
    Missing,
    /// This file of the cache is not what its name says.
    Damaged(PathBuf),
    Unreadable(io::Error),
    Unwritable(io::Error),
    /// The cause lies in the step or the project, and the cache is fine.
    Declined(anyhow::Error),
}

impl Fault {
    pub fn declined(reason: impl Into<String>) -> Self {
        Self::Declined(anyhow::Error::msg(reason.into()))
    }

    pub fn interrupted() -> Self {
        Self::declined("the build was interrupted")
    }

    /// A failure to `verb` a file of the project.
    pub fn project(verb: &str, path: &Path, error: &io::Error) -> Self {
        Self::Declined(io_failure(format!("cannot {verb} `{}`", path.display()), error))
    }
}
