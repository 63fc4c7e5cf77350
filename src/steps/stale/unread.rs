//! Fills in the digests that a snapshot lacks, in two parts, so that files are read without the lock.

use std::io;
use std::path::PathBuf;

use super::snapshot::Seen;
use crate::source::{Diagnostic, io_cause};
use crate::steps::files::{Digest, Files, Known, Stat, hash};

/// The files of a snapshot that have to be read. Reading them needs no lock.
pub struct Unread(Vec<(usize, PathBuf, Stat)>);

pub struct Digests(Vec<(usize, io::Result<Known>)>);

impl Unread {
    pub fn of(snapshot: &[Seen], files: &Files) -> Option<Self> {
        let unread = snapshot.iter().enumerate().filter(|(_, seen)| seen.digest.is_none());
        let unread: Vec<_> =
            unread.map(|(position, seen)| (position, files.absolute(seen.content), seen.stat)).collect();
        (!unread.is_empty()).then_some(Self(unread))
    }

    pub fn read(self) -> Digests {
        Digests(self.0.into_iter().map(|(position, path, stat)| (position, hash(&path, &stat))).collect())
    }
}

impl Digests {
    pub fn enter(self, snapshot: &mut [Seen], files: &mut Files) -> Result<(), Diagnostic> {
        for (position, known) in self.0 {
            let seen = &mut snapshot[position];
            seen.digest = Some(match known {
                Ok(known) => files.learn(seen.content, known),
                Err(error) if error.kind() == io::ErrorKind::NotFound => {
                    files.invalidate(seen.content);
                    Digest::UNRELIABLE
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
