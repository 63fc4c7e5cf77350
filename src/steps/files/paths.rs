//! The paths of the files, by their text alone.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use super::interner::{FileId, LONGEST_PATH};
use super::table::{Entry, Files};
use crate::source::{Diagnostic, display_path};
use crate::value::excerpt;

impl Files {
    pub fn path(&self, id: FileId) -> &[u8] {
        self.paths.list.get(id)
    }

    pub fn absolute(&self, id: FileId) -> PathBuf {
        let root = Path::new(&self.root);
        if id == FileId::PROJECT { root.to_owned() } else { root.join(OsStr::from_bytes(self.path(id))) }
    }

    pub fn root(&self) -> &str {
        &self.root
    }

    pub fn intern_path(&mut self, absolute: &Path) -> FileId {
        self.intern(b"", absolute.as_os_str().as_bytes())
    }

    pub fn is_in_project(&self, id: FileId) -> bool {
        !self.path(id).starts_with(b"/")
    }

    pub fn show(&self, id: FileId) -> String {
        display_path(&self.absolute(id))
    }

    /// The number of `path` as seen from `directory`. Other spellings of one file get other numbers.
    pub fn intern(&mut self, directory: &[u8], path: &[u8]) -> FileId {
        let mut joined = std::mem::take(&mut self.scratch);
        joined.clear();
        joined.extend_from_slice(if path.starts_with(b"/") { b"/" } else { directory });
        for part in path.split(|byte| *byte == b'/').filter(|part| !matches!(*part, b"" | b".")) {
            if joined.last().is_some_and(|last| *last != b'/') {
                joined.push(b'/');
            }
            joined.extend_from_slice(part);
        }
        let inside = match joined.strip_prefix(self.root.as_bytes()) {
            Some([b'/', below @ ..] | below @ []) => below,
            Some(below) if self.root == "/" => below,
            _ => &joined,
        };
        let id = self.paths.intern(inside);
        self.entries.resize_with(self.paths.list.len(), Entry::default);
        self.scratch = joined;
        id
    }

    /// The same for a path that a script or a depfile gave, which may be no path at all.
    pub fn number(&mut self, directory: &[u8], path: &str) -> Result<FileId, Diagnostic> {
        if path.is_empty() {
            return Err(Diagnostic::error("this step names an empty path"));
        }
        if directory.len() + path.len() >= LONGEST_PATH {
            return Err(Diagnostic::error(format!("the path `{}` is longer than the system allows", excerpt(path))));
        }
        Ok(self.intern(directory, path.as_bytes()))
    }

    pub fn intern_below(&mut self, directory: FileId, path: &[u8]) -> FileId {
        let directory = self.path(directory).to_vec();
        self.intern(&directory, path)
    }

    fn split(&self, id: FileId) -> (&[u8], &[u8]) {
        let path = if id == FileId::PROJECT { self.root.as_bytes() } else { self.path(id) };
        match path.iter().rposition(|byte| *byte == b'/') {
            Some(slash) => (&path[..slash.max(1)], &path[slash + 1..]),
            None => (b"", path),
        }
    }

    /// The directory above, by the text alone. The top has none.
    pub fn parent(&mut self, id: FileId) -> Option<FileId> {
        self.entries[id.index()].parent.or_else(|| self.find_parent(id))
    }

    #[inline(never)]
    fn find_parent(&mut self, id: FileId) -> Option<FileId> {
        if id == FileId::TOP || id == FileId::PROJECT && self.root == "/" {
            return None;
        }
        let above = self.split(id).0;
        let recent = self.recent_parents.into_iter().find(|recent| self.path(*recent) == above);
        let parent = recent.unwrap_or_else(|| {
            let above = self.split(id).0.to_vec();
            self.recent_parents = [self.intern(b"", &above), self.recent_parents[0]];
            self.recent_parents[0]
        });
        self.entries[id.index()].parent = Some(parent);
        Some(parent)
    }

    /// The file itself, then each directory above it.
    pub fn ancestors(&mut self, id: FileId) -> impl Iterator<Item = FileId> {
        std::iter::successors(Some(id), |id| self.parent(*id))
    }

    pub fn name(&self, id: FileId) -> &[u8] {
        self.split(id).1
    }
}
