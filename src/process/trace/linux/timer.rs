//! A child that ends a tracer's wait.
//!
//! A tracer sleeps in `waitpid`, which has no timeout and watches no descriptor, but does return for a child. This one
//! shares our memory, like the one in `launch`.

use std::ffi::{c_int, c_void};
use std::os::fd::{AsRawFd, BorrowedFd};
use std::time::Duration;

use super::tracee::{self, Tracee};
use crate::process::direct::{BlockedSignals, STACK};
use crate::process::trace::Watched;

/// Runs `work` beside a child that ends when `pipe` closes or the time is up.
pub(super) fn with_timer(
    pipe: Option<BorrowedFd<'_>>,
    time: Duration,
    work: impl FnOnce(Tracee) -> Watched,
) -> Watched {
    let mut timer = Timer {
        pipe: libc::pollfd { fd: pipe.map_or(-1, |pipe| pipe.as_raw_fd()), events: libc::POLLIN, revents: 0 },
        time: libc::timespec { tv_sec: time.as_secs().cast_signed(), tv_nsec: time.subsec_nanos().into() },
    };
    let mut stack = STACK;
    let blocked = BlockedSignals::new();
    // With no signal for its end, it is among the children that a tracer waits for.
    let (top, flags) = (stack.as_mut_ptr_range().end.cast(), libc::CLONE_VM | libc::CLONE_FILES);
    // SAFETY: the child is gone before this function returns, and only it touches the timer and the stack.
    let child = Tracee(unsafe { libc::clone(run_timer, top, flags, (&raw mut timer).cast()) });
    drop(blocked);
    if child.0 < 0 {
        return Ok(());
    }
    let result = work(child);
    // Its id is ours only until its end has been collected.
    if matches!(tracee::wait(Some(child), libc::WNOHANG), Ok(None)) {
        child.kill();
        let _ = tracee::wait(Some(child), 0);
    }
    result
}

struct Timer {
    pipe: libc::pollfd,
    time: libc::timespec,
}

extern "C" fn run_timer(timer: *mut c_void) -> c_int {
    let timer = timer.cast::<Timer>();
    // SAFETY: `with_timer` keeps the timer alive. With all signals blocked, neither call fails and sets `errno`.
    unsafe {
        libc::prctl(libc::PR_SET_PDEATHSIG, libc::c_long::from(libc::SIGKILL));
        libc::syscall(libc::SYS_ppoll, &raw mut (*timer).pipe, 1_usize, &raw mut (*timer).time, 0_usize, 0_usize);
    }
    0
}
