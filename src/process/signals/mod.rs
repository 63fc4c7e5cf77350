//! What interrupts a run: SIGINT, SIGQUIT, SIGTERM and SIGHUP, and the failure of a service.
//!
//! Either makes [`check`] fail, so the script unwinds. `state` is what that side shares with the thread in
//! `shutdown`, which passes a signal on, waits for all to end, and ends the process.

mod dispositions;
mod shutdown;
mod state;

use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, LazyLock, Mutex};

use libc::{SIGCHLD, SIGPIPE, SIGTERM, SIGXFSZ};
use signal_hook::flag;
use signal_hook::iterator::{SignalsInfo, exfiltrator::WithOrigin};

pub(super) use dispositions::changed;
pub(super) use tree::send;

use super::sessions;
use super::tree::{self, Process};
use crate::console;
use crate::stop::{Outcome, Stop, signal_status};
use crate::sync::lock;
use dispositions::{ENDING, dies_of, is_ignored};
use shutdown::{REPEAT_WINDOW, TICK};
use state::{BUSY, CLEANING, CLEANUPS_DUE, FAILED, FOREGROUND, RECEIVED, UNWOUND};

/// While there is nothing to wait for, the handler ends the process by itself.
static NOTHING_BEGUN: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(AtomicBool::new(true)));
static UNWATCHED: Mutex<Option<SignalsInfo<WithOrigin>>> = Mutex::new(None);

/// From now on a signal ends the run in order.
pub fn install() {
    static INSTALLED: std::sync::Once = std::sync::Once::new();
    INSTALLED.call_once(install_handlers);
}

fn install_handlers() {
    let wanted = || changed().iter().copied().filter(|signal| *signal != SIGPIPE);
    // Without a handler a signal still ends modbuild, only less tidily.
    for signal in wanted() {
        let at_once = Arc::clone(&NOTHING_BEGUN);
        let _ = if dies_of(signal) {
            flag::register_conditional_default(signal, at_once)
        } else {
            flag::register_conditional_shutdown(signal, signal_status(signal).into(), at_once)
        };
    }
    *lock(&UNWATCHED) = SignalsInfo::new(wanted()).ok();
    if !is_ignored(SIGXFSZ) {
        // A file size limit then makes a write fail, like a full disk, and does not kill us halfway.
        let _ = flag::register(SIGXFSZ, Arc::default());
    }
    // SAFETY: the default action involves no handler. While SIGCHLD is ignored, the system discards exit statuses.
    unsafe { libc::signal(SIGCHLD, libc::SIG_DFL) };
}

/// Starts the thread that acts on signals. Until then they queue up.
pub fn watch() {
    NOTHING_BEGUN.store(false, SeqCst);
    let Some(mut signals) = lock(&UNWATCHED).take() else { return };
    let watcher = std::thread::Builder::new().stack_size(256 * 1024).spawn(move || {
        if let Some(first) = signals.forever().next() {
            shutdown::run(first, || signals.pending().collect());
        }
    });
    NOTHING_BEGUN.store(watcher.is_err(), SeqCst);
}

/// Fails once the run has been interrupted, except in a [`Cleanup`].
pub fn check() -> Outcome {
    match (RECEIVED.load(SeqCst), FAILED.load(SeqCst)) {
        (0, 0) => Ok(()),
        _ if CLEANING.load(SeqCst) && !sessions::kills_at_once() => Ok(()),
        (0, status) if status == signal_status(SIGPIPE) && console::output_is_closed() => Err(Stop::ClosedPipe),
        (0, status) => Err(Stop::Reported(status)),
        (signal, _) => Err(Stop::Signal(signal)),
    }
}

/// Interrupts the run for a failure that has been shown. Returns the processes that are to be ended for it.
pub(super) fn fail(status: u8) -> Vec<Process> {
    let _no_cleanup_begins = state::commands_are_gone();
    let is_first = FAILED.compare_exchange(0, status, SeqCst, SeqCst).is_ok();
    let commands_run = BUSY.load(SeqCst) > 0 && !CLEANING.load(SeqCst);
    if is_first && commands_run { sessions::other_descendants() } else { Vec::new() }
}

/// Lets the next run of `--watch` start.
pub(super) fn forget_failure() {
    FAILED.store(0, SeqCst);
}

/// A signal to the whole group can end a command before our own thread has heard of it.
pub(super) fn check_after(status: ExitStatus) -> Outcome {
    let signal = status.signal().or(status.code().map(|code| code - 128));
    if signal.is_some_and(|signal| ENDING.contains(&signal)) && check().is_ok() {
        std::thread::sleep(REPEAT_WINDOW);
    }
    check()
}

/// Catches the command that started just as the signal was being passed on.
pub(super) fn started(command: i32) {
    match check() {
        Ok(()) => {}
        Err(Stop::Signal(signal)) => send(command, signal),
        Err(_) => send(command, SIGTERM),
    }
}

/// Never returns if a signal has come: the process then ends once the last child has.
pub fn finish() {
    if RECEIVED.load(SeqCst) != 0 {
        console::erase_progress();
        UNWOUND.store(true, SeqCst);
        loop {
            std::thread::park();
        }
    }
}

/// While this lives a command has the terminal, and what Ctrl-C means is up to that command.
pub(super) struct Foreground(());

impl Foreground {
    pub fn begin() -> Self {
        FOREGROUND.store(true, SeqCst);
        Self(())
    }
}

impl Drop for Foreground {
    fn drop(&mut self) {
        FOREGROUND.store(false, SeqCst);
    }
}

/// While one of these lives, a signal does not end the process.
pub struct Busy(());

impl Busy {
    pub fn begin() -> Outcome<Self> {
        let busy = Self::begin_unwatched();
        watch();
        busy
    }

    /// The caller must [`watch`] next. Starting the thread while the first command runs takes no time of its own.
    pub(super) fn begin_unwatched() -> Outcome<Self> {
        NOTHING_BEGUN.store(false, SeqCst);
        BUSY.fetch_add(1, SeqCst);
        let busy = Self(());
        check().map(|()| busy)
    }
}

impl Drop for Busy {
    fn drop(&mut self) {
        BUSY.fetch_sub(1, SeqCst);
    }
}

/// While one of these lives, a signal ends the commands but leaves time for a [`Cleanup`].
pub struct CleanupDue(());

impl CleanupDue {
    pub fn begin() -> Self {
        CLEANUPS_DUE.fetch_add(1, SeqCst);
        watch();
        Self(())
    }
}

impl Drop for CleanupDue {
    fn drop(&mut self) {
        CLEANUPS_DUE.fetch_sub(1, SeqCst);
    }
}

/// While this lives, commands run as if nothing had interrupted the run. Only a second signal ends them.
pub struct Cleanup(());

impl Cleanup {
    /// After a signal, this waits until what the earlier commands started is gone.
    pub fn begin() -> Self {
        loop {
            let mut commands_are_gone = state::commands_are_gone();
            if RECEIVED.load(SeqCst) == 0 || std::mem::take(&mut *commands_are_gone) {
                CLEANING.store(true, SeqCst);
                return Self(());
            }
            drop(commands_are_gone);
            std::thread::sleep(TICK);
        }
    }
}

impl Drop for Cleanup {
    fn drop(&mut self) {
        CLEANING.store(false, SeqCst);
    }
}
