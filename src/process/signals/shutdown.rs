//! From the first signal to the end of the process.
//!
//! The order is: pass the signal on; wait for the commands; end what they left behind; let the deferred blocks run;
//! stop the services. A second signal kills everything, unless it was typed at a command that has the terminal.

use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

use libc::{SIGINT, SIGKILL, SIGQUIT, SIGTERM};
use rustc_hash::FxHashSet;
use signal_hook::low_level::siginfo::{Cause, Origin};

use super::dispositions::end_by;
use super::state::{self, BUSY, CLEANING, CLEANUPS_DUE, FOREGROUND, RECEIVED, UNWOUND};
use crate::process::sessions::{self, GRACE};
use crate::process::tree::{Process, send};

pub(super) const TICK: Duration = Duration::from_millis(10);
/// `timeout` signals a process and then its group. That is one request, not two.
pub(super) const REPEAT_WINDOW: Duration = Duration::from_millis(50);
/// How long the rest of modbuild gets to show the interrupted steps' output. It may be blocked for good.
const UNWINDING: Duration = Duration::from_millis(300);

struct Shutdown {
    signal: i32,
    /// When a signal first came that was meant for modbuild.
    asked_at: Option<Instant>,
    /// When a command or a deferred block last ran.
    last_busy: Instant,
    /// When a process of ours was last seen alive.
    last_alive: Instant,
    signalled: FxHashSet<i32>,
}

pub(super) fn run(first: Origin, mut arrivals: impl FnMut() -> Vec<Origin>) -> ! {
    RECEIVED.store(first.signal, SeqCst);
    // Children of a dying command now fall to us and stay in sight.
    #[cfg(target_os = "linux")]
    let _ = rustix::process::set_child_subreaper(Some(rustix::process::getpid()));
    let now = Instant::now();
    let mut shutdown = Shutdown {
        signal: first.signal,
        asked_at: None,
        last_busy: now,
        last_alive: now,
        signalled: FxHashSet::default(),
    };
    let mut new_signals = vec![first];
    loop {
        let mut commands_are_gone = state::commands_are_gone();
        new_signals.iter().for_each(|arrival| shutdown.receive(arrival));
        *commands_are_gone = shutdown.end_commands();
        if *commands_are_gone && shutdown.end_the_rest() {
            end_by(shutdown.signal);
        }
        drop(commands_are_gone);
        std::thread::sleep(TICK);
        new_signals = arrivals();
    }
}

impl Shutdown {
    fn receive(&mut self, arrival: &Origin) {
        let typed = matches!(arrival.signal, SIGINT | SIGQUIT) && arrival.cause == Cause::Kernel;
        let cleaning = CLEANING.load(SeqCst);
        let is_for_the_command = typed && FOREGROUND.load(SeqCst) && !cleaning;
        if !is_for_the_command {
            if let Some(asked_at) = self.asked_at {
                if asked_at.elapsed() > REPEAT_WINDOW {
                    sessions::kill_from_now_on();
                }
                return;
            }
            self.asked_at = Some(Instant::now());
            self.signal = arrival.signal;
        }
        if cleaning {
            return;
        }
        for process in sessions::other_descendants() {
            self.signalled.insert(process.id);
            // The terminal has told the whole group already.
            if !(typed && process.shares_our_group()) {
                send(process.id, arrival.signal);
            }
        }
    }

    /// Whether all commands are gone, with all that they started.
    fn end_commands(&mut self) -> bool {
        if (BUSY.load(SeqCst) > 0 || CLEANING.load(SeqCst)) && !sessions::kills_at_once() {
            (self.last_busy, self.last_alive) = (Instant::now(), Instant::now());
            return false;
        }
        let left = sessions::other_descendants();
        for process in &left {
            self.last_alive = Instant::now();
            if sessions::kills_at_once() || self.last_busy.elapsed() > GRACE {
                send(process.id, SIGKILL);
            } else if !left.iter().any(|other| other.id == process.parent) {
                self.end_orphan(*process);
            }
        }
        left.is_empty()
    }

    fn end_orphan(&mut self, process: Process) {
        if process.ignores(self.signal) {
            // A shell makes its background jobs ignore SIGINT.
            send(process.id, if process.ignores(SIGTERM) { SIGKILL } else { SIGTERM });
        } else if !process.catches(self.signal) && self.signalled.insert(process.id) {
            send(process.id, self.signal);
        }
    }

    /// Whether the process may end.
    fn end_the_rest(&mut self) -> bool {
        // The script may be blocked for good, and never get to its deferred blocks.
        if CLEANUPS_DUE.load(SeqCst) > 0 && self.last_alive.elapsed() < GRACE && !sessions::kills_at_once() {
            return false;
        }
        let services = sessions::all();
        services.iter().for_each(|service| service.ask_to_stop());
        if services.iter().any(|service| service.is_alive()) {
            self.last_alive = Instant::now();
            return false;
        }
        UNWOUND.load(SeqCst) || self.last_alive.elapsed() > UNWINDING
    }
}
