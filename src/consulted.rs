//! All that a run asks of the file system and the environment outside its steps.
//!
//! A run in which nothing was to be done saves this list, so that the next one can end at once if none of it has
//! changed. Whatever lets the outside decide how a script runs must therefore report here.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard};

#[derive(Default)]
pub struct Consulted {
    /// Absolute. A directory stands for the names in it.
    pub paths: Vec<PathBuf>,
    pub variables: BTreeSet<String>,
}

static KEPT: Mutex<Consulted> = Mutex::new(Consulted { paths: Vec::new(), variables: BTreeSet::new() });
static IS_WANTED: AtomicBool = AtomicBool::new(false);

fn kept() -> Option<MutexGuard<'static, Consulted>> {
    IS_WANTED.load(Relaxed).then(|| crate::sync::lock(&KEPT))
}

pub fn begin() {
    IS_WANTED.store(true, Relaxed);
}

/// For what no list can stand for, such as an answer of the user's.
pub fn give_up() {
    IS_WANTED.store(false, Relaxed);
}

/// `None` if the list is incomplete.
pub fn take() -> Option<Consulted> {
    kept().map(|mut kept| std::mem::take(&mut *kept))
}

pub fn path(path: impl AsRef<Path>) {
    if let Some(mut kept) = kept() {
        kept.paths.push(path.as_ref().to_owned());
    }
}

/// A variable of modbuild's own environment.
pub fn variable(name: &str) -> Option<OsString> {
    if let Some(mut kept) = kept().filter(|kept| !kept.variables.contains(name)) {
        kept.variables.insert(name.to_owned());
    }
    std::env::var_os(name)
}
