//! Turns a stopped call into entries of the log.

use rustc_hash::{FxHashMap, FxHashSet};

use super::calls::{self, Call, Name};
use super::sockets::Sockets;
use super::tracee::Tracee;
use super::{filter, fstat, launch};
use crate::process::trace::effects::Guess;
use crate::process::trace::log::Log;
use crate::process::trace::resolve::Lookup;
use crate::process::trace::{Effect, Watched};

/// Why we want to see how a call ends.
enum Pending {
    Replacement(Guess),
    /// To a server that is not the step's, if one is there.
    Connection(String),
}

#[derive(Default)]
pub(super) struct Observer {
    /// Working directories. Threads may share one, so any change empties this.
    directories: FxHashMap<Tracee, Vec<u8>>,
    /// Those whose last call may still be changing or renaming a working directory. Meanwhile none is remembered.
    moving: FxHashSet<Tracee>,
    pending: FxHashMap<Tracee, Pending>,
    sockets: Sockets,
    fstat: fstat::Examiner,
    /// Kept for their memory: a call has up to two paths.
    paths: [Fetched; 2],
}

/// A path as fetched from the process.
#[derive(Default)]
struct Fetched {
    base: Vec<u8>,
    text: Vec<u8>,
}

impl Observer {
    /// Returns whether the call's result is needed.
    pub fn enter(&mut self, tracee: Tracee, log: &mut Log<'_>) -> Watched<bool> {
        self.moving.remove(&tracee);
        let Some(info) = tracee.call().map_err(|error| launch::forbidden(&error))? else { return Ok(false) };
        if !filter::is_native(info.architecture, info.value) {
            return Err(tracee.hindrance("makes 32-bit system calls"));
        }
        self.fstat.examine(tracee, &info);
        let Some(pending) = self.observe(tracee, calls::decode(info.value, &info.arguments), log)? else {
            return Ok(false);
        };
        self.pending.insert(tracee, pending);
        Ok(true)
    }

    pub fn leave(&mut self, tracee: Tracee, log: &mut Log<'_>) -> Watched {
        let (Some(pending), Ok(Some(info))) = (self.pending.remove(&tracee), tracee.call()) else { return Ok(()) };
        let error = i32::try_from(-info.value).unwrap_or_default();
        match pending {
            Pending::Replacement(guess) if error > 0 => log.take_back(&guess),
            Pending::Connection(server) if matches!(error, 0 | libc::EAGAIN | libc::EINPROGRESS) => {
                Err(tracee.hindrance(&format!("connects to {server}, a server that the step did not start")))
            }
            _ => Ok(()),
        }
    }

    /// The kernel may have chosen an interpreter that the file does not name, such as an emulator.
    pub fn executed(&mut self, tracee: Tracee, log: &mut Log<'_>) -> Watched {
        self.forget(tracee);
        let Some(program) = tracee.file(format_args!("exe"))? else { return Ok(()) };
        log.apply(&Lookup::new(b"/", &program), Effect::Read).map(drop)
    }

    pub fn forget(&mut self, tracee: Tracee) {
        self.directories.remove(&tracee);
        self.moving.remove(&tracee);
        self.pending.remove(&tracee);
    }

    fn observe(&mut self, tracee: Tracee, call: Call, log: &mut Log<'_>) -> Watched<Option<Pending>> {
        let guess = match call {
            Call::Path(name, effect) => self.apply(tracee, name, effect, log)?,
            Call::Link(source, target) => {
                self.apply(tracee, source, Effect::HardLink, log)?;
                self.apply(tracee, target, Effect::Create, log)?
            }
            Call::Rename(from, to, how) => {
                if !self.fetch(tracee, from, 0)? || !self.fetch(tracee, to, 1)? {
                    return Ok(None);
                }
                self.begin_moving(tracee);
                log.rename(&self.lookup(tracee, from, 0), &self.lookup(tracee, to, 1), how)?
            }
            Call::ChangeDirectory(name) => {
                if let Some(name) = name {
                    self.apply(tracee, name, Effect::Read, log)?;
                }
                self.begin_moving(tracee);
                None
            }
            Call::OpenHow(name, address) => {
                let Some([flags, _mode, resolve]) = tracee.read_words(address)? else { return Ok(None) };
                let name = Name { directory_is_root: resolve & libc::RESOLVE_IN_ROOT != 0, ..name };
                return self.observe(tracee, calls::open(name, flags), log);
            }
            Call::CloneHow(address) => {
                let Some([flags]) = tracee.read_words(address)? else { return Ok(None) };
                return self.observe(tracee, calls::clone(flags), log);
            }
            Call::Bind(socket) => return self.sockets.bind(tracee, socket, log).map(|()| None),
            Call::Listen(descriptor) => {
                self.sockets.note_own(tracee, descriptor);
                None
            }
            Call::Connect(socket) => return Ok(self.sockets.connect(tracee, socket, log)?.map(Pending::Connection)),
            Call::Hindrance(doing) => return Err(tracee.hindrance(doing)),
            Call::Harmless => None,
        };
        Ok(guess.map(Pending::Replacement))
    }

    fn begin_moving(&mut self, tracee: Tracee) {
        self.directories.clear();
        self.moving.insert(tracee);
    }

    fn apply(&mut self, tracee: Tracee, name: Name, effect: Effect, log: &mut Log<'_>) -> Watched<Option<Guess>> {
        // What an open descriptor stands for was recorded when it was opened.
        let name = Name { may_be_empty: name.may_be_empty && effect != Effect::Read, ..name };
        if self.fetch(tracee, name, 0)? { log.apply(&self.lookup(tracee, name, 0), effect) } else { Ok(None) }
    }

    /// Fills one of `paths`. False if the name leads to no file.
    fn fetch(&mut self, tracee: Tracee, name: Name, slot: usize) -> Watched<bool> {
        let Fetched { base, text } = &mut self.paths[slot];
        base.clear();
        text.clear();
        if name.address != 0 && !tracee.read_text(name.address, text)? || text.is_empty() && !name.may_be_empty {
            return Ok(false);
        }
        if text.starts_with(b"/") && !name.directory_is_root {
            return Ok(true);
        }
        if name.directory != libc::AT_FDCWD {
            *base = tracee.file(format_args!("fd/{}", name.directory))?.unwrap_or_default();
        } else if let Some(known) = self.directories.get(&tracee) {
            base.extend_from_slice(known);
        } else if let Some(directory) = tracee.file(format_args!("cwd"))? {
            base.extend_from_slice(&directory);
            if self.moving.is_empty() {
                self.directories.insert(tracee, directory);
            }
        }
        Ok(!base.is_empty())
    }

    fn lookup(&self, tracee: Tracee, name: Name, slot: usize) -> Lookup<'_> {
        let Fetched { base, text } = &self.paths[slot];
        Lookup {
            base,
            path: text,
            follow: name.follow && !text.is_empty(),
            must_exist: name.must_exist,
            base_is_root: name.directory_is_root,
            process: Some(tracee.0),
        }
    }
}
