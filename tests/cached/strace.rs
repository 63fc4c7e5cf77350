//! What `strace -f` says that a command reads in a project: a second opinion on modbuild's own watching.

use std::collections::{BTreeSet, HashMap};
use std::fs;
use std::path::{Component, Path, PathBuf};

use regex_lite::Regex;

use crate::common::Project;

/// Paths are relative to the project.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Input {
    File(PathBuf),
    Listing(PathBuf),
    Absence(PathBuf),
}

impl Input {
    /// Changes it for a moment, and returns whether a dry run then calls the step stale.
    pub fn is_tracked_in(&self, project: &Project) -> bool {
        let path = match self {
            Self::File(path) | Self::Absence(path) => project.path(path),
            Self::Listing(directory) => project.path(directory).join("a-new-name"),
        };
        let old = fs::read(&path).ok();
        let first_new = path.ancestors().take_while(|above| !above.exists()).last();
        project.write(&path, [old.as_deref().unwrap_or_default(), b"\n"].concat());
        let is_stale = project.is_stale();
        match first_new {
            Some(new) if new.is_dir() => fs::remove_dir_all(new).unwrap(),
            Some(new) => fs::remove_file(new).unwrap(),
            None => fs::write(&path, old.unwrap()).unwrap(),
        }
        assert!(!project.is_stale(), "still stale after {self:?} was put back");
        is_stale
    }
}

#[derive(Default)]
struct Calls {
    named: BTreeSet<PathBuf>,
    listed: BTreeSet<PathBuf>,
    written: BTreeSet<PathBuf>,
}

/// The projects here have no links, so `..` can be resolved by text.
fn normalised(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        if component == Component::ParentDir { _ = normal.pop() } else { normal.push(component) }
    }
    normal
}

/// With `-y`, strace shows each descriptor's path, and the working directory after `AT_FDCWD`.
fn parse(log: &str, root: &Path) -> Calls {
    let call = Regex::new(r"^(\d+) +(\w+)\((.*)").unwrap();
    let operand = Regex::new(r#"(?:(\w+)<([^>]*)>, )?"([^"]*)""#).unwrap();
    let descriptor = Regex::new(r"^\d+<([^>]*)>").unwrap();
    let mut calls = Calls::default();
    let mut directories: HashMap<&str, PathBuf> = HashMap::new();
    // A process that has not shown its directory yet has just been forked, by the one that was last heard of.
    let mut latest = root.to_owned();
    for line in log.lines().filter_map(|line| call.captures(line)) {
        let (_, [process, name, arguments]) = line.extract();
        let directory = directories.entry(process).or_insert_with(|| latest.clone());
        if name.starts_with("getdents") {
            calls.listed.extend(descriptor.captures(arguments).map(|found| PathBuf::from(&found[1])));
            continue;
        }
        let has_two_paths = name.starts_with("rename") || name.starts_with("link");
        let writes =
            has_two_paths || name.starts_with("mkdir") || name.starts_with("unlink") || arguments.contains("O_CREAT");
        for found in operand.captures_iter(arguments).take(if has_two_paths { 2 } else { 1 }) {
            let start = found.get(2).map_or(directory.clone(), |start| start.as_str().into());
            let path = normalised(&start.join(&found[3]));
            if name == "chdir" {
                directory.clone_from(&path);
            } else if found.get(1).is_some_and(|descriptor| descriptor.as_str() == "AT_FDCWD") {
                *directory = start;
            }
            if writes {
                calls.written.insert(path)
            } else {
                calls.named.insert(path)
            };
        }
        latest.clone_from(directory);
    }
    calls
}

/// Runs the command in a project that has not been built. What it makes there is left out.
pub fn inputs(project: &Project, command: &str) -> BTreeSet<Input> {
    let entries = walkdir::WalkDir::new(&project.root).into_iter();
    let before: BTreeSet<PathBuf> = entries.map(|entry| entry.unwrap().into_path()).collect();
    let mut strace = project.command("strace");
    strace.args(["-f", "-y", "-o", "../strace.log", "-e", "trace=%file,getdents64", "sh", "-c"]);
    project.finished(&strace.arg(format!("mkdir out && {command}")).output().unwrap()).succeeds();
    let calls = parse(&project.read("../strace.log"), &project.root);
    let is_made = |path: &Path| !before.contains(path) && (calls.written.contains(path) || path.exists());
    let relative = |path: &PathBuf| {
        let relative = path.strip_prefix(&project.root).ok()?;
        (!path.ancestors().take_while(|above| *above != project.root).any(is_made)).then(|| relative.to_owned())
    };
    let mut inputs: BTreeSet<Input> = calls.listed.iter().filter_map(relative).map(Input::Listing).collect();
    for path in calls.named.iter().filter_map(relative) {
        let whole = project.path(&path);
        if whole.is_file() {
            inputs.insert(Input::File(path));
        } else if !whole.exists() && !whole.ancestors().any(Path::is_file) {
            inputs.insert(Input::Absence(path));
        }
    }
    println!("strace saw {inputs:?}");
    inputs
}
