//! Lists the files that a step depends on and makes, as they are now.

use std::os::unix::ffi::OsStrExt;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::listing::{OwnFiles, PYTHON_CACHE, list};
use crate::source::Diagnostic;
use crate::steps::files::{Digest, FileId, Files, Kind, Stat};
use crate::steps::plan::{Implied, ImpliedSource, Job, Mode, Program};
use crate::steps::state::location::chosen_state_directory;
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

/// Step after step starts the same program, and searching `$PATH` for it is as costly as all else in a snapshot.
/// This holds the places searched for the last one, when that was, and what was found.
#[derive(Default)]
pub struct LastProgram(Option<(Arc<[FileId]>, u64, Seen)>);

impl LastProgram {
    fn find(&mut self, implied: &Implied, files: &mut Files) -> Option<Seen> {
        let ImpliedSource::Program(Program { candidates, .. }) = &implied.source else {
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

/// `found` are the files that only a run tells of.
pub fn snapshot(
    job: &Job,
    found: &[(FileId, Role)],
    state: &mut State,
    last_program: &mut LastProgram,
) -> Result<Vec<Seen>, Diagnostic> {
    let size = job.inputs.len() + job.implied.len() + found.len() + job.outputs.len();
    let mut snapshot =
        Snapshot { job, found, state, seen: Vec::with_capacity(size), links: FxHashSet::default(), own: None };
    for input in &job.inputs {
        snapshot.add_tree(*input, Role::Input, Role::BelowInput)?;
    }
    // Watching sees the programs anyway.
    let was_watched = found.iter().any(|(_, role)| *role == Role::Read);
    for implied in job.implied.iter().filter(|_| !was_watched && job.mode != Mode::Watched) {
        let Some(seen) = last_program.find(implied, &mut snapshot.state.files) else { continue };
        if job.step.cached {
            snapshot.add(seen.file, Role::Implied);
            continue;
        }
        snapshot.seen.push(seen);
        // The digest of a program outside the project says where it was found.
        if seen.file != seen.content && snapshot.state.files.is_in_project(seen.file) {
            snapshot.add_links_to(seen.file);
        }
    }
    for &(file, role) in found {
        match role {
            Role::Discovered => snapshot.add_tree(file, role, Role::BelowDiscovered)?,
            Role::Listed => snapshot.add_listing(file),
            _ => _ = snapshot.add(file, role),
        }
    }
    for output in &job.outputs {
        if job.step.cached {
            // What it made below a directory is among the files that were found.
            snapshot.add(*output, Role::Output);
        } else {
            snapshot.add_tree(*output, Role::Output, Role::BelowOutput)?;
        }
    }
    Ok(snapshot.seen)
}

struct Snapshot<'a> {
    job: &'a Job,
    found: &'a [(FileId, Role)],
    state: &'a mut State,
    seen: Vec<Seen>,
    /// The links that `seen` has already.
    links: FxHashSet<FileId>,
    own: Option<Rc<OwnFiles>>,
}

impl Snapshot<'_> {
    fn add(&mut self, file: FileId, role: Role) -> Seen {
        let seen = Seen::new(&mut self.state.files, file, role);
        self.seen.push(seen);
        if seen.file != seen.content && !role.is_written() {
            self.add_links_to(file);
        }
        seen
    }

    fn add_links_to(&mut self, file: FileId) {
        let mut links = Vec::new();
        self.state.files.links_to(file, &mut links);
        for link in links {
            if self.links.insert(link) {
                self.seen.push(Seen::new(&mut self.state.files, link, Role::Link));
            }
        }
    }

    fn own(&mut self) -> Rc<OwnFiles> {
        Rc::clone(self.own.get_or_insert_with(|| Rc::new(OwnFiles::of(self.job, self.found, &mut self.state.files))))
    }

    fn add_listing(&mut self, directory: FileId) {
        let own = self.own();
        let files = &mut self.state.files;
        let names = list(files, directory).unwrap_or_default();
        let digest = own.listing_digest(directory, names.iter(), files);
        self.seen.push(Seen { digest: Some(digest), ..Seen::new(files, directory, Role::Listed) });
    }

    /// Adds a file, or a directory with all below it. Of the directories there, only empty ones need an entry.
    fn add_tree(&mut self, top: FileId, role: Role, role_below: Role) -> Result<(), Diagnostic> {
        let top = self.add(top, role);
        if top.stat.kind != Kind::Directory {
            return Ok(());
        }
        let own = self.own();
        let mut visited = FxHashSet::from_iter([top.content]);
        let mut directories = vec![top.content];
        while let Some(directory) = directories.pop() {
            let names = list(&self.state.files, directory)?;
            if names.is_empty() && directory != top.content && !own.is_above_output(directory) {
                self.add(directory, role_below);
            }
            for (name, kind) in names {
                let is_directory = kind.is_dir();
                let file = self.state.files.intern_below(directory, name.as_bytes());
                let is_anothers = role == Role::Output && self.state.is_made_by_another(file, self.job.key);
                let is_bytecode = self.job.step.cached && name == PYTHON_CACHE;
                let is_state = name == DIRECTORY
                    || is_directory
                        && chosen_state_directory().is_some_and(|chosen| self.state.files.absolute(file) == chosen);
                if is_state || name == ".git" || own.contains(file) || is_anothers || is_bytecode {
                    continue;
                }
                let mut inner = Some(file);
                if !is_directory {
                    let seen = self.add(file, role_below);
                    inner = (seen.stat.kind == Kind::Directory).then_some(seen.content);
                }
                directories.extend(inner.filter(|inner| visited.insert(*inner)));
            }
        }
        Ok(())
    }
}
