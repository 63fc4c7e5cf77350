//! Tells the user's edits during a run from the run's own writing.
//!
//! Steps and built-ins say what they write. A plain command does not, and the system does not say who changed a
//! file, so there the command's text and the earlier runs have to tell.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::xxh3_128;

use super::wait::Change;
use crate::console;
use crate::process::Invocation;
use crate::source::{Diagnostic, display_path, limits, read_limited};
use crate::world::{Observed, tidy};

/// A file that changes during this many runs in a row is taken for an output, so that the runs come to an end.
const MOST_RUNS_IN_A_ROW: usize = 4;

#[derive(Default)]
pub(super) struct Authorship {
    /// Files that commands have been seen to make.
    made: BTreeSet<PathBuf>,
    /// The files that changed during the last run: in how many runs in a row, and to which content.
    restless: BTreeMap<PathBuf, (usize, Option<u128>)>,
    /// How many runs in a row each found new files at their end.
    runs_with_new_files: usize,
}

impl Authorship {
    /// Those of the changes during a run that call for another.
    pub fn edits(&mut self, changes: Vec<Change>, observed: &Observed) -> Vec<PathBuf> {
        let earlier = std::mem::take(&mut self.restless);
        let commands = if changes.is_empty() { &[] } else { observed.commands.as_slice() };
        let invocations: Vec<Invocation> = commands.iter().flat_map(crate::process::Command::invocations).collect();
        let written: BTreeSet<PathBuf> = invocations.iter().flat_map(|call| resolved(call, targets(call))).collect();
        let named: BTreeSet<PathBuf> = invocations.iter().flat_map(|call| resolved(call, &call.words)).collect();
        let (mut edits, mut found_new_files) = (Vec::new(), false);
        for Change { path, appeared, looked_at, content_read } in changes {
            // A script asks whether a file exists, or how old it is, in order to make it.
            if appeared && (named.contains(&path) || looked_at && !content_read && !commands.is_empty()) {
                self.made.insert(path.clone());
            }
            let leads_to =
                |set: &BTreeSet<PathBuf>| set.range(path.clone()..).next().is_some_and(|next| next.starts_with(&path));
            let is_own = self.made.contains(&path)
                || [&observed.outputs, &observed.written, &observed.created_directories, &written]
                    .into_iter()
                    .any(leads_to)
                || path.ancestors().any(|above| observed.written.contains(above));
            if is_own {
                continue;
            }
            let content = read_limited(&path, limits::DATA_FILE_BYTES).ok().map(|bytes| xxh3_128(&bytes));
            let (runs, earlier_content) =
                earlier.get(&path).map_or((1, None), |(runs, content)| (runs + 1, Some(*content)));
            self.restless.insert(path.clone(), (runs, content));
            found_new_files |= appeared;
            // A formatter writes the same bytes again.
            if earlier_content == Some(content) {
                continue;
            }
            match runs.max(if appeared { self.runs_with_new_files + 1 } else { 0 }) {
                ..MOST_RUNS_IN_A_ROW => edits.push(path),
                MOST_RUNS_IN_A_ROW => console::report(&endless(&path)),
                _ => {}
            }
        }
        self.runs_with_new_files = if found_new_files { self.runs_with_new_files + 1 } else { 0 };
        edits
    }
}

fn resolved<'a>(call: &'a Invocation, words: impl IntoIterator<Item = &'a String>) -> impl Iterator<Item = PathBuf> {
    words.into_iter().map(|word| tidy(&Path::new(&call.directory).join(word)))
}

/// The words that name files which the invocation plainly writes.
fn targets(call: &Invocation) -> impl Iterator<Item = &String> {
    let (program, arguments) = call.words.split_first().map_or(("", &[][..]), |(first, rest)| (first, rest));
    let operands = match program {
        "touch" | "tee" | "rm" | "mkdir" | "mv" | "chmod" | "strip" | "ranlib" => arguments,
        "cp" | "ln" | "install" => &arguments[arguments.len().saturating_sub(1)..],
        "ar" => arguments.get(1..2).unwrap_or_default(),
        _ => &[],
    };
    let after_option =
        arguments.windows(2).filter(|pair| pair[0] == "-o" || pair[0] == "--output").map(|pair| &pair[1]);
    operands.iter().chain(after_option).chain(&call.redirected_to)
}

fn endless(path: &Path) -> Diagnostic {
    Diagnostic::warning(format!("`{}` changes during every run, so it is taken for an output", display_path(path)))
        .help("if a command writes it, name it as the output of a step; if you edited it, save it again")
}
