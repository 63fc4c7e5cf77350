//! Keeps data files for as long as they are unchanged, so that a loop of selections reads and parses each once.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::World;
use crate::loaders::{Format, Loader};
use crate::source::{Source, Span};
use crate::steps::trusted_stamp;
use crate::stop::Outcome;

#[derive(Default)]
pub(super) struct DataFiles {
    loader: Loader,
    /// By absolute path and the format that decoded it, with the stamp that the file had before it was read.
    sources: FxHashMap<(String, Format), (Option<u64>, Arc<Source>)>,
    warned_at: FxHashSet<(PathBuf, Span)>,
}

impl World {
    pub fn loader(&mut self) -> &mut Loader {
        &mut self.data_files.loader
    }

    /// A selection in a loop warns once.
    pub fn is_first_warning_at(&mut self, script: &Source, span: Span) -> bool {
        self.data_files.warned_at.insert((script.path.clone(), span))
    }

    /// As [`World::read`], but the same text gives the same `Arc`. `None` if there is no such file.
    pub fn read_data(&mut self, path: &str, format: Format) -> Outcome<Option<Arc<Source>>> {
        if self.metadata(path)?.is_none() {
            return Ok(None);
        }
        let stamp = trusted_stamp(Path::new(path));
        let key = (path.to_owned(), format);
        let known = match self.data_files.sources.get(&key).cloned() {
            Some((then, known)) if stamp.is_some() && then == stamp => return Ok(Some(known)),
            known => known.map(|(_, source)| source),
        };
        let read = format.decode(Path::new(path), self.read_bytes(path)?)?;
        let source = known.filter(|known| known.text == read.text).unwrap_or(read);
        self.data_files.sources.insert(key, (stamp, Arc::clone(&source)));
        Ok(Some(source))
    }
}
