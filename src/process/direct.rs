//! Starts a program as cheaply as Linux allows.
//!
//! `posix_spawn` maps a stack and, before glibc 2.38, asks for and resets each of 64 signals on every call. For a
//! small program that is a twelfth of its whole run, and more than all else that modbuild adds to it.

use std::ffi::{CString, OsStr, OsString, c_char, c_int, c_void};
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::OnceLock;

use rustix::process::{Pid, Resource, Rlimit, setrlimit};

use super::spawn::wait_for;
use super::streams::Streams;
use super::{Context, open_files, signals};

/// 16 KiB, for a handful of system calls.
const STACK_WORDS: usize = 1024;

/// All that the child needs, made ready by the parent: until `execve` they share their memory, so the child must
/// not allocate, lock or unwind.
struct Plan<'a> {
    program: *const c_char,
    directory: *const c_char,
    arguments: *const *const c_char,
    environment: *const *const c_char,
    /// What becomes standard input, output and error.
    streams: [Option<RawFd>; 3],
    own_session: bool,
    open_files: Option<Rlimit>,
    signals_to_reset: &'a [c_int],
    signal_mask: MaybeUninit<libc::sigset_t>,
    /// Set by the child if it could not start the program.
    error: c_int,
}

fn assignment(name: impl AsRef<OsStr>, value: impl AsRef<OsStr>) -> io::Result<CString> {
    Ok(CString::new([name.as_ref().as_bytes(), b"=", value.as_ref().as_bytes()].concat())?)
}

fn pointers<'a>(texts: impl Iterator<Item = &'a CString>) -> Vec<*const c_char> {
    texts.map(|text| text.as_ptr()).chain([std::ptr::null()]).collect()
}

pub(super) fn start(program: &Path, words: &[OsString], context: &Context, streams: &Streams) -> io::Result<Pid> {
    static INHERITED: OnceLock<Vec<CString>> = OnceLock::new();
    let inherited = INHERITED
        .get_or_init(|| std::env::vars_os().filter_map(|(name, value)| assignment(name, value).ok()).collect());
    let added = context.environment(streams);
    let is_replaced = |entry: &CString| {
        added
            .keys()
            .any(|name| entry.as_bytes().strip_prefix(name.as_bytes()).is_some_and(|rest| rest.starts_with(b"=")))
    };
    let own = added.iter().map(|(name, value)| assignment(name, value)).collect::<io::Result<Vec<_>>>()?;
    let environment = pointers(inherited.iter().filter(|entry| !is_replaced(entry)).chain(&own));
    let words = words.iter().map(|word| CString::new(word.as_bytes())).collect::<Result<Vec<_>, _>>()?;
    let arguments = pointers(words.iter());
    let (program, directory) =
        (CString::new(program.as_os_str().as_bytes())?, CString::new(context.directory.as_str())?);
    launch(&mut Plan {
        program: program.as_ptr(),
        directory: directory.as_ptr(),
        arguments: arguments.as_ptr(),
        environment: environment.as_ptr(),
        streams: streams.descriptors()?.map(|stream| stream.map(|stream| stream.as_raw_fd())),
        own_session: streams.own_session,
        open_files: open_files::limit_for_commands(),
        signals_to_reset: signals::changed(),
        signal_mask: MaybeUninit::zeroed(),
        error: 0,
    })
}

fn launch(plan: &mut Plan<'_>) -> io::Result<Pid> {
    let mut stack = [MaybeUninit::<u128>::uninit(); STACK_WORDS];
    let mut all = MaybeUninit::<libc::sigset_t>::zeroed();
    // SAFETY: `CLONE_VFORK` suspends this thread until the child has executed the program or exited, so the plan,
    // what it points to and the child's stack outlive their use, and nothing else touches them meanwhile. Signals
    // are blocked first, so that none of our handlers runs in the child. No safe wrapper offers this call.
    let started = unsafe {
        libc::sigfillset(all.as_mut_ptr());
        libc::pthread_sigmask(libc::SIG_SETMASK, all.as_ptr(), plan.signal_mask.as_mut_ptr());
        let flags = libc::CLONE_VM | libc::CLONE_VFORK | libc::SIGCHLD;
        let id = libc::clone(become_program, stack.as_mut_ptr_range().end.cast(), flags, (&raw mut *plan).cast());
        let started = Pid::from_raw(id.max(0)).ok_or_else(io::Error::last_os_error);
        libc::pthread_sigmask(libc::SIG_SETMASK, plan.signal_mask.as_ptr(), std::ptr::null_mut());
        started
    };
    let child = started?;
    if plan.error == 0 {
        return Ok(child);
    }
    wait_for(child)?;
    Err(io::Error::from_raw_os_error(plan.error))
}

extern "C" fn become_program(plan: *mut c_void) -> c_int {
    // SAFETY: `launch` passes a live plan and is suspended. Each call here is async-signal-safe. The descriptors are
    // above 2, since Rust's runtime keeps the standard three open, so no `dup2` overwrites a later one's source.
    unsafe {
        let plan = &mut *plan.cast::<Plan<'_>>();
        for signal in plan.signals_to_reset {
            libc::signal(*signal, libc::SIG_DFL);
        }
        if plan.own_session {
            libc::setsid();
        }
        if let Some(limit) = plan.open_files {
            let _ = setrlimit(Resource::Nofile, limit);
        }
        let redirected =
            (0..).zip(plan.streams).all(|(target, source)| source.is_none_or(|source| libc::dup2(source, target) >= 0));
        if redirected && libc::chdir(plan.directory) == 0 {
            libc::sigprocmask(libc::SIG_SETMASK, plan.signal_mask.as_ptr(), std::ptr::null_mut());
            libc::execve(plan.program, plan.arguments, plan.environment);
        }
        plan.error = *libc::__errno_location();
        libc::_exit(127)
    }
}
