//! Lists a directory once, for as long as its stamp stays the same.

use std::io;
use std::os::unix::ffi::OsStrExt;
use std::sync::Arc;

use super::interner::FileId;
use super::table::{Files, Listing};

impl Files {
    /// A directory's entries, sorted by name, each with whether it is a directory itself.
    pub fn entries_of(&mut self, directory: FileId) -> io::Result<Arc<[(FileId, bool)]>> {
        let stat = self.stat_now(directory);
        if let Some(known) =
            self.listings.get(&directory).filter(|known| known.stat.is_settled && known.stat.stamp == stat.stamp)
        {
            return Ok(Arc::clone(&known.entries));
        }
        let mut names = Vec::new();
        for entry in self.absolute(directory).read_dir()? {
            let entry = entry?;
            names.push((entry.file_name(), entry.file_type()?.is_dir()));
        }
        names.sort_unstable();
        let above = self.path(directory).to_vec();
        let entries: Arc<[_]> =
            names.iter().map(|(name, is_directory)| (self.intern(&above, name.as_bytes()), *is_directory)).collect();
        self.listings.insert(directory, Listing { stat, entries: Arc::clone(&entries) });
        Ok(entries)
    }
}
