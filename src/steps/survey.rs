//! Lists the files that a step depends on and makes, as they are now.

use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use walkdir::WalkDir;

use super::files::Files;
use super::format::{Entry, Role};
use super::interner::FileId;
use super::job::{Implied, ImpliedSource, Job};
use super::ledger::{DIRECTORY, Ledger};
use super::stat::{self, Digest, Kind, Known, Stat};
use crate::source::{Diagnostic, display_path, io_cause};

#[derive(Clone, Copy, Debug)]
pub(super) struct Seen {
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
    fn new(files: &mut Files, file: FileId, role: Role) -> Self {
        let content =
            if role.is_written() || role == Role::LinkBelowInput { files.real(file) } else { files.target(file) };
        Self { file, role, content, stat: files.stat(content), digest: files.digest(content) }
    }

    /// The program or the copied file as it is now; `None` if no program is found.
    pub fn implied(files: &mut Files, implied: &Implied) -> Option<Self> {
        let file = implied.candidates()[implied.chosen(files)?];
        let mut seen = Self::new(files, file, Role::Implied);
        // A compiler can be a hundred megabytes, and changes only when it is installed anew.
        if matches!(implied.source, ImpliedSource::Program(_)) && files.path(seen.content).starts_with(b"/") {
            seen.digest = Some(Digest::of(files.path(seen.content), seen.stat.edit.into()));
        }
        Some(seen)
    }

    pub fn entry(&self) -> Entry {
        Entry { file: self.file, role: self.role, digest: self.digest.unwrap_or(Digest::UNRELIABLE) }
    }
}

impl Ledger {
    pub fn survey(&mut self, job: &Job, discovered: &[FileId]) -> Result<Vec<Seen>, Diagnostic> {
        let mut found = Vec::with_capacity(job.inputs.len() + job.implied.len() + discovered.len() + job.outputs.len());
        for input in &job.inputs {
            self.add(job, *input, Role::Input, &mut found)?;
        }
        found.extend(job.implied.iter().filter_map(|implied| self.implied(implied)));
        found.extend(discovered.iter().map(|file| Seen::new(&mut self.files, *file, Role::Discovered)));
        for output in &job.outputs {
            self.add(job, *output, Role::Output, &mut found)?;
        }
        Ok(found)
    }

    /// Step after step starts the same program, and searching `$PATH` for it is as costly as all else in a survey.
    fn implied(&mut self, implied: &Implied) -> Option<Seen> {
        let ImpliedSource::Program(candidates) = &implied.source else {
            return Seen::implied(&mut self.files, implied);
        };
        if let Some((searched, generation, found)) = &self.last_program
            && Arc::ptr_eq(searched, candidates)
            && *generation == self.files.generation
            && found.digest.is_some()
        {
            return Some(*found);
        }
        let found = Seen::implied(&mut self.files, implied)?;
        self.last_program = Some((Arc::clone(candidates), self.files.generation, found));
        Some(found)
    }

    fn add(&mut self, job: &Job, file: FileId, role: Role, found: &mut Vec<Seen>) -> Result<(), Diagnostic> {
        let seen = Seen::new(&mut self.files, file, role);
        found.push(seen);
        if seen.stat.kind != Kind::Directory {
            return Ok(());
        }
        let own: FxHashSet<FileId> = job.outputs.iter().map(|output| self.files.real(*output)).collect();
        let mut directories = vec![seen.content];
        let mut visited = FxHashSet::from_iter([seen.content]);
        while let Some(directory) = directories.pop() {
            let mut walk = WalkDir::new(self.files.absolute(directory)).min_depth(1).sort_by_file_name().into_iter();
            while let Some(entry) = walk.next() {
                let entry = entry.map_err(|error| unlistable(&error))?;
                let below = self.files.intern(b"", entry.path().as_os_str().as_bytes());
                let left_out = entry.file_name() == DIRECTORY
                    || entry.file_name() == ".git"
                    || own.contains(&below)
                    || role == Role::Output && self.is_made_by_another(below, job.key);
                if entry.file_type().is_dir() && left_out {
                    walk.skip_current_dir();
                }
                if entry.file_type().is_dir() || left_out {
                    continue;
                }
                let seen = Seen::new(
                    &mut self.files,
                    below,
                    if role == Role::Output { Role::BelowOutput } else { Role::BelowInput },
                );
                found.push(seen);
                if entry.file_type().is_symlink() && role == Role::Input {
                    found.push(Seen::new(&mut self.files, below, Role::LinkBelowInput));
                    directories.extend(
                        Some(seen.content)
                            .filter(|linked| seen.stat.kind == Kind::Directory && visited.insert(*linked)),
                    );
                }
            }
        }
        Ok(())
    }
}

fn unlistable(error: &walkdir::Error) -> Diagnostic {
    let cause = error.io_error().map_or_else(|| error.to_string(), io_cause);
    Diagnostic::error(format!("cannot list `{}`: {cause}", error.path().map(display_path).unwrap_or_default()))
}

/// The files of a survey that have to be read. Reading them needs no lock.
pub(super) struct Unread(Vec<(usize, PathBuf, Stat)>);

pub(super) struct Digests(Vec<(usize, io::Result<Known>)>);

impl Unread {
    pub fn of(survey: &[Seen], files: &Files) -> Option<Self> {
        let unread = survey.iter().enumerate().filter(|(_, seen)| seen.digest.is_none());
        let unread: Vec<_> =
            unread.map(|(position, seen)| (position, files.absolute(seen.content), seen.stat)).collect();
        (!unread.is_empty()).then_some(Self(unread))
    }

    pub fn read(self) -> Digests {
        Digests(self.0.into_iter().map(|(position, path, stat)| (position, stat::hash(&path, &stat))).collect())
    }
}

impl Digests {
    pub fn enter(self, survey: &mut [Seen], files: &mut Files) -> Result<(), Diagnostic> {
        for (position, known) in self.0 {
            let seen = &mut survey[position];
            seen.digest = Some(match known {
                Ok(known) => files.learn(seen.content, known),
                Err(error) if error.kind() == io::ErrorKind::NotFound => {
                    files.look_again(seen.content);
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
