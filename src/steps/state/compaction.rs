//! Rewrites the state without what can no longer lead to a skip, so that it does not grow without bound.

use rustc_hash::{FxHashMap, FxHashSet};

use super::format::{Entry, Frame, HEADER, Record, Role};
use super::marks::Marks;
use super::sets::Sets;
use crate::steps::files::{FileId, Files, Kind};
use crate::steps::plan::recipe;

/// Each new flag makes a step without outputs a new step. So many of one kind outlive a rewrite.
const VARIANTS_KEPT: usize = 16;

/// Cached steps may have no inputs either. Then all those of a module are of one kind.
const UNANCHORED_KEPT: usize = 128;

/// `reached` knows the steps without outputs of this run, which stay in any case.
pub fn compacted<'a>(
    records: impl DoubleEndedIterator<Item = Record<'a>>,
    outdated: &FxHashSet<u64>,
    marks: &mut Marks,
    files: &mut Files,
    reached: &dyn Fn(u64) -> bool,
) -> Vec<u8> {
    let all: Vec<Record<'_>> = records.collect();
    let records = useful_records(all.iter().copied(), files, reached);
    if records.len() < all.len() {
        let useful: FxHashSet<u64> = records.iter().map(|record| record.key).collect();
        for record in all.into_iter().filter(|record| !useful.contains(&record.key)) {
            marks.keep_outputs(record, &FxHashSet::default(), files);
        }
    }
    marks.all.retain(|file, _| files.stat(*file).kind != Kind::Missing);
    let mut used = Vec::new();
    for entry in records.iter().flat_map(|record| record.entries()) {
        // The digest belongs to where the links lead, and the directory is looked at for links on every run.
        let needed = [Some(entry.file), Some(files.target(entry.file)), files.parent(entry.file)];
        used.resize(files.paths.list.len(), false);
        needed.into_iter().flatten().for_each(|file| used[file.index()] = true);
    }
    used.resize(files.paths.list.len(), false);
    marks.all.keys().for_each(|file| used[file.index()] = true);
    let mut bytes = HEADER.to_vec();
    let mut frame = Frame::begin(&mut bytes);
    let mut renumbered = vec![FileId::PROJECT, FileId::TOP];
    let mut next = renumbered.len();
    for (index, used) in used.into_iter().enumerate().skip(next) {
        let (old, new) = (FileId::new(index), FileId::new(next));
        renumbered.push(new);
        if used {
            frame.path(files.path(old));
            files.known(old).filter(|known| known.trusted).inspect(|known| frame.look(new, *known));
            next += 1;
        }
    }
    marks.all.iter().for_each(|(file, mark)| frame.mark(renumbered[file.index()], Some(*mark)));
    if !files.strong.is_empty() {
        let digests: FxHashSet<_> =
            records.iter().flat_map(|record| record.entries()).map(|entry| entry.digest).collect();
        for (digest, strong) in files.strong.iter().filter(|(digest, _)| digests.contains(digest)) {
            frame.strong(*digest, strong);
        }
    }
    let mut sets = Sets::default();
    for record in records.into_iter().rev() {
        let entries = record.entries().map(|entry| Entry { file: renumbered[entry.file.index()], ..entry });
        frame.step(record.key, [record.recipe, record.notes], entries, &mut sets);
        if outdated.contains(&record.key) {
            frame.outdate(record.key);
        }
    }
    frame.end();
    bytes
}

/// Newest first.
fn useful_records<'a>(
    records: impl DoubleEndedIterator<Item = Record<'a>>,
    files: &mut Files,
    reached: &dyn Fn(u64) -> bool,
) -> Vec<Record<'a>> {
    let mut variants: FxHashMap<(&[u8], Option<FileId>), usize> = FxHashMap::default();
    let useful = records.rev().filter(|record| {
        let mut exists = |file: FileId| files.stat(file).kind != Kind::Missing;
        if record.files(Role::Output).next().is_some() {
            return record.files(Role::Output).chain(record.files(Role::Made)).any(exists);
        }
        let anchor = record.files(Role::Input).next();
        if anchor.is_some_and(|input| !exists(input)) {
            return false;
        }
        reached(record.key) || {
            let seen = variants.entry((recipe::directory(record.recipe), anchor)).or_default();
            *seen += 1;
            *seen <= if anchor.is_some() { VARIANTS_KEPT } else { UNANCHORED_KEPT }
        }
    });
    useful.collect()
}
