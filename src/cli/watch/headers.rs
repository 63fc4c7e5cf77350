//! Where a missing header could appear. A compiler that misses one writes no depfile, so the mend for a failed run
//! may be a file that nothing has named.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::paths::normalise_path;
use crate::process::{Command, Invocation};
use crate::world::{Observed, Subject};

const HEADERS: &str = "*.{h,hh,hp,hpp,hxx,h++,H,cuh,def,inc,inl,ipp,tcc,tpp}";
const SOURCE_EXTENSIONS: [&str; 10] = ["c", "C", "c++", "cc", "cpp", "cu", "cxx", "m", "mm", "S"];
const DIRECTORY_OPTIONS: [&str; 5] = ["-I", "-iquote", "-isystem", "-idirafter", "--include-directory="];
const DIRECTORY_VARIABLES: [&str; 4] = ["CPATH", "C_INCLUDE_PATH", "CPLUS_INCLUDE_PATH", "OBJC_INCLUDE_PATH"];

pub(super) fn note_possible_headers(root: &str, observed: &mut Observed) {
    let mut searched = BTreeSet::new();
    for command in observed.commands() {
        command.invocations().iter().for_each(|call| searched.extend(include_directories(command, call)));
    }
    let beside_files = observed.read.keys().filter_map(|subject| match subject {
        Subject::Content(file) if file.starts_with(root) => file.parent().map(normalise_path),
        _ => None,
    });
    let beside_files: BTreeSet<PathBuf> = beside_files.collect();
    let is_covered = |directory: Option<&Path>| {
        directory.is_some_and(|directory| directory.ancestors().any(|above| searched.contains(above)))
    };
    // `#include "net/socket.h"` reaches below the directory.
    let trees = searched.iter().filter(|directory| !is_covered(directory.parent()));
    let trees = trees.map(|directory| (directory, format!("**/{HEADERS}")));
    let flat = beside_files.iter().filter(|directory| !is_covered(Some(directory)));
    for (directory, pattern) in trees.chain(flat.map(|directory| (directory, HEADERS.to_owned()))) {
        observed.note_late(Subject::Matches { directory: directory.to_string_lossy().into_owned(), pattern });
    }
}

/// Those that an option or a variable names, and those of the sources. None unless it compiles something.
fn include_directories(command: &Command, call: &Invocation) -> Vec<PathBuf> {
    let is_source =
        |word: &&String| word.rsplit_once('.').is_some_and(|(_, extension)| SOURCE_EXTENSIONS.contains(&extension));
    let sources = call.words.iter().filter(is_source);
    let mut directories: Vec<PathBuf> =
        sources.filter_map(|source| Path::new(source).parent().map(Path::to_owned)).collect();
    if directories.is_empty() {
        return directories;
    }
    for (position, word) in call.words.iter().enumerate() {
        match DIRECTORY_OPTIONS.iter().find_map(|option| word.strip_prefix(option)) {
            Some("") => directories.extend(call.words.get(position + 1).map(PathBuf::from)),
            Some(directory) => directories.push(directory.into()),
            None => {}
        }
        // `-include config.h` looks in the working directory first.
        if word == "-include" {
            directories.push(PathBuf::new());
        }
    }
    for list in DIRECTORY_VARIABLES.iter().filter_map(|name| command.context.variable(name)) {
        directories.extend(std::env::split_paths(&list));
    }
    directories.iter().map(|directory| normalise_path(&Path::new(&call.directory).join(directory))).collect()
}
