//! SIGINT, SIGTERM and SIGHUP: passed on to every command, and waited out.

use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::time::{Duration, Instant};

use libc::{SIGHUP, SIGINT, SIGKILL, SIGTERM};
use rustc_hash::FxHashSet;
use rustix::process::{Pid, Signal, kill_process};
use signal_hook::flag;
use signal_hook::iterator::{SignalsInfo, exfiltrator::WithOrigin};
use signal_hook::low_level::siginfo::Cause;

use super::family;
use crate::console;
use crate::stop::{Outcome, Stop, signal_status};

static RECEIVED: AtomicI32 = AtomicI32::new(0);
static BUSY: AtomicUsize = AtomicUsize::new(0);
static UNWOUND: AtomicBool = AtomicBool::new(false);
/// While there is nothing to wait for, the handler ends the process by itself.
static NOTHING_BEGUN: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(AtomicBool::new(true)));
static UNWATCHED: Mutex<Option<SignalsInfo<WithOrigin>>> = Mutex::new(None);

const TICK: Duration = Duration::from_millis(10);
/// `timeout` signals a process and then its group. That is one request, not two.
const ECHO: Duration = Duration::from_millis(50);
/// How long the rest of modbuild gets to show the interrupted steps' output. It may be blocked for good.
const UNWINDING: Duration = Duration::from_millis(300);
/// How long processes may clean up after the command that started them has ended.
const GRACE: Duration = Duration::from_secs(10);

/// From now on a signal ends the run in order.
pub fn install() {
    let wanted = || changed().iter().filter(|signal| **signal != libc::SIGPIPE);
    // Without a handler a signal still ends modbuild, only less tidily.
    for signal in wanted() {
        let _ = flag::register_conditional_shutdown(*signal, signal_status(*signal).into(), Arc::clone(&NOTHING_BEGUN));
    }
    *UNWATCHED.lock().unwrap_or_else(PoisonError::into_inner) = SignalsInfo::new(wanted()).ok();
    // A file size limit then makes a write fail, like a full disk, and does not kill us halfway.
    let _ = flag::register(libc::SIGXFSZ, Arc::default());
}

/// Starts the thread that acts on signals. Until then they queue up.
pub fn watch() {
    NOTHING_BEGUN.store(false, SeqCst);
    let Some(mut signals) = UNWATCHED.lock().unwrap_or_else(PoisonError::into_inner).take() else { return };
    let watcher = std::thread::Builder::new().stack_size(256 * 1024).spawn(move || {
        if let Some(first) = signals.forever().next() {
            let from_terminal = first.signal == SIGINT && first.cause == Cause::Kernel;
            shut_down(first.signal, from_terminal, || signals.pending().count() > 0);
        }
    });
    NOTHING_BEGUN.store(watcher.is_err(), SeqCst);
}

/// The signals that end a command, and that modbuild handles or ignores itself.
pub(super) fn changed() -> &'static [i32] {
    static UNDER_NOHUP: LazyLock<bool> = LazyLock::new(runs_under_nohup);
    &[libc::SIGPIPE, SIGINT, SIGTERM, SIGHUP][..if *UNDER_NOHUP { 3 } else { 4 }]
}

fn runs_under_nohup() -> bool {
    let mut current = std::mem::MaybeUninit::<libc::sigaction>::zeroed();
    // SAFETY: with no new action, `sigaction` only fills `current`, for which all zeroes is a valid value too.
    // No safe wrapper reads a signal's disposition without changing it.
    unsafe {
        libc::sigaction(SIGHUP, std::ptr::null(), current.as_mut_ptr()) == 0
            && current.assume_init().sa_sigaction == libc::SIG_IGN
    }
}

pub(super) fn send(id: i32, signal: i32) {
    if let (Some(id), Some(signal)) = (Pid::from_raw(id), Signal::from_named_raw(signal)) {
        // It may have ended by itself.
        let _ = kill_process(id, signal);
    }
}

fn shut_down(signal: i32, from_terminal: bool, mut another_arrived: impl FnMut() -> bool) -> ! {
    RECEIVED.store(signal, SeqCst);
    // Children of a dying command now fall to us and stay in sight.
    #[cfg(target_os = "linux")]
    let _ = rustix::process::set_child_subreaper(Some(rustix::process::getpid()));
    let mut told: FxHashSet<i32> = FxHashSet::default();
    for process in family::descendants() {
        told.insert(process.id);
        // The terminal has told the whole group already.
        if !(from_terminal && process.shares_our_group()) {
            send(process.id, signal);
        }
    }
    let started = Instant::now();
    let (mut last_busy, mut insisted) = (started, false);
    loop {
        insisted |= another_arrived() && started.elapsed() > ECHO;
        let busy = BUSY.load(SeqCst) > 0;
        if busy {
            last_busy = Instant::now();
        }
        if busy && !insisted {
            std::thread::sleep(TICK);
            continue;
        }
        let left = family::descendants();
        for process in &left {
            let orphan = !left.iter().any(|other| other.id == process.parent);
            if insisted || last_busy.elapsed() > GRACE {
                send(process.id, SIGKILL);
            } else if orphan && process.ignores(signal) {
                // A shell makes its background jobs ignore SIGINT.
                send(process.id, if process.ignores(SIGTERM) { SIGKILL } else { SIGTERM });
            } else if orphan && !process.catches(signal) && told.insert(process.id) {
                send(process.id, signal);
            }
        }
        let settled =
            UNWOUND.load(SeqCst) || last_busy.elapsed() > UNWINDING || insisted && started.elapsed() > UNWINDING;
        if left.is_empty() && settled {
            std::process::exit(signal_status(signal).into());
        }
        std::thread::sleep(TICK);
    }
}

pub fn check() -> Outcome {
    match RECEIVED.load(SeqCst) {
        0 => Ok(()),
        signal => Err(Stop::Signal(signal)),
    }
}

/// A signal to the whole group can end a command before our own thread has heard of it.
pub(super) fn check_after(status: ExitStatus) -> Outcome {
    let signal = status.signal().or(status.code().map(|code| code - 128));
    if matches!(signal, Some(SIGINT | SIGTERM | SIGHUP)) && check().is_ok() {
        std::thread::sleep(ECHO);
    }
    check()
}

/// Catches the command that started just as the signal was being passed on.
pub(super) fn started(command: i32) {
    if let Err(Stop::Signal(signal)) = check() {
        send(command, signal);
    }
}

/// Never returns if a signal has come: the process then ends once the last child has.
pub fn finish() {
    if check().is_err() {
        console::erase_progress();
        UNWOUND.store(true, SeqCst);
        loop {
            std::thread::park();
        }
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
