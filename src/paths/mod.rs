//! Paths as text, and patterns over them. Scripts, modules and steps all share these rules.

mod braces;
mod cache;
mod pattern;
mod scanner;
mod search;

use std::path::{Path, PathBuf};

pub use cache::cache_directory;
pub use pattern::{PathPattern, Wildcard, has_wildcard};
pub use scanner::Scanner;
pub use search::{PathQuery, Wanted, search};

/// `path` as seen from `directory`, with nothing resolved.
pub fn join(directory: &str, path: &str) -> String {
    if path.starts_with('/') || directory.is_empty() {
        path.to_owned()
    } else if directory.ends_with('/') {
        [directory, path].concat()
    } else {
        [directory, "/", path].concat()
    }
}

/// Removes `.`, `..` and repeated slashes, from the text alone.
pub fn normalise(path: &str) -> String {
    let absolute = path.starts_with('/');
    let mut kept: Vec<&str> = Vec::new();
    for part in path.split('/') {
        match part {
            "" | "." => {}
            ".." if kept.last().is_some_and(|last| *last != "..") => drop(kept.pop()),
            ".." if absolute => {}
            _ => kept.push(part),
        }
    }
    match (absolute, kept.is_empty()) {
        (true, _) => format!("/{}", kept.join("/")),
        (false, true) => ".".to_owned(),
        (false, false) => kept.join("/"),
    }
}

/// What is left of `path` below `directory`; empty for the directory itself.
pub fn below<'a>(path: &'a str, directory: &str) -> Option<&'a str> {
    let rest = path.strip_prefix(directory)?;
    if rest.is_empty() || directory.ends_with('/') { Some(rest) } else { rest.strip_prefix('/') }
}

/// `path` as seen from `directory`, normalised.
pub fn resolve(directory: &str, path: &str) -> String {
    normalise(&join(directory, path))
}

/// What follows the last slash.
pub fn base_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

/// One spelling for a path, so that what is read can be matched with what is written.
pub fn normalise_path(path: &Path) -> PathBuf {
    path.to_str().map_or_else(|| path.to_owned(), |text| normalise(text).into())
}
