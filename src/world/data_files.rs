//! Keeps data files for as long as they are unchanged, so that a loop of selections reads and parses each once.

use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::loaders::{Format, Loader};
use crate::source::{Source, Span};

#[derive(Default)]
pub(super) struct DataFiles {
    pub loader: Loader,
    /// By absolute path and the format that decoded it, with the stamp that the file had before it was read.
    pub sources: FxHashMap<(String, Format), (Option<u64>, Arc<Source>)>,
    pub warned_at: FxHashSet<(PathBuf, Span)>,
}
