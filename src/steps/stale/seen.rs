//! One file of a step, as it is now.

use crate::steps::files::{Digest, FileId, Files, Kind, Stat};
use crate::steps::plan::{Implied, ImpliedSource};
use crate::steps::state::{Entry, Role};

#[derive(Clone, Copy, Debug)]
pub struct Seen {
    /// As the step spells it.
    pub file: FileId,
    pub role: Role,
    /// The file whose content counts, with links resolved.
    pub content: FileId,
    pub stat: Stat,
    /// `None` until the file has been read.
    pub digest: Option<Digest>,
}

impl Seen {
    pub fn new(files: &mut Files, file: FileId, role: Role) -> Self {
        let content = if role.is_written() || matches!(role, Role::Link | Role::Read | Role::Listed) {
            files.real(file)
        } else {
            files.target(file)
        };
        let mut seen = Self { file, role, content, stat: files.stat(content), digest: files.digest(content) };
        if role == Role::Read && content != file {
            // There was no link on the way when it was recorded.
            seen.digest = Some(Digest::UNRELIABLE);
        } else if role == Role::Read && seen.stat.kind == Kind::Unknown {
            // The step found nothing there either.
            (seen.stat, seen.digest) = (Stat::default(), Some(Digest::MISSING));
        }
        seen
    }

    /// The program or the copied file as it is now; `None` if no program is found.
    pub fn implied(files: &mut Files, implied: &Implied) -> Option<Self> {
        let file = implied.candidates()[implied.chosen(files)?];
        let mut seen = Self::new(files, file, Role::Implied);
        // A compiler can be a hundred megabytes, and changes only when it is installed anew.
        if matches!(implied.source, ImpliedSource::Program(_)) && !files.is_in_project(seen.content) {
            seen.digest = Some(Digest::of(files.path(seen.content), seen.stat.edit.into()));
        }
        Some(seen)
    }

    pub fn entry(&self) -> Entry {
        Entry { file: self.file, role: self.role, digest: self.digest.unwrap_or(Digest::UNRELIABLE) }
    }
}
