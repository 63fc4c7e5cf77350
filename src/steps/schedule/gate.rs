//! Holds a watched process that reaches for a file of an unfinished earlier step, and tells later steps what it uses.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::shared::{Build, Shared};
use super::slots::Held;
use crate::process::Locks;
use crate::process::trace::Use;
use crate::steps::files::{Digest, FileId, Kind, Stat};
use crate::steps::plan::{Footprint, Job, Sequence};
use crate::steps::stale::PYTHON_CACHE;
use crate::stop::{Outcome, Stop};

pub struct Gate<'a> {
    shared: &'a Arc<Shared>,
    job: &'a Job,
    /// When each path was first let through, by the queue's clock.
    pub passed: FxHashMap<FileId, u64>,
    /// The step that it waited for has failed.
    pub abandoned: bool,
    /// Its processes were killed while it was held, since they had a lock that others waited for.
    pub gave_up_locks: bool,
    writes_outside: bool,
}

impl<'a> Gate<'a> {
    pub fn new(shared: &'a Arc<Shared>, job: &'a Job) -> Self {
        let writes_outside = shared.lock().conflicts.has_writes_outside();
        Self { shared, job, passed: FxHashMap::default(), abandoned: false, gave_up_locks: false, writes_outside }
    }

    /// Returns whether it had to wait.
    pub fn pass(&mut self, path: &Path, kind: Use) -> Outcome<bool> {
        let is_inside = path.starts_with(self.shared.project.root_directory());
        if !is_inside && (!self.writes_outside || kind == Use::Write) || path.iter().any(|name| name == PYTHON_CACHE) {
            return Ok(false);
        }
        let mut waited = false;
        loop {
            let stat = rustix::fs::lstat(path).map(|raw| Stat::from(&raw)).unwrap_or_default();
            let mut build = self.shared.lock();
            let file = build.state.files.intern_path(path);
            let awaited = self.earlier_users(file, kind, stat.kind, &mut build);
            if awaited.is_empty() {
                self.passed.entry(file).or_insert(build.queue.clock);
                self.announce(file, kind, stat, &mut build);
                return Ok(waited);
            }
            // The step that it waits for may need the same lock, as two runs of cargo do.
            let free_locks = || {
                if let Some(locks) = Locks::of_children().filter(Locks::are_wanted) {
                    locks.kill_holders();
                    self.gave_up_locks = true;
                }
            };
            if !self.shared.hold(build, self.job.sequence, Held { awaited, is_failing: false }, free_locks) {
                self.abandoned = true;
                return Err(Stop::error("a step that this one waited for has failed"));
            }
            if self.gave_up_locks {
                return Err(Stop::error("the step was stopped to free its locks"));
            }
            waited = true;
        }
    }

    fn earlier_users(&self, file: FileId, kind: Use, present: Kind, build: &mut Build) -> Vec<Sequence> {
        let Build { queue, conflicts, state, .. } = build;
        if !queue.has_unfinished_before(self.job.sequence) {
            return Vec::new();
        }
        let mut users = match (kind, present) {
            (Use::List, _) => conflicts.writers_of_entries(file, &mut state.files),
            // `mkdir -p` asks to write each directory on its way.
            (_, Kind::Directory) => conflicts.writers_at_or_above(file, &mut state.files),
            (Use::Read, _) => conflicts.writers(file, &mut state.files),
            (Use::Write, _) => {
                conflicts.with(&Footprint { writes: vec![file], ..Footprint::default() }, &mut state.files)
            }
        };
        users.retain(|user| *user < self.job.sequence && queue.is_unfinished(*user));
        users
    }

    fn announce(&self, file: FileId, kind: Use, stat: Stat, build: &mut Build) {
        let mut footprint = Footprint::default();
        match (kind, stat.kind) {
            (Use::List, _) => footprint.lists.push(file),
            (_, Kind::Directory) => return,
            (Use::Read, _) => footprint.reads.push(file),
            (Use::Write, _) => footprint.writes.push(file),
        }
        let files = &mut build.state.files;
        build.conflicts.add(self.job.sequence, &footprint, files);
        if kind == Use::Write && stat.kind != Kind::Missing {
            let known = files.known(file).filter(|known| known.stamp == stat.stamp);
            build.undeclared.note_overwrite(
                self.job.sequence,
                file,
                known.map_or(Digest::UNRELIABLE, |known| known.digest),
            );
        }
    }
}
