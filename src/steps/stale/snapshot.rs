//! Lists the files that a step depends on and makes, as they are now.

use std::os::unix::ffi::OsStrExt;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use walkdir::WalkDir;

use crate::source::{Diagnostic, display_path, io_cause};
use crate::steps::files::{Digest, FileId, Files, Kind, Stat};
use crate::steps::plan::{Implied, ImpliedSource, Job};
use crate::steps::state::{DIRECTORY, Entry, Role, State};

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

/// Step after step starts the same program, and searching `$PATH` for it is as costly as all else in a snapshot.
/// This holds the places searched for the last one, when that was, and what was found.
#[derive(Default)]
pub struct LastProgram(Option<(Arc<[FileId]>, u64, Seen)>);

impl LastProgram {
    fn find(&mut self, implied: &Implied, files: &mut Files) -> Option<Seen> {
        let ImpliedSource::Program(candidates) = &implied.source else {
            return Seen::implied(files, implied);
        };
        if let Some((searched, generation, found)) = &self.0
            && Arc::ptr_eq(searched, candidates)
            && *generation == files.generation
            && found.digest.is_some()
        {
            return Some(*found);
        }
        let found = Seen::implied(files, implied)?;
        self.0 = Some((Arc::clone(candidates), files.generation, found));
        Some(found)
    }
}

pub fn snapshot(
    job: &Job,
    discovered: &[FileId],
    state: &mut State,
    last_program: &mut LastProgram,
) -> Result<Vec<Seen>, Diagnostic> {
    let mut found = Vec::with_capacity(job.inputs.len() + job.implied.len() + discovered.len() + job.outputs.len());
    for input in &job.inputs {
        add(state, job, *input, Role::Input, &mut found)?;
    }
    found.extend(job.implied.iter().filter_map(|implied| last_program.find(implied, &mut state.files)));
    found.extend(discovered.iter().map(|file| Seen::new(&mut state.files, *file, Role::Discovered)));
    for output in &job.outputs {
        add(state, job, *output, Role::Output, &mut found)?;
    }
    Ok(found)
}

fn add(state: &mut State, job: &Job, file: FileId, role: Role, found: &mut Vec<Seen>) -> Result<(), Diagnostic> {
    let seen = Seen::new(&mut state.files, file, role);
    found.push(seen);
    if seen.stat.kind != Kind::Directory {
        return Ok(());
    }
    let own: FxHashSet<FileId> = job.outputs.iter().map(|output| state.files.real(*output)).collect();
    let mut directories = vec![seen.content];
    let mut visited = FxHashSet::from_iter([seen.content]);
    while let Some(directory) = directories.pop() {
        let mut walk = WalkDir::new(state.files.absolute(directory)).min_depth(1).sort_by_file_name().into_iter();
        while let Some(entry) = walk.next() {
            let entry = entry.map_err(|error| unlistable(&error))?;
            let below = state.files.intern(b"", entry.path().as_os_str().as_bytes());
            let left_out = entry.file_name() == DIRECTORY
                || entry.file_name() == ".git"
                || own.contains(&below)
                || role == Role::Output && state.is_made_by_another(below, job.key);
            if entry.file_type().is_dir() && left_out {
                walk.skip_current_dir();
            }
            if entry.file_type().is_dir() || left_out {
                continue;
            }
            let seen = Seen::new(
                &mut state.files,
                below,
                if role == Role::Output { Role::BelowOutput } else { Role::BelowInput },
            );
            found.push(seen);
            if entry.file_type().is_symlink() && role == Role::Input {
                found.push(Seen::new(&mut state.files, below, Role::LinkBelowInput));
                directories.extend(
                    Some(seen.content).filter(|linked| seen.stat.kind == Kind::Directory && visited.insert(*linked)),
                );
            }
        }
    }
    Ok(())
}

fn unlistable(error: &walkdir::Error) -> Diagnostic {
    let cause = error.io_error().map_or_else(|| error.to_string(), io_cause);
    Diagnostic::error(format!("cannot list `{}`: {cause}", error.path().map(display_path).unwrap_or_default()))
}
