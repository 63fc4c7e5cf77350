//! What the run and the thread that acts on signals know of each other.

use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU8, AtomicUsize};
use std::sync::{Mutex, MutexGuard};

use crate::sync::lock;

/// The first signal.
pub(super) static RECEIVED: AtomicI32 = AtomicI32::new(0);
/// The status of the first service that failed.
pub(super) static FAILED: AtomicU8 = AtomicU8::new(0);
/// How many commands and file changes are under way.
pub(super) static BUSY: AtomicUsize = AtomicUsize::new(0);
/// A command has the terminal.
pub(super) static FOREGROUND: AtomicBool = AtomicBool::new(false);
/// How many deferred blocks have not finished.
pub(super) static CLEANUPS_DUE: AtomicUsize = AtomicUsize::new(0);
/// A deferred block is being performed.
pub(super) static CLEANING: AtomicBool = AtomicBool::new(false);
/// The run has nothing more to do or to show.
pub(super) static UNWOUND: AtomicBool = AtomicBool::new(false);

/// Whether all commands are gone after a signal. Whoever picks processes to end holds this meanwhile, and so does
/// whoever sets `CLEANING`. So no command of a deferred block is picked.
pub(super) fn commands_are_gone() -> MutexGuard<'static, bool> {
    static ARE_GONE: Mutex<bool> = Mutex::new(false);
    lock(&ARE_GONE)
}
