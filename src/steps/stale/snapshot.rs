//! Lists the files that a step depends on and makes, as they are now.

use std::io;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::listing::{OwnFiles, PYTHON_CACHE, list};
use super::memo::Memo;
use super::seen::Seen;
use crate::consulted;
use crate::source::{Diagnostic, io_cause};
use crate::steps::files::{FileId, Files, Kind};
use crate::steps::plan::{Job, Mode};
use crate::steps::state::location::chosen_state_directory;
use crate::steps::state::{DIRECTORY, Role, State};

/// `found` are the files that only a run tells of. Nothing is listed below the input directories that are `left_out`.
pub fn snapshot(
    job: &Job,
    found: &[(FileId, Role)],
    left_out: &[FileId],
    state: &mut State,
    memo: &mut Memo,
) -> Result<Vec<Seen>, Diagnostic> {
    let size = job.inputs.len() + job.implied.len() + found.len() + job.outputs.len();
    let mut snapshot =
        Snapshot { job, found, state, memo, seen: Vec::with_capacity(size), links: FxHashSet::default(), own: None };
    for input in &job.inputs {
        if left_out.contains(input) {
            snapshot.add(*input, Role::Input);
        } else {
            snapshot.add_tree(*input, Role::Input, Role::BelowInput)?;
        }
    }
    // Watching sees the programs anyway.
    let was_watched = found.iter().any(|(_, role)| *role == Role::Read);
    for implied in job.implied.iter().filter(|_| !was_watched && job.mode != Mode::Watched) {
        let Some(seen) = snapshot.memo.implied(implied, &mut snapshot.state.files) else { continue };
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
    memo: &'a mut Memo,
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
        consulted::path(files.absolute(directory));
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
        let is_shared = role != Role::Output && !self.job.step.cached && !own.is_above_output(top.content);
        if let Some(below) = self.memo.tree(top.content, role_below, self.state.files.generation).filter(|_| is_shared)
        {
            self.seen.extend_from_slice(below);
            return Ok(());
        }
        let first = self.seen.len();
        let mut visited = FxHashSet::from_iter([top.content]);
        let mut directories = vec![top.content];
        while let Some(directory) = directories.pop() {
            let entries = entries_of(&mut self.state.files, directory)?;
            if entries.is_empty() && directory != top.content && !own.is_above_output(directory) {
                self.add(directory, role_below);
            }
            for &(file, is_directory) in entries.iter() {
                if own.contains(file) || self.is_left_out(file, is_directory, role) {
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
        if is_shared {
            self.memo.keep_tree(top.content, role_below, &self.seen[first..], &self.state.files);
        }
        Ok(())
    }

    fn is_left_out(&mut self, file: FileId, is_directory: bool, top_role: Role) -> bool {
        let files = &self.state.files;
        let name = files.name(file);
        name == DIRECTORY.as_bytes()
            || name == b".git"
            || self.job.step.cached && name == PYTHON_CACHE.as_bytes()
            || is_directory && chosen_state_directory().is_some_and(|chosen| files.absolute(file) == chosen)
            || top_role == Role::Output && self.state.is_made_by_another(file, self.job.key)
    }
}

fn entries_of(files: &mut Files, directory: FileId) -> Result<Arc<[(FileId, bool)]>, Diagnostic> {
    match files.entries_of(directory) {
        // A step that is still running may have removed it.
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Arc::default()),
        listed => listed.map_err(|error| {
            Diagnostic::error(format!("cannot list `{}`: {}", files.show(directory), io_cause(&error)))
        }),
    }
}
