//! What a call means for the files that it names.
//!
//! A call is seen before it happens, and what lies at its path mostly tells how it will go. One guess could hide an
//! input: that an existing file which the step has not read is replaced. It is returned, to be taken back if the call
//! fails.

use std::ffi::OsString;
use std::fs::FileType;
use std::os::unix::ffi::OsStrExt;

use super::log::{Id, Kind, Log, as_path};
use super::program::{self, Program};
use super::resolve::{Lookup, join};
use super::{Effect, Halt, Use, Watched};

/// The kernel allows five scripts in a row, and then a program and its loader.
const MOST_INTERPRETERS: usize = 7;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Rename {
    Replace,
    NoReplace,
    Exchange,
}

/// That this file is replaced unread.
pub(super) struct Guess(Id);

impl Log<'_> {
    pub fn apply(&mut self, lookup: &Lookup<'_>, effect: Effect) -> Watched<Option<Guess>> {
        let Some((id, kind)) = self.resolve(lookup, effect.uses())? else { return Ok(None) };
        match (effect, kind) {
            (_, Kind::Missing) if lookup.must_exist => self.read(id)?,
            (Effect::List, Kind::Directory) => self.list(id)?,
            (Effect::Execute, Kind::File) => self.execute(id, lookup)?,
            (Effect::Open, _) => self.open(id)?,
            (Effect::HardLink, _) => {
                self.open(id)?;
                self.access(id)?.linked = true;
            }
            (Effect::Update, _) => {
                self.open(id)?;
                self.mark_written(id)?;
            }
            (Effect::MakeDirectory, Kind::Directory) => {
                // Either way there is a directory afterwards, so the test with which `mkdir -p` follows up is no input.
                self.access(id)?.written = true;
                self.set_replaced(id, true);
            }
            (Effect::Remove, Kind::Directory) if self.has_entries(id) => self.list(id)?,
            (Effect::Remove, Kind::Directory) => {
                // It works only because there are no names.
                self.access(id)?.listed.get_or_insert_default();
                return self.replace(id);
            }
            (Effect::Remove, Kind::Missing) => {
                // The call is a test. Had a directory been there, its names would have mattered too.
                self.read(id)?;
                self.access(id)?.listed.get_or_insert_default();
            }
            (Effect::Create | Effect::MakeDirectory, Kind::Missing) | (Effect::Overwrite | Effect::Remove, _) => {
                return self.replace(id);
            }
            _ => self.read(id)?,
        }
        Ok(None)
    }

    /// The call has failed, and so was a test of a file that stays as it is.
    pub fn take_back(&mut self, Guess(id): &Guess) -> Watched {
        self.set_replaced(*id, false);
        self.access(*id)?.written = false;
        self.read(*id)
    }

    pub fn rename(&mut self, from: &Lookup<'_>, to: &Lookup<'_>, how: Rename) -> Watched<Option<Guess>> {
        let Some((source, source_kind)) = self.resolve(from, &[Use::Read, Use::Write])? else { return Ok(None) };
        self.read(source)?;
        if source_kind == Kind::Missing {
            return Ok(None);
        }
        let Some((target, target_kind)) = self.resolve(to, &[Use::Write])? else { return Ok(None) };
        let fails = match (how, target_kind) {
            (Rename::Exchange, _) => target_kind == Kind::Missing,
            (_, Kind::Missing) => false,
            (Rename::NoReplace, _) => true,
            (Rename::Replace, Kind::Directory) => source_kind != Kind::Directory || self.has_entries(target),
            (Rename::Replace, _) => source_kind == Kind::Directory,
        };
        if fails || source == target {
            return self.read(target).map(|()| None);
        }
        let mut moved = self.read_tree(source, target)?;
        if how == Rename::Exchange {
            moved.extend(self.read_tree(target, source)?);
        }
        let guess = self.replace(target)?;
        for id in moved.into_iter().flatten() {
            self.ask(id, &[Use::Write])?;
            self.replace(id)?;
        }
        Ok(guess)
    }

    /// Reads `source` and all below it. Returns each one's old and new place.
    fn read_tree(&mut self, source: Id, target: Id) -> Watched<Vec<[Id; 2]>> {
        let mut moved = vec![[source, target]];
        let mut next = 0;
        while let Some(&places) = moved.get(next) {
            next += 1;
            self.open(places[0])?;
            if self.look(places[0])? == Kind::Directory {
                self.list(places[0])?;
                for (name, _) in self.names(places[0]) {
                    moved.push(places.map(|parent| self.id(&join(self.path(parent), name.as_bytes()))));
                }
            }
        }
        Ok(moved)
    }

    fn read(&mut self, id: Id) -> Watched {
        self.ask(id, &[Use::Read])?;
        self.mark_read(id)
    }

    fn open(&mut self, id: Id) -> Watched {
        if !self.is_replaced(id) {
            self.ask(id, &[Use::Read])?;
            self.access(id)?.opened = true;
        }
        self.read(id)
    }

    fn replace(&mut self, id: Id) -> Watched<Option<Guess>> {
        let access = self.access(id)?;
        let is_guess = access.before.is_some() && !access.read && !access.written;
        self.mark_written(id)?;
        self.set_replaced(id, true);
        Ok(is_guess.then_some(Guess(id)))
    }

    fn list(&mut self, id: Id) -> Watched {
        self.ask(id, &[Use::Read, Use::List])?;
        self.mark_read(id)?;
        if self.access(id)?.listed.is_none() {
            self.access(id)?.listed = Some(self.names(id));
        }
        Ok(())
    }

    fn names(&self, id: Id) -> Vec<(OsString, FileType)> {
        let entries = std::fs::read_dir(as_path(self.path(id))).into_iter().flatten().flatten();
        let mut names: Vec<_> =
            entries.filter_map(|entry| Some((entry.file_name(), entry.file_type().ok()?))).collect();
        names.sort_unstable_by(|(one, _), (other, _)| one.cmp(other));
        names
    }

    fn has_entries(&self, id: Id) -> bool {
        std::fs::read_dir(as_path(self.path(id))).is_ok_and(|mut entries| entries.next().is_some())
    }

    /// The kernel opens interpreters and loaders without any call that we could see.
    fn execute(&mut self, mut id: Id, lookup: &Lookup<'_>) -> Watched {
        self.read(id)?;
        for _ in 0..MOST_INTERPRETERS {
            let path = as_path(self.path(id));
            let interpreter = match program::examine(path) {
                Program::Privileged => {
                    return Err(Halt::Hindered(format!("`{}` runs with privileges of its own", path.display())));
                }
                Program::Complete => break,
                Program::Needs(interpreter) => interpreter,
            };
            let directory = match lookup.process {
                Some(process) => format!("/proc/{process}/cwd/").into_bytes(),
                None => [lookup.base, b"/"].concat(),
            };
            let path = if interpreter.starts_with(b"/") { interpreter } else { [directory, interpreter].concat() };
            let lookup = Lookup { process: lookup.process, ..Lookup::new(b"/", &path) };
            let Some((next, kind)) = self.resolve(&lookup, &[Use::Read])? else { break };
            self.read(next)?;
            if kind != Kind::File {
                break;
            }
            id = next;
        }
        Ok(())
    }
}
