//! One traced thread: the ptrace requests, and reading its memory.

use std::io;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;

use libc::{c_int, c_long, c_uint};

use crate::process::trace::resolve::kernel_link;
use crate::process::trace::{Halt, Watched};
use crate::stop::Stop;

const OPTIONS: c_int = libc::PTRACE_O_TRACESECCOMP
    | libc::PTRACE_O_TRACEFORK
    | libc::PTRACE_O_TRACEVFORK
    | libc::PTRACE_O_TRACECLONE
    | libc::PTRACE_O_TRACEEXEC
    | libc::PTRACE_O_TRACESYSGOOD
    | libc::PTRACE_O_EXITKILL;

// The C libraries disagree on the type of these, and musl lacks some.
const CONT: c_uint = 7;
const SYSCALL: c_uint = 24;
const GETEVENTMSG: c_uint = 0x4201;
const SEIZE: c_uint = 0x4206;
const LISTEN: c_uint = 0x4208;
const GET_SYSCALL_INFO: c_uint = 0x420e;
const EVENT_STOP: c_int = 128;

/// No page is smaller, so a read that stays within such a block succeeds or fails as a whole.
const PAGE: u64 = 4096;
const USUAL_PATH: u64 = 256;
const LONGEST_PATH: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Tracee(pub i32);

pub(super) enum Event {
    Ended(ExitStatus),
    /// The filter has stopped a call.
    Call,
    /// A call that we asked to see again has returned.
    Return,
    Executed,
    /// Stopped by job control.
    Suspended,
    Signal(c_int),
    /// It is new, has started another, or was continued.
    Other,
}

/// The kernel's `ptrace_syscall_info`.
#[repr(C)]
#[derive(Default)]
pub(super) struct CallInfo {
    operation: u32,
    pub architecture: u32,
    pub instruction: u64,
    stack: u64,
    /// The call's number, or its result once it has returned.
    pub value: c_long,
    pub arguments: [u64; 6],
    filter_data: u64,
}

/// Waits for an event of the tracee, or of any of this thread's. There is none if no such tracee is left, or if
/// `flags` holds `WNOHANG` and nothing has happened.
pub(super) fn wait(tracee: Option<Tracee>, flags: c_int) -> io::Result<Option<(Tracee, Event)>> {
    let mut status = 0;
    // Tracees are always waited for. `__WCLONE` leaves out ordinary children, and `__WNOTHREAD` other threads' tracees.
    let flags = flags | libc::__WCLONE | libc::__WNOTHREAD;
    let id = loop {
        // SAFETY: the call only writes `status`. rustix has no names for these flags.
        match unsafe { libc::waitpid(tracee.map_or(-1, |tracee| tracee.0), &raw mut status, flags) } {
            0 => return Ok(None),
            -1 if io::Error::last_os_error().kind() == io::ErrorKind::Interrupted => {}
            -1 => return Err(io::Error::last_os_error()),
            id => break id,
        }
    };
    let event = match (status >> 16, libc::WSTOPSIG(status)) {
        _ if !libc::WIFSTOPPED(status) => Event::Ended(ExitStatus::from_raw(status)),
        (libc::PTRACE_EVENT_SECCOMP, _) => Event::Call,
        (libc::PTRACE_EVENT_EXEC, _) => Event::Executed,
        (EVENT_STOP, libc::SIGSTOP | libc::SIGTSTP | libc::SIGTTIN | libc::SIGTTOU) => Event::Suspended,
        (0, signal) if signal == libc::SIGTRAP | 0x80 => Event::Return,
        (0, signal) => Event::Signal(signal),
        _ => Event::Other,
    };
    Ok(Some((Tracee(id), event)))
}

impl Tracee {
    /// # Safety
    /// `data` must be what the request expects, and point to enough memory if the request writes there.
    unsafe fn request(self, request: c_uint, address: usize, data: usize) -> io::Result<()> {
        // SAFETY: the caller vouches for the arguments. No safe wrapper is among our dependencies.
        match unsafe { libc::syscall(libc::SYS_ptrace, c_long::from(request), c_long::from(self.0), address, data) } {
            -1 => Err(io::Error::last_os_error()),
            _ => Ok(()),
        }
    }

    fn tell(self, request: c_uint, number: c_int) -> io::Result<()> {
        // SAFETY: every request that comes here takes a number, and touches none of our memory.
        unsafe { self.request(request, 0, number.cast_unsigned() as usize) }
    }

    pub fn seize(self) -> io::Result<()> {
        self.tell(SEIZE, OPTIONS)
    }

    /// Lets it go on as if nobody had seen the event. If it was killed meanwhile, its end is the next event.
    pub fn resume(self, event: &Event) {
        let _ = match event {
            Event::Ended(_) => Ok(()),
            Event::Suspended => self.tell(LISTEN, 0),
            Event::Signal(signal) => self.tell(CONT, *signal),
            _ => self.tell(CONT, 0),
        };
    }

    pub fn resume_until_return(self) {
        let _ = self.tell(SYSCALL, 0);
    }

    /// Ends its whole process. A call at which it stands is not made.
    pub fn kill(self) {
        crate::process::signals::send(self.0, libc::SIGKILL);
    }

    /// The call at which it stands, unless it was killed meanwhile.
    pub fn call(self) -> io::Result<Option<CallInfo>> {
        let mut info = CallInfo::default();
        // SAFETY: the kernel writes at most the given size.
        match unsafe { self.request(GET_SYSCALL_INFO, size_of::<CallInfo>(), (&raw mut info) as usize) } {
            Err(error) if error.raw_os_error() == Some(libc::ESRCH) => Ok(None),
            result => result.map(|()| Some(info)),
        }
    }

    /// A thread that executes a program takes over the id of its process.
    pub fn before_executing(self) -> Option<Self> {
        let mut id: u64 = 0;
        // SAFETY: the kernel writes one `unsigned long`.
        unsafe { self.request(GETEVENTMSG, 0, (&raw mut id) as usize) }.ok()?;
        i32::try_from(id).ok().map(Self)
    }

    /// False if the memory is not there, in which case the process's own call fails too.
    pub fn read(self, address: u64, buffer: &mut [u8]) -> Watched<bool> {
        let local = libc::iovec { iov_base: buffer.as_mut_ptr().cast(), iov_len: buffer.len() };
        let remote = libc::iovec { iov_base: address as *mut _, iov_len: buffer.len() };
        // SAFETY: the kernel writes only to `buffer`, and checks the other process's address itself.
        let length = unsafe { libc::process_vm_readv(self.0, &raw const local, 1, &raw const remote, 1, 0) };
        if length < 0 && !matches!(io::Error::last_os_error().raw_os_error(), Some(libc::EFAULT | libc::ESRCH)) {
            return Err(self.hindrance("lets no other process look into it"));
        }
        Ok(length.cast_unsigned() == buffer.len())
    }

    pub fn read_words<const N: usize>(self, address: u64) -> Watched<Option<[u64; N]>> {
        let mut bytes = [[0; 8]; N];
        Ok(self.read(address, bytes.as_flattened_mut())?.then(|| bytes.map(u64::from_ne_bytes)))
    }

    /// Reads a path into `text`. False if the kernel will refuse it.
    pub fn read_text(self, mut address: u64, text: &mut Vec<u8>) -> Watched<bool> {
        text.clear();
        while text.len() < LONGEST_PATH {
            let (start, wanted) = (text.len(), USUAL_PATH.min(PAGE - address % PAGE));
            text.resize(start + usize::try_from(wanted).unwrap_or_default(), 0);
            if !self.read(address, &mut text[start..])? {
                break;
            }
            if let Some(length) = memchr::memchr(0, &text[start..]) {
                text.truncate(start + length);
                return Ok(text.len() < LONGEST_PATH);
            }
            address += wanted;
        }
        Ok(false)
    }

    /// The file behind one of its links in `/proc`, if that has a path.
    pub fn file(self, link: std::fmt::Arguments<'_>) -> Watched<Option<Vec<u8>>> {
        match kernel_link(format!("/proc/{}/{link}", self.0).as_bytes()) {
            Ok(path) => Ok(path.filter(|path| path.starts_with(b"/"))),
            Err(error) => match error.raw_os_error() {
                Some(libc::ENOENT | libc::ESRCH) => Ok(None),
                Some(libc::ENAMETOOLONG) => Err(self.hindrance("uses a path that is too long to follow")),
                // The links of a process that was killed just now are closed to us as well.
                _ if matches!(self.call(), Ok(None)) => Ok(None),
                _ => Err(self.hindrance("lets no other process look into it")),
            },
        }
    }

    pub fn hindrance(self, doing: &str) -> Halt {
        let name = std::fs::read(format!("/proc/{}/comm", self.0)).unwrap_or_default();
        Halt::Hindered(format!("`{}` {doing}", String::from_utf8_lossy(name.trim_ascii_end()).escape_debug()))
    }
}

pub(super) fn lost() -> Halt {
    Halt::Refused(Stop::error("lost track of the command"))
}
