//! Offers the lines of an Imports or Submodules block.

use std::path::{Path, PathBuf};

use super::offers::{Kind, Offers};
use crate::project::{FILE_NAME, LIBRARIES};

impl Offers<'_> {
    /// `directory` is the part of the line that is typed already, up to its last `/`.
    pub fn imports(&mut self, directory: &str) {
        if directory.is_empty() {
            LIBRARIES.iter().for_each(|(name, _)| self.add(name, Kind::Module, None));
        }
        for (name, path) in self.entries(directory) {
            if path.is_dir() {
                self.add(&name, Kind::Directory, None);
            } else if path.extension() == Some("module".as_ref())
                && name != FILE_NAME
                && path != self.script.source().path
            {
                self.add(&name, Kind::File, None);
            }
        }
    }

    pub fn submodule_directories(&mut self, directory: &str) {
        let (modules, others): (Vec<_>, Vec<_>) =
            self.entries(directory).into_iter().partition(|(_, path)| path.join(FILE_NAME).is_file());
        modules.iter().for_each(|(name, _)| self.add(name, Kind::Module, None));
        others.iter().filter(|(_, path)| path.is_dir()).for_each(|(name, _)| self.add(name, Kind::Directory, None));
    }

    fn entries(&self, directory: &str) -> Vec<(String, PathBuf)> {
        let own = self.script.source().path.parent().unwrap_or(Path::new("/"));
        let entries = own.join(directory).read_dir().into_iter().flatten().flatten();
        let named = entries.filter_map(|entry| Some((entry.file_name().into_string().ok()?, entry.path())));
        let mut visible: Vec<_> = named.filter(|(name, _)| !name.starts_with('.')).collect();
        visible.sort_unstable();
        visible
    }
}
