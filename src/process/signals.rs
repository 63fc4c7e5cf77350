//! SIGINT, SIGQUIT, SIGTERM and SIGHUP: passed on to every command, and waited out.
//!
//! One thread hears of them. It passes the first on, waits for the commands, ends what they left behind, and ends
//! the process. A second signal kills the commands, unless it was typed at one that has the terminal.

use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::time::{Duration, Instant};

use libc::{SIGCHLD, SIGHUP, SIGINT, SIGKILL, SIGPIPE, SIGQUIT, SIGTERM, SIGXFSZ};
use rustc_hash::FxHashSet;
use rustix::process::{Pid, Signal, kill_process};
use signal_hook::flag;
use signal_hook::iterator::{SignalsInfo, exfiltrator::WithOrigin};
use signal_hook::low_level::siginfo::{Cause, Origin};

use super::family;
use crate::console;
use crate::stop::{Outcome, Stop, signal_status};

static RECEIVED: AtomicI32 = AtomicI32::new(0);
static BUSY: AtomicUsize = AtomicUsize::new(0);
static FOREGROUND: AtomicBool = AtomicBool::new(false);
static UNWOUND: AtomicBool = AtomicBool::new(false);
/// While there is nothing to wait for, the handler ends the process by itself.
static NOTHING_BEGUN: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(AtomicBool::new(true)));
static UNWATCHED: Mutex<Option<SignalsInfo<WithOrigin>>> = Mutex::new(None);

const ENDING: [i32; 4] = [SIGINT, SIGQUIT, SIGTERM, SIGHUP];

const TICK: Duration = Duration::from_millis(10);
/// `timeout` signals a process and then its group. That is one request, not two.
const ECHO: Duration = Duration::from_millis(50);
/// How long the rest of modbuild gets to show the interrupted steps' output. It may be blocked for good.
const UNWINDING: Duration = Duration::from_millis(300);
/// How long processes may clean up after the command that started them has ended.
const GRACE: Duration = Duration::from_secs(10);

/// From now on a signal ends the run in order.
pub fn install() {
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
    *UNWATCHED.lock().unwrap_or_else(PoisonError::into_inner) = SignalsInfo::new(wanted()).ok();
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
    let Some(mut signals) = UNWATCHED.lock().unwrap_or_else(PoisonError::into_inner).take() else { return };
    let watcher = std::thread::Builder::new().stack_size(256 * 1024).spawn(move || {
        if let Some(first) = signals.forever().next() {
            shut_down(first, || signals.pending().collect());
        }
    });
    NOTHING_BEGUN.store(watcher.is_err(), SeqCst);
}

/// The signals that modbuild handles or ignores itself, and that a command needs back as they were. One that was
/// ignored from the start, as under `nohup`, stays so for all.
pub(super) fn changed() -> &'static [i32] {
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

/// Rust's runtime ignores SIGPIPE before `main`, so this looks earlier still.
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

fn is_ignored(signal: i32) -> bool {
    let mut current = std::mem::MaybeUninit::<libc::sigaction>::zeroed();
    // SAFETY: with no new action, `sigaction` only fills `current`, for which all zeroes is a valid value too.
    // No safe wrapper reads a signal's disposition without changing it.
    unsafe {
        libc::sigaction(signal, std::ptr::null(), current.as_mut_ptr()) == 0
            && current.assume_init().sa_sigaction == libc::SIG_IGN
    }
}

/// A shell script goes on after Ctrl-C unless its command died of it. A container's first process cannot.
fn dies_of(signal: i32) -> bool {
    signal == SIGINT && family::own_id() != 1
}

fn end_by(signal: i32) -> ! {
    if dies_of(signal) {
        let _ = signal_hook::low_level::emulate_default_handler(signal);
    }
    std::process::exit(signal_status(signal).into())
}

pub(super) fn send(id: i32, signal: i32) {
    if let (Some(id), Some(signal)) = (Pid::from_raw(id), Signal::from_named_raw(signal)) {
        // It may have ended by itself.
        let _ = kill_process(id, signal);
    }
}

fn shut_down(first: Origin, mut arrivals: impl FnMut() -> Vec<Origin>) -> ! {
    let mut signal = first.signal;
    RECEIVED.store(signal, SeqCst);
    // Children of a dying command now fall to us and stay in sight.
    #[cfg(target_os = "linux")]
    let _ = rustix::process::set_child_subreaper(Some(rustix::process::getpid()));
    let mut told: FxHashSet<i32> = FxHashSet::default();
    let mut news = vec![first];
    let (mut last_busy, mut asked_at, mut insisted) = (Instant::now(), None::<Instant>, false);
    loop {
        for arrival in news {
            let typed = matches!(arrival.signal, SIGINT | SIGQUIT) && arrival.cause == Cause::Kernel;
            if !(typed && FOREGROUND.load(SeqCst)) {
                if let Some(asked_at) = asked_at {
                    insisted |= asked_at.elapsed() > ECHO;
                    continue;
                }
                asked_at = Some(Instant::now());
                signal = arrival.signal;
            }
            for process in family::descendants() {
                told.insert(process.id);
                // The terminal has told the whole group already.
                if !(typed && process.shares_our_group()) {
                    send(process.id, arrival.signal);
                }
            }
        }
        news = arrivals();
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
        let overdue = insisted && asked_at.is_some_and(|asked_at| asked_at.elapsed() > UNWINDING);
        let settled = UNWOUND.load(SeqCst) || last_busy.elapsed() > UNWINDING || overdue;
        if left.is_empty() && settled {
            end_by(signal);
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
    if signal.is_some_and(|signal| ENDING.contains(&signal)) && check().is_ok() {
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
