//! Puts the result of a run into the cache, unless it could be wrong elsewhere.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use rustc_hash::FxHashSet;
use walkdir::WalkDir;

use super::attempt::Attempt;
use super::recording::AfterRun;
use crate::process::Stream;
use crate::source::display_path;
use crate::steps::cache::{self, Output, keys};
use crate::steps::execute::Used;
use crate::steps::files::{Files, Kind};
use crate::steps::state::{DIRECTORY, Notes, Role};

pub fn store(attempt: &mut Attempt<'_>, key: &cache::Digest, after: &AfterRun, used: &Used, notes: &Notes<'_>) {
    if let Err(reason) = try_store(attempt, key, after, used, notes) {
        attempt.explain(&format!("its result is not stored, since {reason:#}"));
    }
}

fn try_store(
    attempt: &mut Attempt<'_>,
    key: &cache::Digest,
    after: &AfterRun,
    used: &Used,
    notes: &Notes<'_>,
) -> anyhow::Result<()> {
    let (shared, job) = (attempt.shared, attempt.job);
    let Some(cache) = shared.cache() else { return Ok(()) };
    let root = Path::new(shared.project.root_directory());
    let mut build = shared.lock();
    let files = &mut build.state.files;
    if let Some(reason) = reason_not_to_store(after, used, notes, files) {
        bail!(reason);
    }
    let list = keys::input_list(&after.snapshot, &used.sought, notes.watched, files);
    let mut result = keys::result_key(key, &list, &after.snapshot, files).context("an input changed while it ran")?;
    let depfile = job.outputs.last().filter(|_| job.step.depfile.is_some());
    let (mut outputs, mut directories, mut listed) = (Vec::new(), Vec::new(), FxHashSet::default());
    for seen in after.snapshot.iter().filter(|seen| seen.role.is_written()) {
        if seen.role == Role::Output && seen.stat.kind == Kind::Directory {
            directories.push(files.absolute(seen.content));
        }
        if listed.insert(seen.content) {
            let path = PathBuf::from(OsStr::from_bytes(files.path(seen.content)));
            outputs.push((path, Some(&seen.file) == depfile));
        }
    }
    drop(build);
    if let Some(foreign) = foreign_file(&directories, &outputs, root) {
        bail!("its output directory holds `{}`, which it did not make", display_path(&foreign));
    }
    let printed = &mut attempt.transcript.output;
    let mut is_joined = false;
    let read = printed.for_each_chunk(|chunk| {
        is_joined |= chunk.stream == Stream::Both;
        Ok(())
    });
    read.context("its output cannot be read")?;
    if is_joined {
        result = keys::joined_key(&result);
    }
    let outputs: Vec<Output<'_>> =
        outputs.iter().map(|(path, is_depfile)| Output { path, is_depfile: *is_depfile }).collect();
    let entry = cache.store(&result, root, &outputs, printed)?;
    cache.add_list(key, &list);
    if let Some(remote) = &shared.remote {
        remote.upload(key, &list, &entry, cache, false);
    }
    Ok(())
}

fn reason_not_to_store(after: &AfterRun, used: &Used, notes: &Notes<'_>, files: &Files) -> Option<String> {
    if let Some(file) = after.changed_input {
        return Some(format!("`{}` changed while it ran", files.show(file)));
    }
    if notes.mixed {
        return Some("it kept some of its earlier work, which may stem from other inputs or commands".to_owned());
    }
    let written: FxHashSet<_> = used.written.iter().collect();
    for seen in &after.snapshot {
        match (seen.role, seen.stat.kind) {
            (Role::Input, _) if written.contains(&seen.content) => {
                return Some(format!("it changes its input `{}`", files.show(seen.file)));
            }
            (Role::Discovered, Kind::Directory | Kind::Missing) if notes.trusted => {
                return Some(format!("`{}` in its depfile is no file", files.show(seen.file)));
            }
            _ => {}
        }
    }
    used.unstorable.clone()
}

fn foreign_file(directories: &[PathBuf], outputs: &[(PathBuf, bool)], root: &Path) -> Option<PathBuf> {
    if directories.is_empty() {
        return None;
    }
    let own: FxHashSet<PathBuf> = outputs.iter().map(|(path, _)| root.join(path)).collect();
    let walk = |top| WalkDir::new(top).into_iter().filter_entry(|entry| entry.file_name() != DIRECTORY).flatten();
    directories.iter().flat_map(walk).map(walkdir::DirEntry::into_path).find(|path| !own.contains(path))
}
