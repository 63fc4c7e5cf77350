//! What a command runs in: its directory, its shell and its variables.

use std::collections::BTreeMap;
use std::ffi::OsString;

use smol_str::SmolStr;

use super::streams::Streams;
use super::{jobserver, tree};

/// The variables that a command inherits. Those of its [`Context`] go on top.
pub type Environment = [(OsString, OsString)];

/// What a command runs in.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Context {
    pub directory: SmolStr,
    pub exports: Vec<(SmolStr, SmolStr)>,
    /// The words of the `SHELL` variable; none stands for `/bin/sh`.
    pub shell: Vec<SmolStr>,
}

impl Context {
    /// What commands get on top of modbuild's own environment. A shell would set `PWD` too.
    pub(super) fn environment(&self, streams: &Streams) -> BTreeMap<&str, &str> {
        let own = [("PWD", self.directory.as_str()), (tree::MARKER, tree::marker())];
        let exports = self.exports.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        let for_streams = streams.environment.iter().copied();
        own.into_iter().chain(jobserver::environment()).chain(for_streams).chain(exports).collect()
    }

    /// A variable as commands will find it in their environment.
    pub fn variable(&self, name: &str) -> Option<OsString> {
        let exported = self.exports.iter().find(|(exported, _)| exported == name);
        exported.map(|(_, value)| value.as_str().into()).or_else(|| crate::consulted::variable(name))
    }
}
