//! The two keys of a cached step. Neither depends on where the project lies.
//!
//! The first is all that is known before it runs: its actions, its environment and the content of its declared
//! inputs. It leads to the lists of inputs seen with it. The second adds one such list, and what its paths hold now.

use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use rustc_hash::FxHashSet;

use super::relocate::split_at_root;
use super::{Digest, Hasher, Input, InputList};
use crate::actions::Action;
use crate::process::Line;
use crate::steps::files::{self, FileId, Files, Kind, LONGEST_PATH};
use crate::steps::plan::environment::{counted_variables, named_by};
use crate::steps::plan::{Job, Mode, recipe};
use crate::steps::stale::Seen;
use crate::steps::state::{Place, Role};

/// The kinds of input in a list, by their numbers. `Made` stands for a path that must be missing or the step's own.
const ROLES: [Role; 4] = [Role::Read, Role::Listed, Role::Discovered, Role::Made];
/// The kinds that hold the three parts of a [`Place`].
const PLACE: [u8; 3] = [16, 17, 18];

type Found = Vec<(FileId, Role)>;

struct Key<'a> {
    hasher: Hasher,
    files: &'a Files,
}

impl Key<'_> {
    fn add(&mut self, bytes: impl AsRef<[u8]>) {
        self.hasher.field(bytes.as_ref());
    }

    /// Adds text with a NUL, which it cannot hold itself, for each path that clearly starts at the project's directory.
    fn add_portable(&mut self, text: &[u8]) {
        self.add(split_at_root(text, Path::new(self.files.root())).join(&0));
    }

    fn add_variable(&mut self, name: &str, value: &[u8]) {
        self.add(name);
        self.add_portable(value);
    }

    fn add_action(&mut self, action: &Action) {
        self.add("action");
        // The project's path may need quotes in one checkout and none in another.
        if let Action::Run(command) = action
            && let Some(words) = command.simple_words()
        {
            self.add(format!("{} words, {}", words.len(), command.on_failure.ignored));
            words.iter().for_each(|word| self.add_portable(word.as_bytes()));
        } else {
            self.add_portable(action.describe().as_bytes());
        }
        action.changed_paths().for_each(|path| self.add_portable(path.as_bytes()));
        match action {
            Action::Write { content, .. } => self.add(content),
            Action::Print(text) => self.add_portable(text.as_bytes()),
            Action::Run(command) => {
                self.add(match command.line {
                    Line::Shell { strict: true, .. } => "strict",
                    Line::Shell { .. } => "shell",
                    Line::Program(_) => "program",
                    Line::Script(_) => "script",
                });
                command.context.shell.iter().for_each(|word| self.add_variable("SHELL", word.as_bytes()));
                self.add("exports");
                command.context.exports.iter().for_each(|(name, value)| self.add_variable(name, value.as_bytes()));
            }
            _ => {}
        }
    }

    /// `None` if a file has no reliable digest.
    fn add_files<'s>(&mut self, seen: impl Iterator<Item = &'s Seen>) -> Option<()> {
        let mut sorted: Vec<&Seen> = seen.collect();
        sorted.sort_unstable_by_key(|seen| (self.files.path(seen.file), seen.role as u8));
        sorted.dedup_by_key(|seen| (seen.file, seen.role));
        for seen in sorted {
            let digest = seen.digest.filter(|digest| *digest != files::Digest::UNRELIABLE)?;
            let kind = if seen.role == Role::Listed { Kind::Directory } else { seen.stat.kind };
            self.add(self.files.path(seen.file));
            self.hasher.update(&[seen.role as u8, kind as u8, u8::from(kind == Kind::File && seen.stat.executable)]);
            self.hasher.field(self.files.strong.get(&digest).map_or(&digest.0[..], |strong| strong));
        }
        Some(())
    }
}

/// `declared` is a snapshot without anything that a run found to be read.
pub fn step_key(job: &Job, declared: &[Seen], files: &Files) -> Option<Digest> {
    let mut key = Key { hasher: Hasher::default(), files };
    for part in ["step 1", std::env::consts::OS, std::env::consts::ARCH] {
        key.add(part);
    }
    key.add(if job.mode == Mode::Watched { "watched" } else { "trusted" });
    key.add(recipe::directory(&job.recipe.0));
    job.outputs.iter().for_each(|output| key.add(files.path(*output)));
    key.add(if job.step.depfile.is_some() { "depfile" } else { "" });
    job.step.actions.iter().for_each(|(action, _)| key.add_action(action));
    key.add("environment");
    for (name, value) in counted_variables().iter().chain(&named_by(&job.step)) {
        key.add_variable(name, value.as_bytes());
    }
    key.add_files(declared.iter().filter(|seen| !seen.role.is_written()))?;
    Some(key.hasher.finish())
}

/// `snapshot` has the files of `list`, with their strong digests.
pub fn result_key(step_key: &Digest, list: &InputList, snapshot: &[Seen], files: &Files) -> Option<Digest> {
    let mut key = Key { hasher: Hasher::default(), files };
    key.hasher.digest(step_key);
    key.hasher.digest(&list.digest());
    let is_watched = list.iter().any(|input| input.kind == PLACE[0]);
    let roles: &[Role] = if is_watched { &[Role::Read, Role::Listed] } else { &[Role::Discovered] };
    key.add_files(snapshot.iter().filter(|seen| roles.contains(&seen.role)))?;
    Some(key.hasher.finish())
}

/// For a result whose two streams were printed into one. It serves only runs that would join them too.
pub fn joined_key(result_key: &Digest) -> Digest {
    let mut hasher = Hasher::default();
    hasher.field(b"joined");
    hasher.digest(result_key);
    hasher.finish()
}

/// What a run is stored under. `place` is where it was watched, and `sought` are as in `execute::Used`.
pub fn input_list(snapshot: &[Seen], sought: &[FileId], place: Option<Place<'_>>, files: &mut Files) -> InputList {
    let listed: FxHashSet<FileId> =
        snapshot.iter().filter(|seen| seen.role == Role::Listed).map(|seen| seen.file).collect();
    let sought: FxHashSet<FileId> = sought.iter().copied().collect();
    let mut inputs = Vec::new();
    for seen in snapshot {
        let counts = match seen.role {
            Role::Discovered => place.is_none(),
            Role::Made => {
                sought.contains(&seen.file) || files.parent(seen.file).is_some_and(|parent| listed.contains(&parent))
            }
            _ => true,
        };
        if counts && let Some((kind, _)) = (0..).zip(ROLES).find(|(_, role)| *role == seen.role) {
            inputs.push((seen.file, kind));
        }
    }
    let place = place.into_iter().flat_map(|place| place.to_bytes().into_iter().zip(PLACE));
    let paths = inputs.into_iter().map(|(file, kind)| (files.path(file), kind));
    InputList::new(paths.chain(place).map(|(path, kind)| Input { path, kind }))
}

/// A list's files, and where they were watched. `None` if it is not one that [`input_list`] made.
pub fn read_list<'a>(list: &'a InputList, files: &mut Files) -> Option<(Found, Option<Place<'a>>)> {
    let (mut found, mut place) = (Vec::new(), [None; 3]);
    for Input { path, kind } in list.iter() {
        match PLACE.iter().position(|part| *part == kind) {
            Some(part) => place[part] = Some(path),
            None if path.len() < LONGEST_PATH => found.push((files.intern(b"", path), *ROLES.get(usize::from(kind))?)),
            None => return None,
        }
    }
    Some((found, place[0].map(|_| Place::from_bytes(place.map(Option::unwrap_or_default)))))
}
