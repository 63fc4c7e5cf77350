//! Fills in the digests that a snapshot lacks, in two parts, so that files are read without the lock.

use std::io;
use std::path::{Path, PathBuf};

use super::seen::Seen;
use crate::source::{Diagnostic, io_cause};
use crate::steps::files::{Digest, Files, Kind, Known, Stat, StrongDigest, hash, hash_strongly};
use crate::steps::state::Role;

/// The files of a snapshot that have to be read.
pub struct Unread {
    files: Vec<(usize, PathBuf, Stat)>,
    strong: bool,
}

type Hashed = (Known, Option<StrongDigest>);

pub struct Digests(Vec<(usize, io::Result<Hashed>)>);

impl Unread {
    /// With `strong`, what the step reads needs its SHA-256 too.
    pub fn of(snapshot: &[Seen], files: &Files, strong: bool) -> Option<Self> {
        let is_unread = |seen: &Seen| match seen.digest {
            None => true,
            Some(digest) => {
                let has_content = matches!(seen.stat.kind, Kind::File | Kind::Link) && seen.role != Role::Listed;
                strong
                    && has_content
                    && !seen.role.is_written()
                    && digest != Digest::UNRELIABLE
                    && !files.strong.contains_key(&digest)
            }
        };
        let unread = snapshot.iter().enumerate().filter(|(_, seen)| is_unread(seen));
        let files: Vec<_> =
            unread.map(|(position, seen)| (position, files.absolute(seen.content), seen.stat)).collect();
        (!files.is_empty()).then_some(Self { files, strong })
    }

    pub fn read(self, snapshot: &[Seen]) -> Digests {
        self.read_with(snapshot, hash_strongly)
    }

    pub fn read_with(
        self,
        snapshot: &[Seen],
        hash_strongly: impl Fn(&Path, &Stat) -> io::Result<(Known, StrongDigest)>,
    ) -> Digests {
        let read = |(position, path, stat): (usize, PathBuf, Stat)| {
            let digests = if self.strong && !snapshot[position].role.is_written() {
                hash_strongly(&path, &stat).map(|(known, strong)| (known, Some(strong)))
            } else {
                hash(&path, &stat).map(|known| (known, None))
            };
            (position, digests)
        };
        Digests(self.files.into_iter().map(read).collect())
    }
}

impl Digests {
    pub fn enter(self, snapshot: &mut [Seen], files: &mut Files) -> Result<(), Diagnostic> {
        for (position, digests) in self.0 {
            let seen = &mut snapshot[position];
            seen.digest = Some(match digests {
                Ok((known, strong)) => {
                    if let Some(strong) = strong
                        && files.strong.insert(known.digest, strong).is_none()
                    {
                        files.unsaved_strong.push(known.digest);
                    }
                    files.set_digest(seen.content, known)
                }
                Err(error) if error.kind() == io::ErrorKind::NotFound => {
                    files.invalidate(seen.content);
                    Digest::UNRELIABLE
                }
                // The step can only have tested it.
                Err(error) if error.kind() == io::ErrorKind::PermissionDenied && seen.role == Role::Read => {
                    Digest::of(b"unreadable", seen.stat.edit.into())
                }
                Err(error) => {
                    return Err(Diagnostic::error(format!(
                        "cannot read `{}`: {}",
                        files.show(seen.file),
                        io_cause(&error)
                    )));
                }
            });
            seen.stat = files.stat(seen.content);
        }
        Ok(())
    }
}
