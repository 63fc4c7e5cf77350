//! The processes of each service, and how they are ended.
//!
//! Unlike a command, a service leads a session of its own. So Ctrl-C reaches it only through modbuild, after the
//! deferred blocks, and all that it starts can be found: by the session, by descent, or, for a daemon that has left
//! both, by a variable in its environment.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use libc::{SIGCONT, SIGKILL, SIGTERM};
use rustix::process::{Pid, Signal, kill_process_group};

use super::tree::{self, Process, send};
use crate::sync::lock;

pub(super) const MARKER: &str = "MODBUILD_SERVICE";
/// How long processes may clean up before they are killed.
pub(super) const GRACE: Duration = Duration::from_secs(10);
const TICK: Duration = Duration::from_millis(10);

static SESSIONS: Mutex<Vec<Arc<Session>>> = Mutex::new(Vec::new());
static KILLS_AT_ONCE: AtomicBool = AtomicBool::new(false);

pub(super) struct Session {
    /// It must not be reaped while the session is alive, so that its id stays ours.
    leader: i32,
    marker: String,
    /// No older process can belong to it.
    started: u64,
    stop_is_asked: AtomicBool,
    has_ended: AtomicBool,
}

fn sessions() -> MutexGuard<'static, Vec<Arc<Session>>> {
    lock(&SESSIONS)
}

pub(super) fn all() -> Vec<Arc<Session>> {
    sessions().clone()
}

/// After a second signal, processes get no more time to clean up.
pub(super) fn kill_from_now_on() {
    KILLS_AT_ONCE.store(true, SeqCst);
}

pub(super) fn kills_at_once() -> bool {
    KILLS_AT_ONCE.load(SeqCst)
}

/// What commands have started, without the services.
pub(super) fn other_descendants() -> Vec<Process> {
    let mut found = tree::descendants();
    for session in all() {
        let members = session.members();
        found.retain(|process| !members.iter().any(|member| member.id == process.id));
    }
    found
}

/// SIGTERM, then SIGKILL for those that take too long. Returns when they are gone.
pub(super) fn end_processes(mut processes: Vec<Process>) {
    processes.iter().for_each(|process| terminate(process.id));
    wait_then_kill(|| {
        processes.retain(|process| process.is_alive());
        processes.clone()
    });
}

fn terminate(id: i32) {
    send(id, SIGTERM);
    // A suspended process would not act on it.
    send(id, SIGCONT);
}

fn wait_then_kill(mut left: impl FnMut() -> Vec<Process>) {
    let asked_at = Instant::now();
    // What another user's process or one stuck in the kernel does is not up to us.
    while asked_at.elapsed() < 2 * GRACE {
        let left = left();
        if left.is_empty() {
            return;
        }
        if asked_at.elapsed() > GRACE || kills_at_once() {
            left.iter().for_each(|process| send(process.id, SIGKILL));
        }
        std::thread::sleep(TICK);
    }
}

impl Session {
    /// A value for [`MARKER`] that no other service on this machine has.
    pub fn new_marker() -> String {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        format!("{}.{}", tree::marker(), COUNT.fetch_add(1, SeqCst))
    }

    pub fn register(leader: i32, marker: String) -> Arc<Self> {
        let started = Process::read(tree::own_id()).map_or(0, |process| process.started);
        let session = Arc::new(Self { leader, marker, started, stop_is_asked: false.into(), has_ended: false.into() });
        sessions().push(Arc::clone(&session));
        session
    }

    pub fn members(&self) -> Vec<Process> {
        tree::with_descendants(|process| {
            process.session == self.leader
                || process.started >= self.started && process.has_variable(MARKER, &self.marker)
        })
    }

    pub fn ask_to_stop(&self) {
        self.stop_is_asked.store(true, SeqCst);
    }

    pub fn stop_is_asked(&self) -> bool {
        self.stop_is_asked.load(SeqCst)
    }

    pub fn is_alive(&self) -> bool {
        !self.has_ended.load(SeqCst)
    }

    /// Returns when all its processes are gone. `leader_lives` is all that there is to go by without `/proc`.
    pub fn end(&self, leader_lives: impl Fn() -> bool) {
        let asked_at = Instant::now();
        // A child in a group of its own may be found only as long as its parent lives.
        let mut elsewhere = self.members();
        elsewhere.retain(|process| process.group != self.leader);
        self.signal_group(Signal::TERM);
        self.signal_group(Signal::CONT);
        elsewhere.iter().for_each(|process| terminate(process.id));
        wait_then_kill(|| {
            elsewhere.retain(|process| process.is_alive());
            [self.members(), elsewhere.clone()].concat()
        });
        while leader_lives() && asked_at.elapsed() < GRACE && !kills_at_once() {
            std::thread::sleep(TICK);
        }
        self.signal_group(Signal::KILL);
        sessions().retain(|other| other.leader != self.leader);
        self.has_ended.store(true, SeqCst);
    }

    fn signal_group(&self, signal: Signal) {
        if let Some(group) = Pid::from_raw(self.leader) {
            // It may have ended by itself.
            let _ = kill_process_group(group, signal);
        }
    }
}
