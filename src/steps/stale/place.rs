//! Whether a watched step would still find the same files with another `PATH`, `HOME` or project directory.
//!
//! A record holds the paths that were looked at, not how the step came to them. So where one of the three differs,
//! each path that could have come from it is looked up again from the new value. When in doubt, it differs.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::seen::Seen;
use crate::paths::Scanner;
use crate::steps::files::{FileId, Files, Kind, hash};
use crate::steps::plan::Job;
use crate::steps::state::{Place, Role};

/// Holds the text of the [`Place`] where a step runs now.
pub struct Here {
    root: PathBuf,
    search_path: OsString,
    home: PathBuf,
}

impl Here {
    pub fn of(job: &Job, files: &Files) -> Self {
        let variable = |name| job.variable(name).unwrap_or_default();
        Self { root: files.root().into(), search_path: variable("PATH"), home: variable("HOME").into() }
    }

    pub fn place(&self) -> Place<'_> {
        Place { root: &self.root, search_path: &self.search_path, home: &self.home }
    }
}

/// In words, why the step that read `used` at `old` could read something else at `new`.
pub fn difference(old: Place<'_>, new: Place<'_>, used: &[(FileId, Role)], files: &mut Files) -> Option<String> {
    if old == new {
        return None;
    }
    crate::consulted::give_up();
    let read = used.iter().filter(|(_, role)| matches!(role, Role::Read | Role::Listed));
    let outside: Vec<(PathBuf, Role)> = read
        .clone()
        .filter(|(file, _)| !files.is_in_project(*file))
        .map(|(file, role)| (files.absolute(*file), *role))
        .collect();
    if let Some(name) = other_program(old, new, &read.copied().collect::<Vec<_>>(), files) {
        return Some(format!("`PATH` leads to another `{name}`"));
    }
    if old.home != new.home
        && let Some(path) = other_in_home(old, new, &outside)
    {
        return Some(format!("`HOME` changed, and the step looks at `{}`", path.display()));
    }
    let path = other_near_project(old, new, &outside, files)?;
    Some(format!("the project has moved, and the step looks at `{}`", path.display()))
}

/// The first of a step's outputs that holds the path of the project's old place.
pub fn output_with_old_path(old_root: &Path, snapshot: &[Seen], files: &Files) -> Option<String> {
    let holds_path = |seen: &&Seen| {
        let (path, mut scanner) = (files.absolute(seen.content), Scanner::new(old_root));
        match seen.stat.kind {
            Kind::File => {
                File::open(path).and_then(|mut file| io::copy(&mut file, &mut scanner)).is_err() || scanner.has_found()
            }
            Kind::Link => path.read_link().is_ok_and(|target| target.starts_with(old_root)),
            _ => false,
        }
    };
    let output = snapshot.iter().filter(|seen| seen.role.is_written()).find(holds_path)?;
    Some(format!("the project has moved, and `{}` holds its old path", files.show(output.file)))
}

fn other_program(old: Place<'_>, new: Place<'_>, read: &[(FileId, Role)], files: &mut Files) -> Option<String> {
    let moved = |directory: PathBuf| {
        directory.strip_prefix(old.root).map_or_else(|_| directory.clone(), |below| new.root.join(below))
    };
    let old_path: Vec<PathBuf> = std::env::split_paths(old.search_path).map(moved).collect();
    let new_path: Vec<PathBuf> = std::env::split_paths(new.search_path).collect();
    if old_path == new_path {
        return None;
    }
    // Where these lead depends on each process's directory, so all that matters is that they stay in their places.
    let relative = |path: &[PathBuf]| {
        path.iter()
            .enumerate()
            .filter(|(_, directory)| directory.is_relative())
            .map(|(position, directory)| (position, directory.clone()))
            .collect::<Vec<_>>()
    };
    if relative(&old_path) != relative(&new_path) {
        return Some(".".to_owned());
    }
    let mut directories = |path: &[PathBuf]| -> Vec<FileId> {
        let absolute = path.iter().filter(|directory| directory.is_absolute());
        let resolve = |directory: &PathBuf| {
            let spelled = files.intern_path(directory);
            files.target(spelled)
        };
        absolute.map(resolve).collect()
    };
    let (old_path, new_path) = (directories(&old_path), directories(&new_path));
    let mut names = FxHashSet::default();
    for &(file, role) in read {
        if role == Role::Listed && old_path.contains(&file) {
            return Some(files.show(file));
        }
        if files.parent(file).is_some_and(|directory| old_path.contains(&directory)) {
            names.insert(files.name(file).to_vec());
        }
    }
    let mut search = |name: &[u8], path: &[FileId]| {
        path.iter().copied().find(|directory| {
            let candidate = files.intern_below(*directory, name);
            let target = files.target(candidate);
            let stat = files.stat(target);
            stat.kind == Kind::File && stat.executable
        })
    };
    let other = names.into_iter().find(|name| search(name, &old_path) != search(name, &new_path))?;
    Some(String::from_utf8_lossy(&other).into_owned())
}

fn exists(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

fn other_in_home(old: Place<'_>, new: Place<'_>, outside: &[(PathBuf, Role)]) -> Option<PathBuf> {
    let real = |home: &Path| home.canonicalize().unwrap_or_else(|_| home.to_owned());
    let (old_home, new_home) = (real(old.home), real(new.home));
    if old_home.is_relative() || new_home.is_relative() || old_home.starts_with(old.root) {
        return (old_home.strip_prefix(old.root).ok().map(|below| new.root.join(below)) != Some(new_home.clone()))
            .then_some(new_home);
    }
    for (path, role) in outside {
        match path.strip_prefix(&old_home) {
            Ok(below) if *role == Role::Read && path.is_dir() && new_home.join(below).is_dir() => {}
            Ok(below) if exists(path) || exists(&new_home.join(below)) => return Some(new_home.join(below)),
            // The way to the old home ended here, so nothing is known of what was sought in it.
            Err(_) if old_home.starts_with(path) && !exists(path) && exists(&new_home) => return Some(new_home),
            _ => {}
        }
    }
    None
}

/// Paths such as `../common/x.h`, and the files that tools look for in each directory above the project.
fn other_near_project(
    old: Place<'_>,
    new: Place<'_>,
    outside: &[(PathBuf, Role)],
    files: &mut Files,
) -> Option<PathBuf> {
    if old.root == new.root {
        return None;
    }
    let mut levels_of: FxHashMap<&Path, Vec<usize>> = FxHashMap::default();
    for (path, role) in outside {
        let mut ancestors = old.root.ancestors().enumerate();
        let Some((level, below)) = ancestors.find_map(|(level, above)| Some((level, path.strip_prefix(above).ok()?)))
        else {
            continue;
        };
        levels_of.entry(below).or_default().push(level);
        let is_top = old.root.ancestors().nth(level + 1).is_none();
        let counterpart = new.root.ancestors().nth(level).unwrap_or(Path::new("/")).join(below);
        if is_top || counterpart == *path || belongs_to_a_tool(path, old) {
            continue;
        }
        if *role == Role::Listed && names(path) != names(&counterpart) || !is_alike(path, &counterpart, files) {
            return Some(counterpart);
        }
    }
    for (below, mut levels) in levels_of {
        levels.dedup();
        if levels.len() < 2 || below.as_os_str().is_empty() {
            continue;
        }
        let unseen = new.root.ancestors().enumerate().filter(|(level, _)| *level > 0);
        let was_sought = |level: usize, above: &Path| {
            old.root.starts_with(above) && outside.iter().any(|(path, _)| *path == above.join(below))
                || levels.contains(&level)
                    && old.root.ancestors().nth(level).is_some_and(|then| exists(&then.join(below)))
        };
        let mut candidates =
            unseen.filter(|(level, above)| !was_sought(*level, above)).map(|(_, above)| above.join(below));
        if let Some(found) = candidates.find(|candidate| exists(candidate) && !new.root.starts_with(candidate)) {
            return Some(found);
        }
    }
    None
}

/// Whether the path lies in a hidden directory of `HOME`, or beside a directory of `PATH`. It is found through those.
fn belongs_to_a_tool(path: &Path, place: Place<'_>) -> bool {
    let is_hidden = path.strip_prefix(place.home).is_ok_and(|below| below.as_os_str().as_bytes().starts_with(b"."));
    is_hidden
        || std::env::split_paths(place.search_path).any(|directory| {
            let prefix = directory.parent().filter(|prefix| !place.root.starts_with(prefix)).unwrap_or(&directory);
            prefix.is_absolute()
                && !place.root.starts_with(prefix)
                && (path.starts_with(prefix) || prefix.starts_with(path) && !place.root.starts_with(path))
        })
}

fn names(directory: &Path) -> Vec<Box<OsStr>> {
    let entries = directory.read_dir().into_iter().flatten().flatten();
    let mut names: Vec<_> = entries.map(|entry| entry.file_name().into_boxed_os_str()).collect();
    names.sort_unstable();
    names
}

fn is_alike(one: &Path, other: &Path, files: &mut Files) -> bool {
    let [one, other] = [one, other].map(|path| {
        let file = files.intern_path(path);
        files.digest(file).or_else(|| Some(hash(path, &files.stat(file)).ok()?.digest))
    });
    one.is_some() && one == other
}
