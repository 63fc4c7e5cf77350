//! Writes the list of all that a run with nothing to do has looked at.

use std::io::Write;
use std::os::unix::fs::PermissionsExt;

use rustc_hash::FxHashMap;

use super::NoOp;
use super::format::{self, Expected};
use crate::actions::replace_file;
use crate::consulted::Consulted;
use crate::steps::files::{FileId, Files, Kind, Stat};
use crate::steps::state::State;
use crate::steps::state::location::return_to_owner;

impl NoOp {
    /// Where anything is in doubt, nothing is saved, and the next run takes the long way.
    pub fn save(&self, steps: usize, consulted: &Consulted, state: &mut State) {
        // Then all that the table holds was seen once, and is what the steps were judged by.
        let Some(state_stamp) = state.log.stamp().filter(|_| state.files.generation == 0) else { return };
        let files = &mut state.files;
        let Some(directories) = look_at(consulted, files) else { return };
        let others = || files.looked_at().filter(|(file, _)| !directories.contains_key(file));
        if others().any(|(_, stat)| expectation(stat).is_none()) {
            return;
        }
        let expected = others().filter_map(|(file, stat)| Some((file, expectation(stat)?)));
        let expected = directories.iter().map(|(file, stamp)| (*file, *stamp)).chain(expected);
        let paths = expected.map(|(file, expected)| (files.path(file), expected));
        let variables: Vec<&str> = consulted.variables.iter().map(String::as_str).collect();
        let owner_only = std::fs::Permissions::from_mode(0o600);
        let write = |file: &mut std::fs::File| {
            file.write_all(&format::head(state_stamp))?;
            format::write(file, self.key(variables.iter().copied()), steps as u64, &variables, paths)
        };
        if replace_file(&self.path(), Some(owner_only), write).is_ok() {
            return_to_owner(&self.directory);
        }
    }
}

/// Brings what was consulted into the table. Returns the directories whose names count.
fn look_at(consulted: &Consulted, files: &mut Files) -> Option<FxHashMap<FileId, Expected>> {
    let mut directories = FxHashMap::default();
    for (directory, listing) in &files.listings {
        directories.insert(*directory, Expected::stamp(listing.stat)?);
    }
    // These are looked at only now. What has not changed since the run began is what the run saw.
    for path in &consulted.paths {
        if path.is_relative() || ["/proc", "/sys", "/dev/fd"].iter().any(|place| path.starts_with(place)) {
            return None;
        }
        let spelled = files.number(b"", path.to_str()?).ok()?;
        let mut target = files.target(spelled);
        while files.stat(target).kind == Kind::Missing {
            target = files.parent(target)?;
        }
        // The script asked about a directory's names or time, or about something that must not have been in it.
        if files.stat(target).kind == Kind::Directory {
            let stamp = Expected::stamp(files.stat_now(target))?;
            if target == files.target(spelled) {
                directories.insert(target, stamp);
            }
        }
    }
    Some(directories)
}

fn expectation(stat: Stat) -> Option<Expected> {
    match stat.kind {
        Kind::Missing => Some(Expected::MISSING),
        Kind::Directory => Some(Expected::DIRECTORY),
        _ => Expected::stamp(stat),
    }
}
