//! Restores a result from a cache: first the check that its inputs fit, then the files, then the record.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::attempt::{Attempt, Ending};
use super::old_outputs::say_kept;
use super::queue::After;
use super::recording::{Recorded, Recording};
use super::shared::Build;
use crate::steps::cache::{self, Cache, InputList, keys};
use crate::steps::execute::{self, EarlierOutputs, Used};
use crate::steps::files::{FileId, Kind, clock};
use crate::steps::plan::{Footprint, Mode, Sequence};
use crate::steps::stale::Seen;
use crate::steps::stale::place::{self, Here};
use crate::steps::state::{Notes, Place, Role};
use crate::stop::Outcome;

pub enum Lookup {
    Miss,
    /// These earlier steps may change whether there is a result.
    Wait(Vec<Sequence>),
    Restored(Ending),
}

/// A list of inputs that fits the step's surroundings, with its files as they are now.
pub struct Candidate<'a> {
    place: Option<Place<'a>>,
    pub snapshot: Vec<Seen>,
    /// When the snapshot was taken, by the queue's clock and by the one that stamps files.
    queue_time: u64,
    file_time: i64,
}

pub fn candidate<'a>(
    attempt: &Attempt<'_>,
    list: &'a InputList,
    earlier: &EarlierOutputs,
) -> Result<Candidate<'a>, Lookup> {
    let (shared, job) = (attempt.shared, attempt.job);
    let mut build = shared.lock();
    let (mut found, place) = keys::read_list(list, &mut build.state.files).ok_or(Lookup::Miss)?;
    if place.is_some() != (job.mode == Mode::Watched) {
        return Err(Lookup::Miss);
    }
    wait_for_users(&mut build, attempt, &found)?;
    let files = &mut build.state.files;
    let here = Here::of(job, files);
    if place.is_some_and(|place| place::difference(place, here.place(), &found, files).is_some()) {
        return Err(Lookup::Miss);
    }
    for (file, _) in found.iter().filter(|(_, role)| *role == Role::Made) {
        if !matches!(files.stat(*file).kind, Kind::Missing | Kind::Directory) && !earlier.intact.contains(file) {
            return Err(Lookup::Miss);
        }
    }
    // The stored run found none of the step's own files in its way.
    if found.iter().any(|(file, role)| {
        *role == Role::Read && earlier.intact.contains(file) && files.stat(*file).kind != Kind::Directory
    }) {
        return Err(Lookup::Miss);
    }
    found.extend(earlier.intact.iter().map(|file| (*file, Role::Made)));
    let (queue_time, file_time) = (build.queue.clock, clock::file_clock());
    let mut snapshot = build.snapshot_with(job, &found).map_err(|_| Lookup::Miss)?;
    drop(build);
    snapshot.retain(|seen| matches!(seen.role, Role::Read | Role::Listed | Role::Discovered));
    shared.complete(&mut snapshot, true).map_err(|_| Lookup::Miss)?;
    Ok(Candidate { place, snapshot, queue_time, file_time })
}

/// Returns the footprint of these files, unless earlier steps have yet to finish with them.
fn wait_for_users(build: &mut Build, attempt: &Attempt<'_>, found: &[(FileId, Role)]) -> Result<Footprint, Lookup> {
    let mut footprint = Footprint::default();
    for &(file, role) in found {
        if role == Role::Discovered || build.state.files.is_in_project(file) || build.conflicts.has_writes_outside() {
            let is_directory = build.state.files.stat(file).kind == Kind::Directory;
            build.extend_footprint(&mut footprint, file, role, is_directory);
        }
    }
    let awaited = build.unfinished_conflicts(attempt.job, &footprint);
    if awaited.is_empty() { Ok(footprint) } else { Err(Lookup::Wait(awaited)) }
}

pub fn restore(
    attempt: &mut Attempt<'_>,
    cache: &Cache,
    (entry, downloads): (&cache::Entry, Option<&cache::Downloads>),
    candidate: &Candidate<'_>,
    earlier: &EarlierOutputs,
) -> Outcome<Lookup> {
    let (shared, job) = (attempt.shared, attempt.job);
    let root = Path::new(shared.project.root_directory());
    let mut build = shared.lock();
    let files = &mut build.state.files;
    let items: Vec<(FileId, bool)> =
        entry.items().iter().map(|item| (files.intern_path(&item.path), item.kind.is_directory())).collect();
    let mut used: Vec<(FileId, Role)> = candidate.snapshot.iter().map(|seen| (seen.file, seen.role)).collect();
    used.extend(items.iter().filter(|(_, is_directory)| !is_directory).map(|(file, _)| (*file, Role::Made)));
    let footprint = match wait_for_users(&mut build, attempt, &used) {
        Ok(footprint) => footprint,
        Err(wait) => return Ok(wait),
    };
    let leftovers = leftovers(attempt, &items, candidate, earlier, &mut build);
    let Build { conflicts, state, .. } = &mut *build;
    conflicts.add(job.sequence, &footprint, &mut state.files);
    let files = &mut state.files;
    let declared = job.real_outputs(files);
    let outputs: Vec<PathBuf> = declared.iter().map(|output| files.absolute(*output)).collect();
    let was_there: FxHashSet<FileId> =
        items.iter().map(|(file, _)| *file).filter(|file| files.stat(*file).kind != Kind::Missing).collect();
    let leftover_paths = leftovers.iter().map(|file| files.absolute(*file)).collect();
    drop(build);

    execute::remove_files(leftover_paths);
    shared.create_output_directories(job)?;
    let name = || format!("{} (restored)", attempt.name);
    let outputs: Vec<&Path> = outputs.iter().map(PathBuf::as_path).collect();
    let set_aside = attempt.set_aside_unknown(earlier);
    let restored = shared.timeline.record(attempt.lane, name, || cache.restore(entry, downloads, root, &outputs));
    set_aside.finish(restored.is_ok(), |_| true).iter().for_each(say_kept);

    let mut build = shared.lock();
    let files = &mut build.state.files;
    let written: Vec<FileId> = items.iter().map(|(file, _)| *file).chain(leftovers).collect();
    let is_plain =
        entry.items().iter().all(|item| matches!(item.kind, cache::Kind::File { .. } | cache::Kind::Depfile { .. }));
    if is_plain && written.len() == items.len() {
        written.iter().for_each(|file| files.note_creation(*file));
    } else {
        files.invalidate_all();
    }
    attempt.written.extend(&written);
    let output = match restored {
        Ok(output) => output,
        Err(reason) => {
            attempt.explain(&format!("it is not restored, since {reason:#}"));
            return Ok(Lookup::Miss);
        }
    };
    let mut used = Used { written, ..Used::default() };
    for seen in &candidate.snapshot {
        match (seen.role, seen.digest) {
            (Role::Read, _) => _ = used.as_read.insert(seen.file, seen.stat),
            (Role::Listed, Some(digest)) => _ = used.as_listed.insert(seen.file, digest),
            _ => continue,
        }
        used.found.push((seen.file, seen.role));
    }
    let restored: FxHashSet<FileId> = items.iter().map(|(file, _)| *file).collect();
    for &(file, is_directory) in &items {
        let is_own = !was_there.contains(&file) || earlier.made.contains(&file);
        if !is_own {
            used.foreign.push(file);
        }
        match (is_directory, declared.contains(&file)) {
            (false, true) => {}
            (true, true) if !is_own => {}
            (false, false) if !is_own => used.found.push((file, Role::Changed)),
            _ => used.found.push((file, Role::Made)),
        }
    }
    let kept = earlier.intact.iter().filter(|file| !restored.contains(file) && !declared.contains(file));
    used.found.extend(kept.filter(|file| files.stat(**file).kind != Kind::Missing).map(|file| (*file, Role::Made)));
    drop(build);

    let notes = Notes {
        watched: candidate.place,
        trusted: candidate.place.is_none(),
        hindrance: job.hindrance.as_deref(),
        ..Notes::default()
    };
    let recording = Recording {
        used: Some(&used),
        notes,
        queue_time: candidate.queue_time,
        ..attempt.recording(candidate.file_time)
    };
    Ok(Lookup::Restored(match recording.record(true, false).map_err(|stop| job.step.origin.locate_stop(stop))? {
        Recorded::TooEarly(makers) => Ending::Again(After::Steps(makers)),
        Recorded::Done(_) => {
            (attempt.transcript.output, attempt.transcript.restored) = (output, true);
            attempt.transcript.remote = downloads.is_some();
            attempt.explain(match downloads {
                Some(_) => "its result is downloaded from the remote cache",
                None => "its result is restored from the cache",
            });
            Ending::Ran
        }
    }))
}

/// The step's earlier outputs that the entry lacks, as far as running it would remove them or a clean build would
/// not have them: those below a declared directory, and in a directory that the stored run made or listed.
fn leftovers(
    attempt: &Attempt<'_>,
    items: &[(FileId, bool)],
    candidate: &Candidate<'_>,
    earlier: &EarlierOutputs,
    build: &mut Build,
) -> Vec<FileId> {
    let mut leftovers = attempt.below_outputs(&earlier.intact, &mut build.state);
    let files = &mut build.state.files;
    let listed: FxHashSet<FileId> =
        candidate.snapshot.iter().filter(|seen| seen.role == Role::Listed).map(|seen| seen.file).collect();
    let restored: FxHashSet<FileId> = items.iter().map(|(file, _)| *file).collect();
    for file in &earlier.intact {
        let is_in_listed = files.parent(*file).is_some_and(|directory| listed.contains(&directory));
        if is_in_listed || files.ancestors(*file).any(|above| restored.contains(&above)) {
            leftovers.push(*file);
        }
    }
    leftovers.retain(|file| !restored.contains(file));
    leftovers
}
