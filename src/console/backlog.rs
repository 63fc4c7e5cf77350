//! Writing to the standard streams, whose reader may stall for as long as it likes: `modbuild | less`, or Ctrl-S.
//!
//! Mostly a write just waits. While steps are pending it must not, because the writer holds the scheduler's mutex
//! and the project's lock. Between [`stop_waiting`] and [`catch_up`], what a stream cannot take at once goes to a
//! backlog, and a thread writes that out in order.

use std::io::{self, IsTerminal};
use std::os::fd::BorrowedFd;
use std::sync::{Condvar, LazyLock, Mutex, MutexGuard};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;

use super::Spool;
use crate::sync::{lock, unpoisoned};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Target {
    Output,
    Error,
}

#[derive(Default)]
struct Backlog {
    must_not_wait: bool,
    waiting: Spool<Target>,
    has_thread: bool,
    /// Something is waiting, or the thread is writing it.
    is_behind: bool,
    /// Why the thread could not write to standard output, until someone has heard of it.
    failure: Option<io::Error>,
}

static BACKLOG: LazyLock<Mutex<Backlog>> = LazyLock::new(Mutex::default);
static FELL_BEHIND: Condvar = Condvar::new();
static CAUGHT_UP: Condvar = Condvar::new();

pub(super) fn stop_waiting() {
    lock(&BACKLOG).must_not_wait = true;
}

/// Returns when all has been written. Writes wait again from here on.
pub(super) fn catch_up() -> io::Result<()> {
    let mut backlog = lock(&BACKLOG);
    backlog.must_not_wait = false;
    emptied(backlog).failure.take().map_or(Ok(()), Err)
}

fn emptied(backlog: MutexGuard<'static, Backlog>) -> MutexGuard<'static, Backlog> {
    unpoisoned(CAUGHT_UP.wait_while(backlog, |backlog| backlog.is_behind))
}

pub(super) fn write(target: Target, mut bytes: &[u8]) -> io::Result<()> {
    let mut backlog = lock(&BACKLOG);
    if target == Target::Output
        && let Some(failure) = backlog.failure.take()
    {
        return Err(failure);
    }
    if backlog.must_not_wait {
        while !bytes.is_empty() && !backlog.is_behind && target.has_room() {
            let (now, later) = bytes.split_at(bytes.len().min(libc::PIPE_BUF));
            target.write_all(now)?;
            bytes = later;
        }
        // Without a thread or room on the disk, waiting is still better than losing the text.
        if bytes.is_empty() || backlog.add(target, bytes).is_ok() {
            return Ok(());
        }
    }
    let _in_order = emptied(backlog);
    target.write_all(bytes)
}

impl Backlog {
    fn add(&mut self, target: Target, bytes: &[u8]) -> io::Result<()> {
        if !self.has_thread {
            std::thread::Builder::new().spawn(write_backlog)?;
            self.has_thread = true;
        }
        self.waiting.push(target, bytes)?;
        self.is_behind = true;
        FELL_BEHIND.notify_one();
        Ok(())
    }
}

fn write_backlog() {
    let mut backlog = lock(&BACKLOG);
    loop {
        while backlog.waiting.is_empty() {
            backlog.is_behind = false;
            CAUGHT_UP.notify_all();
            backlog = unpoisoned(FELL_BEHIND.wait(backlog));
        }
        let mut taken = std::mem::take(&mut backlog.waiting);
        drop(backlog);
        let mut failure = None;
        let read = taken.read_from(0, |target, bytes| {
            // The other stream may still work.
            if let (Err(error), Target::Output) = (target.write_all(bytes), target) {
                failure.get_or_insert(error);
            }
            Ok(())
        });
        backlog = lock(&BACKLOG);
        if backlog.failure.is_none() {
            backlog.failure = failure.or(read.err());
        }
    }
}

impl Target {
    fn descriptor(self) -> BorrowedFd<'static> {
        match self {
            Self::Output => rustix::stdio::stdout(),
            Self::Error => rustix::stdio::stderr(),
        }
    }

    /// Whether a write of up to `PIPE_BUF` bytes returns at once. A terminal makes no such promise.
    fn has_room(self) -> bool {
        static TERMINALS: LazyLock<[bool; 2]> =
            LazyLock::new(|| [io::stdout().is_terminal(), io::stderr().is_terminal()]);
        !TERMINALS[self as usize] && self.wait_for_room(Some(&Timespec::default()))
    }

    fn wait_for_room(self, timeout: Option<&Timespec>) -> bool {
        let descriptor = self.descriptor();
        poll(&mut [PollFd::new(&descriptor, PollFlags::OUT)], timeout) == Ok(1)
    }

    fn write_all(self, mut bytes: &[u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            match rustix::io::write(self.descriptor(), bytes) {
                Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                Ok(written) => bytes = &bytes[written..],
                // Any program that shares the stream can make it non-blocking.
                Err(Errno::AGAIN) => drop(self.wait_for_room(None)),
                Err(Errno::INTR) => {}
                Err(error) => return Err(error.into()),
            }
        }
        Ok(())
    }
}
