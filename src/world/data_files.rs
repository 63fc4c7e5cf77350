//! Keeps data files for as long as they are unchanged, so that a loop of selections reads and parses each once.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::World;
use crate::loaders::Loader;
use crate::source::Source;
use crate::steps::trusted_stamp;
use crate::stop::Outcome;

#[derive(Default)]
pub(super) struct DataFiles {
    loader: Loader,
    /// By absolute path, with the stamp that the file had before it was read.
    sources: FxHashMap<String, (Option<u64>, Arc<Source>)>,
}

impl World {
    pub fn loader(&mut self) -> &mut Loader {
        &mut self.data_files.loader
    }

    /// As [`World::read`], but the same text gives the same `Arc`. `None` if there is no such file.
    pub fn read_data(&mut self, path: &str) -> Outcome<Option<Arc<Source>>> {
        if self.metadata(path)?.is_none() {
            return Ok(None);
        }
        let stamp = trusted_stamp(Path::new(path));
        let known = self.data_files.sources.get(path).cloned();
        let source = match known {
            Some((then, known)) if stamp.is_some() && then == stamp => return Ok(Some(known)),
            Some((_, known)) => Some(self.read(path)?).filter(|read| read.text != known.text).unwrap_or(known),
            None => self.read(path)?,
        };
        self.data_files.sources.insert(path.to_owned(), (stamp, Arc::clone(&source)));
        Ok(Some(source))
    }
}
