//! Compares what a step was seen to do with its header, for a warning and for `--audit`.

use std::path::Path;

use rustc_hash::FxHashSet;

use crate::source::{Diagnostic, relative_path};
use crate::steps::files::{FileId, Files, Kind};
use crate::steps::plan::Job;
use crate::steps::stale::Seen;
use crate::steps::state::Role;
use crate::value::string_literal;

/// A tool's whole cache directory can be among them.
const MOST_FILES_SHOWN: usize = 50;

/// The project's files that the step read, and that neither its header, its programs nor its depfile account for.
pub fn undeclared_reads(job: &Job, snapshot: &[Seen], files: &mut Files) -> Vec<FileId> {
    let mut known: FxHashSet<FileId> = snapshot
        .iter()
        .filter(|seen| !matches!(seen.role, Role::Read | Role::Listed))
        .map(|seen| seen.content)
        .collect();
    known.extend(job.implied.iter().filter_map(|implied| Seen::implied(files, implied)).map(|seen| seen.content));
    let read = snapshot.iter().filter(|seen| seen.role == Role::Read && seen.stat.kind == Kind::File);
    read.map(|seen| seen.file).filter(|file| files.is_in_project(*file) && !known.contains(file)).collect()
}

/// What the step changed that is not among its outputs or below one. Of a new directory, only the top is named.
pub fn undeclared_writes(job: &Job, written: &[FileId], files: &mut Files) -> Vec<FileId> {
    let declared = job.writes(files);
    let on_the_way: Vec<FileId> =
        declared.iter().chain(&job.creates).flat_map(|file| files.ancestors(*file).collect::<Vec<_>>()).collect();
    let mut covered: FxHashSet<FileId> = declared.into_iter().collect();
    // A formatter's inputs count by their content anyway.
    covered.extend(job.inputs.iter().map(|input| files.target(*input)).filter(|_| job.outputs.is_empty()));
    let mut undeclared = Vec::new();
    for file in written.iter().filter(|file| !on_the_way.contains(file)) {
        if !files.ancestors(*file).any(|above| covered.contains(&above)) {
            covered.insert(*file);
            undeclared.push(*file);
        }
    }
    undeclared
}

/// The report of `--audit` on one step, if there is anything to report.
pub fn audit_report(
    job: &Job,
    directory: &str,
    reads: &[FileId],
    writes: &[FileId],
    files: &Files,
) -> Option<Diagnostic> {
    if reads.is_empty() && writes.is_empty() {
        return None;
    }
    let mut report = Diagnostic::error("this step uses files that its header does not name")
        .at(&job.step.origin.stack.source, job.step.origin.span);
    for (verb, list) in [("reads", reads), ("writes", writes)] {
        for file in list.iter().take(MOST_FILES_SHOWN) {
            report = report.note(format!("it {verb} `{}`", files.show(*file)));
        }
        if list.len() > MOST_FILES_SHOWN {
            report = report.note(format!("it {verb} {} more", list.len() - MOST_FILES_SHOWN));
        }
    }
    let list = |declared: &mut dyn Iterator<Item = &str>, added: &[FileId]| {
        let added = added
            .iter()
            .map(|file| relative_path(&files.absolute(*file), Path::new(directory)).to_string_lossy().into_owned());
        declared.map(str::to_owned).chain(added).map(|path| item(&path)).collect::<Vec<_>>().join(", ")
    };
    let step = &job.step;
    let mut header = String::from("BEGIN STEP");
    for (keyword, paths) in [
        (" ", list(&mut step.outputs.iter().map(AsRef::as_ref), writes)),
        (" FROM ", list(&mut step.inputs.iter().map(AsRef::as_ref), reads)),
        (" DEPFILE ", list(&mut step.depfile.iter().map(AsRef::as_ref), &[])),
    ] {
        if !paths.is_empty() {
            header = header + keyword + &paths;
        }
    }
    // A cached step warns of what its `FROM` leaves out.
    let and_inputs = if step.inputs.is_empty() { "" } else { " and drop the inputs" };
    Some(report.help(format!("write `{header}:`, or add `IS CACHED`{and_inputs}")))
}

/// A path as a header has to spell it.
fn item(path: &str) -> String {
    if path.chars().all(|character| character.is_alphanumeric() || "/._-+".contains(character)) {
        return path.to_owned();
    }
    string_literal(path)
}
