//! Failures of the system, with what was being done.
//!
//! They are `anyhow` errors. Show one with `{:#}`, which gives the whole chain: "cannot read `a`: Permission denied".

use std::io;
use std::path::Path;

use anyhow::{Error, Result};

use crate::source::{display_path, io_cause};

/// Like `anyhow::Context`, but the cause is shown without the system's error number.
pub trait IoContext<T> {
    fn io_context(self, what: impl FnOnce() -> String) -> Result<T>;

    /// "cannot `verb` `path`".
    fn cannot(self, verb: &str, path: &Path) -> Result<T>;
}

impl<T> IoContext<T> for io::Result<T> {
    fn io_context(self, what: impl FnOnce() -> String) -> Result<T> {
        self.map_err(|error| io_failure(what(), &error))
    }

    fn cannot(self, verb: &str, path: &Path) -> Result<T> {
        self.io_context(|| format!("cannot {verb} `{}`", display_path(path)))
    }
}

pub fn io_failure(what: impl Into<String>, error: &io::Error) -> Error {
    Error::msg(io_cause(error)).context(what.into())
}
