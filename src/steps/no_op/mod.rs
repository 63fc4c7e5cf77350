//! Ends a run at once if it would be the same as the last one in which there was nothing to do.
//!
//! Such a run saves all that it looked at: the scripts, the files of its steps, the directories that it listed, the
//! variables that it read, and the state itself. It printed nothing but its summary and started nothing, so the next
//! run with the same command line can only go another way if one of those differs. Checking that takes an `lstat`
//! each, and no parsing, evaluating or reading of the state.

mod check;
mod format;
mod save;

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use xxhash_rust::xxh3::Xxh3Default;

use super::files::{clock, stamp_of, stamp_of_binary};
use super::plan::environment::counted_variables;
use super::state::location::state_directory;
use crate::consulted;
use crate::process::tree::MARKER;

#[derive(Clone, Debug)]
pub struct NoOp {
    directory: PathBuf,
    /// The directories of the root module and the start module.
    root: String,
    start: String,
}

/// Call this before any script is read.
pub fn begin_run() {
    clock::start_of_run();
    consulted::begin();
}

impl NoOp {
    pub fn new(root: &str, start: &str) -> Self {
        Self { directory: state_directory(root), root: root.to_owned(), start: start.to_owned() }
    }

    fn path(&self) -> PathBuf {
        self.directory.join("no-op")
    }

    /// A hash of all that is not in the list of files, with the values of these variables.
    fn key<'a>(&self, variables: impl Iterator<Item = &'a str>) -> u64 {
        let mut hasher = Xxh3Default::new();
        let mut add = |bytes: &[u8]| {
            hasher.update(&bytes.len().to_le_bytes());
            hasher.update(bytes);
        };
        add(self.root.as_bytes());
        add(self.start.as_bytes());
        add(&rustix::process::geteuid().as_raw().to_le_bytes());
        add(&stamp_of_binary().to_le_bytes());
        add(&stamp_of(&self.directory.join("inputs")).to_le_bytes());
        std::env::args_os().skip(1).for_each(|argument| add(argument.as_bytes()));
        for name in variables {
            add(name.as_bytes());
            add(&std::env::var_os(name).map_or_else(|| vec![0], OsString::into_encoded_bytes));
        }
        // These are read as a whole, and not by name.
        let own = std::env::vars_os().filter(|(name, _)| name.as_bytes().starts_with(b"MODBUILD_") && name != MARKER);
        for (name, value) in counted_variables().iter().map(|(name, value)| (name.into(), value.clone())).chain(own) {
            add(name.as_bytes());
            add(value.as_bytes());
        }
        hasher.digest()
    }
}
