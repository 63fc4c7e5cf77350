//! Where the loader gets its scripts: from the disk, or from an editor that has not saved them.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::source::{Diagnostic, Source, decode, limits, read_limited};
use crate::syntax::{self, Parsed};

pub type Directories = Result<Vec<String>, Diagnostic>;

/// The methods that are given here read the disk.
pub trait Files: Sync {
    /// The outer failure is that of reading, and the inner one that of decoding.
    fn read(&self, file: &Path) -> io::Result<Result<Arc<Source>, Diagnostic>> {
        Ok(decode(file, read_limited(file, limits::SCRIPT_BYTES)?))
    }

    fn parse(&self, source: &Arc<Source>) -> Parsed {
        syntax::parse(source)
    }

    /// Whether the file can be read even if the disk lacks it.
    fn is_in_memory(&self, _file: &Path) -> bool {
        false
    }

    /// What `search` finds for a line of a Submodules block. Finding the root asks this, and so does loading it.
    fn directories(&self, _parent: &str, _line: &str, search: &dyn Fn() -> Directories) -> Directories {
        search()
    }

    /// The path of a file or directory, with links and `..` resolved.
    fn canonicalize(&self, path: &Path) -> io::Result<PathBuf> {
        path.canonicalize()
    }
}

pub struct Disk;

impl Files for Disk {}
