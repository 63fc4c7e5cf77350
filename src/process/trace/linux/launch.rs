//! Starts a program under the filter.
//!
//! The child shares our memory, since copying its page tables would cost more than all the watching. Unlike in
//! `direct`, this thread is not suspended meanwhile: it must attach to the child before the filter stops it. They
//! share `errno` too, so only one of the two at a time makes calls that may fail.

use std::ffi::{c_int, c_void};
use std::io;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicI32, AtomicU32, Ordering::SeqCst};

use rustix::thread::futex;

use super::filter;
use super::tracee::{self, Event, Tracee};
use crate::process::direct::{Plan, STACK};
use crate::process::launch::Launch;
use crate::process::trace::{Halt, Watched};
use crate::process::tree;
use crate::source::io_cause;

/// All that the child needs. It must not allocate, lock or unwind.
struct TracedPlan {
    plan: Plan,
    filter: libc::sock_fprog,
    parent: i32,
    /// A futex: 1 once we are attached.
    attached: AtomicU32,
    filter_error: AtomicI32,
}

pub(super) enum Started {
    /// It has executed the program and runs.
    Running(Tracee),
    /// A signal has ended it before that.
    Ended(std::process::ExitStatus),
    Failed(io::Error),
}

/// The caller has recorded the program. Until it is executed the child holds a copy of each of our descriptors, so
/// it must not wait for the gate.
pub(super) fn start(launch: &Launch<'_>) -> Watched<Started> {
    let program = filter::program();
    let plan = TracedPlan {
        plan: match Plan::new(launch) {
            Ok(plan) => plan,
            Err(error) => return Ok(Started::Failed(error)),
        },
        filter: libc::sock_fprog { len: program.len().try_into().unwrap_or(0), filter: program.as_ptr().cast_mut() },
        parent: tree::own_id(),
        attached: AtomicU32::new(0),
        filter_error: AtomicI32::new(0),
    };
    let mut stack = STACK;
    let (top, flags) = (stack.as_mut_ptr_range().end.cast(), libc::CLONE_VM | libc::SIGCHLD);
    // SAFETY: every way out of this function first sees the child execute its program or end, so the plan and the
    // stack outlive their use. Both sides change only the plan's atomics. No safe wrapper offers this call.
    let child = Tracee(unsafe { libc::clone(run_child, top, flags, (&raw const plan).cast_mut().cast()) });
    if child.0 < 0 {
        return Ok(Started::Failed(io::Error::last_os_error()));
    }
    if let Err(error) = child.seize() {
        child.kill();
        let _ = tracee::wait(Some(child), libc::__WALL);
        return Err(forbidden(&error));
    }
    plan.attached.store(1, SeqCst);
    let _ = futex::wake(&plan.attached, futex::Flags::PRIVATE, 1);
    let mut unreadable = None;
    let status = loop {
        let Ok(Some((_, event))) = tracee::wait(Some(child), 0) else { return Err(tracee::lost()) };
        match event {
            Event::Ended(status) => break status,
            Event::Executed => return Ok(Started::Running(child)),
            // Linux before 5.3 cannot tell us about a call. Better to learn that before anything has run.
            Event::Call if let Err(error) = child.call() => {
                unreadable = Some(error);
                child.kill();
            }
            _ => child.resume(&event),
        }
    };
    match (unreadable, plan.filter_error.load(SeqCst)) {
        (Some(error), _) => Err(forbidden(&error)),
        (None, 0) => Ok(plan.plan.error().map_or(Started::Ended(status), Started::Failed)),
        (None, error) => Err(forbidden(&io::Error::from_raw_os_error(error))),
    }
}

/// Set once the system has refused. That holds for all steps, and says nothing of any.
pub(super) static FORBIDDEN: OnceLock<String> = OnceLock::new();

pub(super) fn forbidden(error: &io::Error) -> Halt {
    let reason = FORBIDDEN.get_or_init(|| format!("this system does not allow tracing ({})", io_cause(error)));
    Halt::Hindered(reason.clone())
}

extern "C" fn run_child(plan: *mut c_void) -> c_int {
    // SAFETY: `start` keeps the plan alive. Each call here is async-signal-safe.
    unsafe {
        let plan = &*plan.cast::<TracedPlan>();
        let timeout = libc::timespec { tv_sec: 1, tv_nsec: 0 };
        while plan.attached.load(SeqCst) == 0 {
            let wait = libc::FUTEX_WAIT | libc::FUTEX_PRIVATE_FLAG;
            libc::syscall(libc::SYS_futex, plan.attached.as_ptr(), wait, 0, &raw const timeout);
            // If modbuild was killed before it attached, nothing else would end us.
            if libc::getppid() != plan.parent {
                libc::_exit(127);
            }
        }
        // Without the flag, older kernels slow a filtered process down with defences against speculation.
        let (mode, flags) = (libc::SECCOMP_SET_MODE_FILTER, libc::SECCOMP_FILTER_FLAG_SPEC_ALLOW);
        if libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1_u64, 0_u64, 0_u64, 0_u64) == 0
            && libc::syscall(libc::SYS_seccomp, mode, flags, &raw const plan.filter) == 0
        {
            plan.plan.become_program();
        }
        plan.filter_error.store(*libc::__errno_location(), SeqCst);
        libc::_exit(127)
    }
}
