//! A stored result: what the step left, and what it printed. No value of [`Entry`] has a path that leads upward.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::Digest;
use super::encoding::{Reader, put_text};

/// No setuid, setgid or sticky bit.
pub(super) const MODE_BITS: u16 = 0o777;
const LONGEST_PATH: usize = 4096;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    File {
        digest: Digest,
        mode: u16,
    },
    /// The digest is not the file's: it is of the text with the project's place taken out.
    Depfile {
        digest: Digest,
        mode: u16,
    },
    Link {
        text: PathBuf,
    },
    Directory {
        mode: u16,
    },
}

impl Kind {
    pub fn is_directory(&self) -> bool {
        matches!(self, Self::Directory { .. })
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Item {
    /// Relative to the project, or absolute.
    pub path: PathBuf,
    pub kind: Kind,
}

impl Item {
    fn is_valid(&self) -> bool {
        let kind_is_valid = match &self.kind {
            Kind::File { mode, .. } | Kind::Depfile { mode, .. } | Kind::Directory { mode } => *mode <= MODE_BITS,
            Kind::Link { text } => is_path(bytes_of(text)),
        };
        kind_is_valid && is_allowed(&self.path)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    items: Vec<Item>,
    printed: Digest,
    /// The name of its file, once it is stored.
    pub(super) key: Option<Digest>,
}

impl Entry {
    /// Refuses items that are not sorted by their paths' bytes, or that no step may leave.
    pub fn new(items: Vec<Item>, printed: Digest) -> Option<Self> {
        let is_sorted = items.is_sorted_by(|one, next| bytes_of(&one.path) < bytes_of(&next.path));
        let is_valid = is_sorted && items.iter().all(Item::is_valid);
        let paths = items.iter().map(|item| (item.path.as_path(), &item.kind));
        (is_valid && find_nested(paths).is_none()).then_some(Self { items, printed, key: None })
    }

    /// Sorted, so a directory comes before its content.
    pub fn items(&self) -> &[Item] {
        &self.items
    }

    pub fn printed(&self) -> Digest {
        self.printed
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        bytes.extend(self.printed.to_bytes());
        for Item { path, kind } in &self.items {
            put_text(&mut bytes, bytes_of(path));
            match kind {
                Kind::File { digest, mode } | Kind::Depfile { digest, mode } => {
                    bytes.push(if matches!(kind, Kind::File { .. }) { b'F' } else { b'M' });
                    bytes.extend(mode.to_le_bytes());
                    bytes.extend(digest.to_bytes());
                }
                Kind::Link { text } => {
                    bytes.push(b'L');
                    put_text(&mut bytes, bytes_of(text));
                }
                Kind::Directory { mode } => {
                    bytes.push(b'D');
                    bytes.extend(mode.to_le_bytes());
                }
            }
        }
        bytes
    }

    pub fn decode(bytes: &[u8]) -> Option<Self> {
        let read_path = |reader: &mut Reader<'_>| reader.text().map(|text| PathBuf::from(OsStr::from_bytes(text)));
        let read_mode = |reader: &mut Reader<'_>| reader.array().map(u16::from_le_bytes);
        let mut reader = Reader(bytes);
        let printed = reader.digest()?;
        let mut items = Vec::new();
        while !reader.is_empty() {
            let path = read_path(&mut reader)?;
            let kind = match reader.byte()? {
                b'F' => Kind::File { mode: read_mode(&mut reader)?, digest: reader.digest()? },
                b'M' => Kind::Depfile { mode: read_mode(&mut reader)?, digest: reader.digest()? },
                b'L' => Kind::Link { text: read_path(&mut reader)? },
                b'D' => Kind::Directory { mode: read_mode(&mut reader)? },
                _ => return None,
            };
            items.push(Item { path, kind });
        }
        Self::new(items, printed)
    }
}

pub(super) fn bytes_of(path: &Path) -> &[u8] {
    path.as_os_str().as_bytes()
}

fn is_path(bytes: &[u8]) -> bool {
    (1..=LONGEST_PATH).contains(&bytes.len()) && !bytes.contains(&0)
}

/// Whether the path is made of plain names, none of them a directory of modbuild's or git's.
pub(super) fn is_allowed(path: &Path) -> bool {
    // Some file systems ignore case.
    let is_reserved = |name: &[u8]| name.eq_ignore_ascii_case(b".git") || name.eq_ignore_ascii_case(b".modbuild");
    let bytes = bytes_of(path);
    let mut names = bytes.strip_prefix(b"/").unwrap_or(bytes).split(|byte| *byte == b'/');
    is_path(bytes) && names.all(|name| !matches!(name, b"" | b"." | b"..") && !is_reserved(name))
}

/// A path that lies below a file or link among the others.
pub(super) fn find_nested<'a>(mut paths: impl Iterator<Item = (&'a Path, &'a Kind)> + Clone) -> Option<&'a Path> {
    let leaves = paths.clone().filter(|(_, kind)| !kind.is_directory());
    let leaves: FxHashSet<&OsStr> = leaves.map(|(path, _)| path.as_os_str()).collect();
    let is_nested = |path: &Path| path.ancestors().skip(1).any(|above| leaves.contains(above.as_os_str()));
    paths.find(|(path, _)| is_nested(path)).map(|(path, _)| path)
}
