//! Divides what a cached step did with each path into its inputs and its outputs.
//!
//! A write that left a trace in the project is an output. All else that was read is an input, unless it is the
//! step's own work: a temporary file, or an output of its earlier runs, such as a tool's saved state.

use std::ffi::{OsStr, OsString};
use std::fs::FileType;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::compared::Compared;
use super::earlier::EarlierOutputs;
use super::foreign::{Foreign, written_through_link};
use crate::steps::files::{Digest, FileId, Files, Kind, Stat};
use crate::steps::plan::Job;
use crate::steps::stale::{OwnFiles, PYTHON_CACHE};
use crate::steps::state::location::chosen_state_directory;
use crate::steps::state::{DIRECTORY, Role};

/// The files that a run used, beyond those that its step declares.
#[derive(Default)]
pub struct Used {
    pub found: Vec<(FileId, Role)>,
    /// Each input as it was when it was read.
    pub as_read: FxHashMap<FileId, Stat>,
    pub as_listed: FxHashMap<FileId, Digest>,
    /// All that this run changed in the project.
    pub written: Vec<FileId>,
    pub has_removed_directory: bool,
    /// Those of its outputs that were there, and not from an earlier run of it, or that may hold others' work.
    pub foreign: Vec<FileId>,
    /// The outputs that it may have made only because they were not there.
    pub sought: Vec<FileId>,
    /// It read outputs of its earlier runs, and so may have spared itself the reading of their inputs.
    pub read_own_output: bool,
    /// It left such an output as it was.
    pub kept_own_output: bool,
    /// It opened such an output and wrote it again, as an archiver does.
    pub updated_own_output: bool,
    /// Why the result must not be stored.
    pub unstorable: Option<String>,
}

impl Used {
    pub fn classify(compared: &[Compared], job: &Job, earlier: &EarlierOutputs, files: &mut Files) -> Self {
        let root = PathBuf::from(files.root());
        let foreign = Foreign::new(compared, &root, |path| earlier.intact.contains(&files.intern_path(path)));
        let mut classifier = Classifier::new(compared, job, (earlier, &foreign), files);
        for one in compared {
            classifier.add(one);
        }
        classifier.finish(compared)
    }
}

type Names = [(OsString, FileType)];

struct Classifier<'a> {
    job: &'a Job,
    earlier: &'a EarlierOutputs,
    foreign: &'a Foreign<'a>,
    files: &'a mut Files,
    root: PathBuf,
    declared: Vec<PathBuf>,
    /// What the step made and is no output, with all below it.
    scratch: FxHashSet<&'a Path>,
    /// The directories that hold what it changed.
    filled: FxHashSet<&'a Path>,
    touched: FxHashSet<FileId>,
    /// The outputs of earlier runs that this one removed.
    removed: Vec<(FileId, &'a Path)>,
    listings: Vec<(FileId, &'a Path, &'a Names)>,
    used: Used,
}

impl<'a> Classifier<'a> {
    fn new(
        compared: &'a [Compared],
        job: &'a Job,
        (earlier, foreign): (&'a EarlierOutputs, &'a Foreign<'a>),
        files: &'a mut Files,
    ) -> Self {
        let declared = job.output_paths(files);
        let root = PathBuf::from(files.root());
        let is_scratch = |one: &&Compared| {
            let path = &one.access.path;
            let is_kept = path.starts_with(&root) || declared.iter().any(|output| path.starts_with(output));
            let came_and_went = one.access.written && one.before.kind == Kind::Missing && one.now.kind == Kind::Missing;
            came_and_went || one.is_changed && !is_kept
        };
        let scratch = compared.iter().filter(is_scratch).map(|one| one.access.path.as_path()).collect();
        let remains = |one: &&Compared| one.is_changed && one.now.kind != Kind::Missing;
        let filled = compared.iter().filter(remains).flat_map(|one| one.access.path.ancestors().skip(1)).collect();
        Self {
            job,
            earlier,
            foreign,
            files,
            root,
            declared,
            scratch,
            filled,
            touched: FxHashSet::default(),
            removed: Vec::new(),
            listings: Vec::new(),
            used: Used::default(),
        }
    }

    fn is_declared(&self, path: &Path) -> bool {
        self.declared.iter().any(|output| path.starts_with(output))
    }

    fn counts_for_nothing(&self, path: &Path) -> bool {
        // Each Java VM lists the files of all the others there.
        let is_tool_cache = |name: &[u8]| name == PYTHON_CACHE.as_bytes() || name.starts_with(b"hsperfdata_");
        let below_root = path.strip_prefix(&self.root).unwrap_or(path);
        // Each cargo locks and updates these in its home, to know which downloads are in use.
        let is_cargos = |name: &OsStr| {
            [".global-cache", ".package-cache"].iter().any(|start| name.as_bytes().starts_with(start.as_bytes()))
        };
        path.ancestors().any(|above| self.scratch.contains(above))
            || below_root.is_absolute() && path.file_name().is_some_and(is_cargos)
            || below_root.starts_with(DIRECTORY)
            || chosen_state_directory()
                .is_some_and(|chosen| ["state", "lock"].iter().any(|name| path == chosen.join(name)))
            || below_root.iter().any(|name| is_tool_cache(name.as_bytes())) && !self.is_declared(path)
    }

    fn add(&mut self, one: &'a Compared) {
        let Compared { access, before, now, is_changed, .. } = one;
        let path = access.path.as_path();
        if self.counts_for_nothing(path) || now.kind == Kind::Special {
            return;
        }
        let file = self.files.intern_path(path);
        if let Some(names) = access.listed.as_ref().filter(|_| now.kind == Kind::Directory) {
            self.listings.push((file, path, names));
        }
        let is_own = self.earlier.intact.contains(&file);
        if is_own && access.read && before.kind != Kind::Directory {
            self.used.read_own_output = true;
            self.used.kept_own_output |= !is_changed;
            self.used.updated_own_output |= *is_changed && access.opened && now.kind != Kind::Missing;
        }
        if *is_changed {
            self.touched.insert(file);
            return self.add_output(file, one);
        }
        // These are there wherever the step runs.
        let is_given = self.root.starts_with(path) || self.declared.iter().any(|output| output.starts_with(path));
        // `mkdir -p` would make it if it were gone, and no output would bring it back.
        let is_required = access.written
            && now.kind == Kind::Directory
            && path.starts_with(&self.root)
            && !self.filled.contains(path)
            && !self.earlier.made.contains(&file);
        if is_own && access.read {
            self.used.sought.push(file);
        } else if (access.read || is_required) && !is_given {
            self.touched.insert(file);
            self.used.found.push((file, Role::Read));
            self.used.as_read.insert(file, *now);
        }
    }

    fn add_output(&mut self, file: FileId, one: &'a Compared) {
        let Compared { access, before, now, .. } = one;
        self.used.written.push(file);
        if before.kind == Kind::Directory {
            self.used.has_removed_directory = true;
        }
        let is_declared = self.is_declared(&access.path);
        let is_new = before.kind == Kind::Missing;
        let was_own = self.earlier.intact.contains(&file);
        let is_foreign = self.foreign.holds_others_work(one, was_own);
        if !is_new && !was_own || is_foreign {
            let path = self.files.show(file);
            self.used.unstorable.get_or_insert_with(|| format!("it changed `{path}`, which it did not make"));
        }
        if is_foreign || !is_new && !self.earlier.made.contains(&file) {
            self.used.foreign.push(file);
        }
        let is_made = !is_foreign && (is_new || is_declared || self.earlier.made.contains(&file));
        if access.read && !self.declared.contains(&access.path) {
            self.used.sought.push(file);
        }
        // A declared file has its entry anyway. A directory needs this one to count as the step's to remove.
        let has_entry = self.declared.contains(&access.path) && now.kind != Kind::Directory;
        match (is_made, now.kind) {
            (true, Kind::Missing) if is_declared => {}
            (true, Kind::Missing) => self.removed.push((file, &access.path)),
            (_, Kind::File | Kind::Link) if has_entry => {}
            (true, _) => self.used.found.push((file, Role::Made)),
            (false, _) => self.used.found.push((file, Role::Changed)),
        }
    }

    /// A step that empties a directory would next time also read the names in those that it has just made there.
    fn list_below_emptied(&mut self, compared: &'a [Compared]) {
        let is_emptied = |one: &&Compared| one.access.written && one.access.listed.is_some();
        let emptied: FxHashSet<&Path> =
            compared.iter().filter(is_emptied).map(|one| one.access.path.as_path()).collect();
        for one in compared.iter().filter(|one| one.is_changed && one.now.kind == Kind::Directory) {
            let path = one.access.path.as_path();
            let is_below = path.ancestors().any(|above| emptied.contains(above));
            if is_below && one.access.listed.is_none() && !self.counts_for_nothing(path) {
                self.listings.push((self.files.intern_path(path), path, &[]));
            }
        }
    }

    fn finish(mut self, compared: &'a [Compared]) -> Used {
        let is_rerouting = |stat: &Stat| matches!(stat.kind, Kind::Directory | Kind::Link);
        if compared.iter().any(|one| {
            one.is_changed
                && (is_rerouting(&one.before) || is_rerouting(&one.now))
                && one.access.path.starts_with(&self.root)
        }) {
            self.files.invalidate_all();
        }
        self.touched.iter().chain(&self.earlier.made).for_each(|file| self.files.invalidate(*file));
        let mut kept: Vec<FileId> = self.earlier.made.difference(&self.touched).copied().collect();
        kept.sort_unstable();
        for file in kept {
            let kind = self.files.stat(file).kind;
            if kind == Kind::Directory || kind != Kind::Missing && !self.declared.contains(&self.files.absolute(file)) {
                let role = if self.earlier.intact.contains(&file) { Role::Made } else { Role::Changed };
                self.used.found.push((file, role));
            }
            if kind != Kind::Missing && !self.earlier.intact.contains(&file) {
                let path = self.files.show(file);
                self.used.unstorable.get_or_insert_with(|| format!("its output `{path}` has been edited"));
            } else if !matches!(kind, Kind::Missing | Kind::Directory) && !self.used.read_own_output {
                // Nothing says that a clean run would make it from the inputs that this one had.
                let path = self.files.show(file);
                self.used.unstorable.get_or_insert_with(|| format!("`{path}` is left from an earlier run"));
            }
        }
        if let Some(path) = written_through_link(compared, &self.root, &self.declared) {
            let path = path.display();
            self.used
                .unstorable
                .get_or_insert_with(|| format!("it wrote `{path}` through a link, without declaring it"));
        }
        self.list_below_emptied(compared);
        // A restore removes old outputs from the directories that the run listed. Elsewhere the result holds only
        // while they are absent.
        let listed: FxHashSet<&Path> = self.listings.iter().map(|(_, path, _)| *path).collect();
        let removed: FxHashSet<&Path> = self.removed.iter().map(|(_, path)| *path).collect();
        for (file, path) in &self.removed {
            let is_in_listed = path.parent().is_some_and(|parent| listed.contains(parent) || removed.contains(parent));
            if !is_in_listed {
                self.used.found.push((*file, Role::Read));
                self.used.as_read.insert(*file, Stat::default());
            }
        }
        // The names as they were listed, without those that the step itself has changed since.
        let changed = compared.iter().filter(|one| one.is_changed).map(|one| one.access.path.as_path());
        let changed: FxHashSet<&Path> = changed.chain(self.scratch.iter().copied()).collect();
        let own = OwnFiles::of(self.job, &self.used.found, self.files);
        for (directory, path, names) in self.listings {
            let names = names.iter().filter(|(name, _)| !changed.contains(path.join(name).as_path()));
            self.used.as_listed.insert(directory, own.listing_digest(directory, names, self.files));
            self.used.found.push((directory, Role::Listed));
        }
        self.used
    }
}
