//! Rewrites the state without what can no longer lead to a skip, so that it does not grow without bound.

use std::fs::File;
use std::io::{self, Write};

use rustc_hash::{FxHashMap, FxHashSet};

use super::format::{Entry, HEADER, Record, Role};
use super::frame::StreamedFrame;
use super::marks::Marks;
use super::records::Records;
use super::sets::Sets;
use crate::steps::files::{FileId, Files, Kind};
use crate::steps::plan::recipe;

/// Each new flag makes a step without outputs a new step. So many of one kind outlive a rewrite.
const VARIANTS_KEPT: usize = 16;

/// Cached steps may have no inputs either. Then all those of a module are of one kind.
const UNANCHORED_KEPT: usize = 128;

/// `reached` knows the steps without outputs of this run, which stay in any case.
pub fn write_compacted(
    file: &mut File,
    records: &Records,
    marks: &mut Marks,
    files: &mut Files,
    reached: &dyn Fn(u64) -> bool,
) -> io::Result<()> {
    let useful = useful_keys(records.all(), files, reached);
    for record in records.all().filter(|record| !useful.contains(&record.key)) {
        marks.keep_outputs(record, &FxHashSet::default(), files);
    }
    marks.all.retain(|file, _| files.stat(*file).kind != Kind::Missing);
    let kept = || records.all().filter(|record| useful.contains(&record.key));
    let used = used_files(kept().flat_map(Record::entries), marks, files);

    file.write_all(HEADER)?;
    let mut frame = StreamedFrame::begin(file)?;
    let mut renumbered = vec![FileId::PROJECT, FileId::TOP];
    let mut next = renumbered.len();
    for (index, used) in used.into_iter().enumerate().skip(next) {
        let (old, new) = (FileId::new(index), FileId::new(next));
        renumbered.push(new);
        if used {
            let part = frame.part()?;
            part.path(files.path(old));
            if let Some(known) = files.known(old).filter(|known| known.trusted) {
                part.look(new, known);
            }
            next += 1;
        }
    }
    for (file, mark) in &marks.all {
        frame.part()?.mark(renumbered[file.index()], Some(*mark));
    }
    if !files.strong.is_empty() {
        let digests: FxHashSet<_> = kept().flat_map(Record::entries).map(|entry| entry.digest).collect();
        for (digest, strong) in files.strong.iter().filter(|(digest, _)| digests.contains(digest)) {
            frame.part()?.strong(*digest, strong);
        }
    }
    let mut sets = Sets::default();
    for record in kept() {
        let entries = record.entries().map(|entry| Entry { file: renumbered[entry.file.index()], ..entry });
        let part = frame.part()?;
        part.step(record.key, [record.recipe, record.notes], entries, &mut sets);
        if records.is_outdated(record.key) {
            part.outdate(record.key);
        }
    }
    frame.end()
}

/// By the number of each file, whether the new state needs it.
fn used_files(entries: impl Iterator<Item = Entry>, marks: &Marks, files: &mut Files) -> Vec<bool> {
    let mut used = Vec::new();
    for entry in entries {
        // The digest belongs to where the links lead, and the directory is looked at for links on every run.
        let needed = [Some(entry.file), Some(files.target(entry.file)), files.parent(entry.file)];
        used.resize(files.paths.list.len(), false);
        needed.into_iter().flatten().for_each(|file| used[file.index()] = true);
    }
    used.resize(files.paths.list.len(), false);
    marks.all.keys().for_each(|file| used[file.index()] = true);
    used
}

fn useful_keys<'a>(
    records: impl DoubleEndedIterator<Item = Record<'a>>,
    files: &mut Files,
    reached: &dyn Fn(u64) -> bool,
) -> FxHashSet<u64> {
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
    useful.map(|record| record.key).collect()
}
