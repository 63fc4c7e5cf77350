//! Finds the paths that match a pattern.
//!
//! The pattern is followed one part at a time, from all directories found so far. Only a part with a wildcard lists a
//! directory. The caller hears of each look beforehand, so that it can wait for the steps that write there.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::path::Path;

use walkdir::{DirEntry, WalkDir};

use super::braces::alternatives;
use super::pattern::has_simple_wildcard;
use super::{Wildcard, join};
use crate::consulted;
use crate::source::{Diagnostic, display_path, io_cause};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wanted {
    Files,
    Directories,
}

/// What a search, or any other reader, is about to look at.
#[derive(Clone, Copy, Debug)]
pub enum PathQuery<'a> {
    /// A file, or a directory and everything below it.
    Path(&'a str),
    /// The names in a directory that match.
    Names(&'a str, &'a Wildcard),
}

/// The matches, sorted, and relative to `base` if the pattern is. `before_reading` hears of each look.
pub fn search<E: From<Diagnostic>>(
    base: &str,
    pattern: &str,
    wanted: Wanted,
    before_reading: &mut dyn FnMut(PathQuery<'_>) -> Result<(), E>,
) -> Result<Vec<String>, E> {
    let alternatives = alternatives(pattern)?;
    let mut found = Vec::new();
    // `**/*.{c,h}` takes one walk: by the directories that they share, the patterns for the name.
    let mut shared: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
    for alternative in &alternatives {
        let (directories, name) = alternative.split_at(alternative.rfind('/').map_or(0, |slash| slash + 1));
        if has_simple_wildcard(name) && name != "**" {
            shared.entry(directories).or_default().push(name);
        } else {
            found.extend(walk(base, alternative, &[], wanted, before_reading)?);
        }
    }
    for (directories, names) in shared {
        found.extend(walk(base, &[directories, names[0]].concat(), &names, wanted, before_reading)?);
    }
    found.sort_unstable();
    found.dedup();
    Ok(found)
}

/// The matches of a pattern without alternatives. If there are `last_parts`, any of them may take the last part's place.
fn walk<E: From<Diagnostic>>(
    base: &str,
    pattern: &str,
    last_parts: &[&str],
    wanted: Wanted,
    before_reading: &mut dyn FnMut(PathQuery<'_>) -> Result<(), E>,
) -> Result<Vec<String>, E> {
    let mut parts: Vec<&str> = pattern.split('/').filter(|part| !part.is_empty()).collect();
    parts.dedup_by(|a, b| *a == "**" && *b == "**");
    if parts.last() == Some(&"**") {
        parts.push("*");
    }
    // Each path with whether it is a directory, if its listing has told.
    let mut found: Vec<(String, Option<bool>)> =
        vec![(if pattern.starts_with('/') { "/" } else { "" }.to_owned(), None)];
    for (position, part) in parts.iter().enumerate() {
        let last = position + 1 == parts.len();
        let wildcard =
            Wildcard::any_of(if last && !last_parts.is_empty() { last_parts } else { std::slice::from_ref(part) });
        let mut next = Vec::new();
        for (shown, _) in &found {
            let directory = join(base, shown);
            let exact = join(&directory, part);
            let mut keep = |below: &str, is_directory| next.push((join(shown, below), is_directory));
            if *part == "**" {
                before_reading(PathQuery::Path(&directory))?;
                let plain_directory = |entry: &DirEntry| entry.file_type().is_dir() && !name(entry).starts_with('.');
                list(&directory, usize::MAX, plain_directory, &mut keep)?;
                next.push((shown.clone(), None));
            } else if !has_simple_wildcard(part) || !last && Path::new(&exact).is_dir() {
                if has_simple_wildcard(part) {
                    consulted::path(&exact);
                }
                // A directory called `[draft]` means itself, so that `${PATH}/*.c` works anywhere.
                if last {
                    before_reading(PathQuery::Path(&exact))?;
                }
                keep(part, None);
            } else {
                before_reading(PathQuery::Names(&directory, &wildcard))?;
                list(&directory, 1, |entry| wildcard.matches_name(&name(entry)), &mut keep)?;
            }
        }
        next.sort_unstable();
        next.dedup_by(|a, b| a.0 == b.0);
        found = next;
    }
    found.retain(|(shown, listed)| {
        let is_directory = listed.or_else(|| leads_to_directory(&join(base, shown)));
        !shown.is_empty() && is_directory == Some(wanted == Wanted::Directories)
    });
    Ok(found.into_iter().map(|(shown, _)| shown).collect())
}

/// `None` if it leads nowhere.
fn leads_to_directory(path: &str) -> Option<bool> {
    consulted::path(path);
    std::fs::metadata(path).ok().map(|metadata| metadata.is_dir())
}

fn name(entry: &DirEntry) -> std::borrow::Cow<'_, str> {
    entry.file_name().to_string_lossy()
}

/// Links are listed but never entered, so a loop of them cannot trap the walk.
fn list(
    directory: &str,
    depth: usize,
    fits: impl Fn(&DirEntry) -> bool,
    mut keep: impl FnMut(&str, Option<bool>),
) -> Result<(), Diagnostic> {
    consulted::path(directory);
    for entry in WalkDir::new(directory).min_depth(1).max_depth(depth).into_iter().filter_entry(|entry| fits(entry)) {
        match entry {
            Ok(entry) => {
                if depth > 1 {
                    consulted::path(entry.path());
                }
                let below = entry.path().strip_prefix(directory).ok().and_then(Path::to_str);
                let kind = entry.file_type();
                keep(below.ok_or_else(|| not_utf8(entry.path()))?, (!kind.is_symlink()).then_some(kind.is_dir()));
            }
            Err(error) => {
                let path = display_path(error.path().unwrap_or(Path::new(directory)));
                let nothing_there = |cause: &std::io::Error| {
                    matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
                        || cause.raw_os_error() == Some(libc::ELOOP)
                };
                if let Some(cause) = error.io_error().filter(|cause| !nothing_there(cause)) {
                    return Err(Diagnostic::error(format!("cannot list `{path}`: {}", io_cause(cause))));
                }
            }
        }
    }
    Ok(())
}

fn not_utf8(path: &Path) -> Diagnostic {
    let shown = path.as_os_str().as_encoded_bytes().escape_ascii();
    Diagnostic::error(format!("the name `{shown}` is not valid UTF-8")).help("rename the file, or narrow the pattern")
}
