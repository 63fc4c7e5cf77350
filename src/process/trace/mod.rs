//! Sees which files a step's commands really use. It knows nothing of steps beyond that.
//!
//! `linux/` stops each process at the calls that take a path, and says what they ask for. `resolve` finds the file
//! that a path leads to, `effects` decides what the call means for it, and `log` keeps the result.

mod access;
#[allow(dead_code, reason = "some of it serves only the tracer, which most systems lack")]
mod effects;
mod halt;
mod log;
mod program;
mod resolve;
mod run;
#[cfg_attr(
    all(target_os = "linux", target_pointer_width = "64", any(target_arch = "x86_64", target_arch = "aarch64")),
    path = "linux/mod.rs"
)]
#[cfg_attr(
    not(all(target_os = "linux", target_pointer_width = "64", any(target_arch = "x86_64", target_arch = "aarch64"))),
    path = "unsupported.rs"
)]
mod system;

use std::os::unix::ffi::OsStrExt;
use std::path::Path;

pub use access::{Access, Effect, Use};
pub use run::run_traced;

use crate::stop::Outcome;
use halt::{Halt, Watched};
use log::Log;
use resolve::Lookup;
use system::Tracer;

#[derive(Clone, Debug, Default)]
pub struct Observation {
    /// In the order of the first touch.
    pub accesses: Vec<Access>,
    /// Why the step could not be watched, as a clause: "`gdb` traces other processes". The accesses are then
    /// incomplete.
    pub hindered: Option<String>,
}

/// Why nothing can be watched in this run, if that is known without trying.
pub fn unavailable() -> Option<&'static str> {
    system::unavailable()
}

/// Watches one attempt of a step, across all its commands. What they leave running is killed when it is finished
/// or dropped.
///
/// The kernel ties a traced process to a thread. So a recorder stays on its thread, and that thread runs no other
/// recorder's commands meanwhile.
pub struct Recorder<'a> {
    log: Log<'a>,
    tracer: Tracer,
    halt: Option<Halt>,
}

impl<'a> Recorder<'a> {
    /// The gate is asked once for each path and kind of use, before the path is looked at for the record and before
    /// the call proceeds. Where a link or something missing lies on the way, it is asked about that, and also about
    /// the whole path as it reads from there. It may block, and returns whether it did. Its error ends the step.
    pub fn new(gate: impl FnMut(&Path, Use) -> Outcome<bool> + 'a) -> Self {
        Self { log: Log::new(Box::new(gate)), tracer: Tracer::default(), halt: None }
    }

    /// Counts what modbuild is about to do itself, as if a process did it. The path is absolute.
    pub fn note(&mut self, path: &Path, effect: impl Into<Effect>) -> Outcome {
        let effect = effect.into();
        self.attempt(|log, _| log.apply(&own_lookup(path, effect), effect).map(drop))
    }

    /// The same for a rename, with all that lies below a directory.
    pub fn note_rename(&mut self, from: &Path, to: &Path) -> Outcome {
        let [from, to] = [from, to].map(|path| own_lookup(path, Effect::Remove));
        self.attempt(|log, _| log.rename(&from, &to, effects::Rename::Replace).map(drop))
    }

    /// Why the step could not be watched. The command or note that met the hindrance has returned an error.
    pub fn hindered(&self) -> Option<&str> {
        match &self.halt {
            Some(Halt::Hindered(reason)) => Some(reason),
            _ => None,
        }
    }

    pub fn finish(mut self) -> Observation {
        self.tracer.end();
        Observation { hindered: self.hindered().map(str::to_owned), accesses: self.log.into_accesses() }
    }

    /// After a halt the step's processes are dead, and nothing more is done.
    fn attempt<T>(&mut self, work: impl FnOnce(&mut Log<'a>, &mut Tracer) -> Watched<T>) -> Outcome<T> {
        if let Some(halt) = &self.halt {
            return Err(halt.clone().into());
        }
        work(&mut self.log, &mut self.tracer).map_err(|halt| {
            self.tracer.end();
            self.halt.insert(halt).clone().into()
        })
    }
}

fn own_lookup(path: &Path, effect: Effect) -> Lookup<'_> {
    debug_assert!(path.is_absolute());
    Lookup { follow: effect.follows_links(), ..Lookup::new(b"/", path.as_os_str().as_bytes()) }
}
