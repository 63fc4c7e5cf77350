//! Starts a program as cheaply as Linux allows.
//!
//! `posix_spawn` maps a stack and, before glibc 2.38, asks for and resets each of 64 signals on every call. For a
//! small program that is a twelfth of its whole run, and more than all else that modbuild adds to it.

use std::ffi::{CString, OsStr, c_char, c_int, c_void};
use std::io;
use std::mem::MaybeUninit;
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::ffi::OsStrExt;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicI32, Ordering::SeqCst};

use rustix::process::{Pid, Resource, Rlimit, setrlimit};

use super::launch::{Launch, wait_for};
use super::{open_files, signals};

/// 16 KiB, for a handful of system calls.
pub(super) const STACK: [MaybeUninit<u128>; 1024] = [MaybeUninit::uninit(); 1024];

/// All that the child needs, made ready by the parent: until `execve` they share their memory, so the child must
/// not allocate, lock or unwind.
pub(super) struct Plan {
    program: CString,
    directory: CString,
    arguments: Vec<*const c_char>,
    environment: Vec<*const c_char>,
    /// What those point to.
    _texts: [Vec<CString>; 3],
    /// What becomes standard input, output and error.
    streams: [Option<RawFd>; 3],
    own_session: bool,
    open_files: Option<Rlimit>,
    signals_to_reset: &'static [c_int],
    blocked: BlockedSignals,
    /// Set by the child if it could not start the program.
    error: AtomicI32,
}

/// While this lives no handler runs on this thread, nor in a child that it starts.
pub(super) struct BlockedSignals {
    before: libc::sigset_t,
}

impl BlockedSignals {
    pub fn new() -> Self {
        let (mut all, mut before) = (MaybeUninit::zeroed(), MaybeUninit::zeroed());
        // SAFETY: both sets are valid when zeroed, and the calls only fill them. rustix has no stable wrapper.
        unsafe {
            libc::sigfillset(all.as_mut_ptr());
            libc::pthread_sigmask(libc::SIG_SETMASK, all.as_ptr(), before.as_mut_ptr());
            Self { before: before.assume_init() }
        }
    }

    fn unblock(&self) {
        // SAFETY: the call only reads the set.
        unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &raw const self.before, std::ptr::null_mut()) };
    }
}

impl Drop for BlockedSignals {
    fn drop(&mut self) {
        self.unblock();
    }
}

fn assignment(name: impl AsRef<OsStr>, value: impl AsRef<OsStr>) -> io::Result<CString> {
    Ok(CString::new([name.as_ref().as_bytes(), b"=", value.as_ref().as_bytes()].concat())?)
}

fn pointers<'a>(texts: impl Iterator<Item = &'a CString>) -> Vec<*const c_char> {
    texts.map(|text| text.as_ptr()).chain([std::ptr::null()]).collect()
}

impl Plan {
    /// Signals are blocked as long as it lives.
    pub fn new(launch: &Launch<'_>) -> io::Result<Self> {
        static OURS: LazyLock<Vec<CString>> =
            LazyLock::new(|| std::env::vars_os().filter_map(|(name, value)| assignment(name, value).ok()).collect());
        let chosen = launch.environment.unwrap_or_default().iter().map(|(name, value)| assignment(name, value));
        let chosen = chosen.collect::<io::Result<Vec<_>>>()?;
        let inherited = if launch.environment.is_some() { &chosen } else { &*OURS };
        let added = launch.context.environment(launch.streams);
        let is_replaced = |entry: &CString| {
            added
                .keys()
                .any(|name| entry.as_bytes().strip_prefix(name.as_bytes()).is_some_and(|rest| rest.starts_with(b"=")))
        };
        let own = added.iter().map(|(name, value)| assignment(name, value)).collect::<io::Result<Vec<_>>>()?;
        let words = launch.words.iter().map(|word| CString::new(word.as_bytes())).collect::<Result<Vec<_>, _>>()?;
        Ok(Self {
            program: CString::new(launch.program.as_os_str().as_bytes())?,
            directory: CString::new(launch.context.directory.as_str())?,
            arguments: pointers(words.iter()),
            environment: pointers(inherited.iter().filter(|entry| !is_replaced(entry)).chain(&own)),
            _texts: [words, own, chosen],
            streams: launch.streams.descriptors()?.map(|stream| stream.map(|stream| stream.as_raw_fd())),
            own_session: launch.streams.own_session,
            open_files: open_files::limit_for_commands(),
            signals_to_reset: signals::changed(),
            blocked: BlockedSignals::new(),
            error: AtomicI32::new(0),
        })
    }

    /// Why the child has ended without starting the program.
    pub fn error(&self) -> Option<io::Error> {
        let error = self.error.load(SeqCst);
        (error != 0).then(|| io::Error::from_raw_os_error(error))
    }

    /// # Safety
    /// Only the child may call this, while the streams are still open.
    pub unsafe fn become_program(&self) -> ! {
        // SAFETY: each call here is async-signal-safe. The descriptors are above 2, since the standard three
        // are open from the start, so no `dup2` overwrites a later one's source.
        unsafe {
            for signal in self.signals_to_reset {
                libc::signal(*signal, libc::SIG_DFL);
            }
            if self.own_session {
                libc::setsid();
            }
            if let Some(limit) = self.open_files {
                let _ = setrlimit(Resource::Nofile, limit);
            }
            let redirect = |(target, source): (_, Option<_>)| source.is_none_or(|from| libc::dup2(from, target) >= 0);
            if (0..).zip(self.streams).all(redirect) && libc::chdir(self.directory.as_ptr()) == 0 {
                self.blocked.unblock();
                libc::execve(self.program.as_ptr(), self.arguments.as_ptr(), self.environment.as_ptr());
            }
            self.error.store(*libc::__errno_location(), SeqCst);
            libc::_exit(127)
        }
    }
}

pub(super) fn start(launch: &Launch<'_>) -> io::Result<Pid> {
    let plan = Plan::new(launch)?;
    let mut stack = STACK;
    let (top, flags) = (stack.as_mut_ptr_range().end.cast(), libc::CLONE_VM | libc::CLONE_VFORK | libc::SIGCHLD);
    // SAFETY: `CLONE_VFORK` suspends this thread until the child has executed the program or exited, so the plan
    // and the child's stack outlive their use, and nothing else touches them meanwhile. No safe wrapper offers this.
    let id = unsafe { libc::clone(run_child, top, flags, (&raw const plan).cast_mut().cast()) };
    let child = Pid::from_raw(id.max(0)).ok_or_else(io::Error::last_os_error)?;
    let Some(error) = plan.error() else { return Ok(child) };
    wait_for(child)?;
    Err(error)
}

extern "C" fn run_child(plan: *mut c_void) -> c_int {
    // SAFETY: `start` passes a live plan and is suspended.
    unsafe { (*plan.cast::<Plan>()).become_program() }
}
