//! What each signal does to this process: as it was inherited, and at the very end.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use libc::{SIGHUP, SIGINT, SIGPIPE, SIGQUIT, SIGTERM};

use crate::process::tree;
use crate::stop::signal_status;

pub(super) const ENDING: [i32; 4] = [SIGINT, SIGQUIT, SIGTERM, SIGHUP];

/// The signals that modbuild handles or ignores itself, and that a command needs back as they were. One that was
/// ignored from the start, as under `nohup`, stays so for all.
pub fn changed() -> &'static [i32] {
    static CHANGED: LazyLock<Vec<i32>> = LazyLock::new(|| {
        let mut changed: Vec<i32> = ENDING.into_iter().filter(|signal| !is_ignored(*signal)).collect();
        if !SIGPIPE_WAS_IGNORED.load(SeqCst) {
            changed.push(SIGPIPE);
        }
        changed
    });
    &CHANGED
}

static SIGPIPE_WAS_IGNORED: AtomicBool = AtomicBool::new(false);

/// SIGPIPE is ignored from the very start, so this looks earlier still.
#[cfg(target_os = "linux")]
#[used]
// SAFETY: the loader calls the functions in this section, and this one needs nothing of the runtime.
#[unsafe(link_section = ".init_array")]
static BEFORE_MAIN: extern "C" fn() = {
    extern "C" fn look_at_sigpipe() {
        SIGPIPE_WAS_IGNORED.store(is_ignored(SIGPIPE), SeqCst);
    }
    look_at_sigpipe
};

pub(super) fn is_ignored(signal: i32) -> bool {
    let mut current = std::mem::MaybeUninit::<libc::sigaction>::zeroed();
    // SAFETY: with no new action, `sigaction` only fills `current`, for which all zeroes is a valid value too.
    // No safe wrapper reads a signal's disposition without changing it.
    unsafe {
        libc::sigaction(signal, std::ptr::null(), current.as_mut_ptr()) == 0
            && current.assume_init().sa_sigaction == libc::SIG_IGN
    }
}

/// A shell script goes on after Ctrl-C unless its command died of it. A container's first process cannot.
pub(super) fn dies_of(signal: i32) -> bool {
    signal == SIGINT && tree::own_id() != 1
}

pub(super) fn end_by(signal: i32) -> ! {
    if dies_of(signal) {
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    }
    std::process::exit(signal_status(signal).into())
}
