//! The tracer: ptrace, with a seccomp filter that picks the calls to stop at.
//!
//! The thread that runs a step is the tracer of all its processes. It sleeps in `waitpid`, and a stopped call costs
//! it four system calls: to wait, to get the arguments, to read the path, and to let the process go on. Between the
//! step's commands nobody waits, so what runs in the background pauses at its next such call.

mod calls;
mod filter;
mod fstat;
mod launch;
mod observer;
mod sockets;
#[cfg(test)]
mod tests;
mod timer;
mod tracee;

use std::io;
use std::marker::PhantomData;
use std::os::fd::BorrowedFd;
use std::process::ExitStatus;
use std::sync::LazyLock;
use std::time::Duration;

use rustc_hash::FxHashSet;

use super::Watched;
use super::log::Log;
use crate::process::launch::Launch;
use crate::process::{signals, tree};
use crate::stop::Stop;
use launch::Started;
use observer::Observer;
use tracee::{Event, Tracee};

/// How long processes may go on printing after their command has ended.
const LAST_OUTPUT: Duration = Duration::from_secs(10);
/// How long they may clean up after a signal has ended it.
const CLEANING_UP: Duration = Duration::from_secs(5);

pub(super) fn unavailable() -> Option<&'static str> {
    static REASON: LazyLock<Option<&str>> = LazyLock::new(|| {
        let status = std::fs::read("/proc/self/status").unwrap_or_default();
        let status = String::from_utf8_lossy(&status);
        let field = |name: &str| status.lines().find_map(|line| line.strip_prefix(name)?.trim().parse::<i32>().ok());
        if field("Pid:") != Some(tree::own_id()) {
            Some("`/proc` does not show modbuild's processes")
        } else if field("TracerPid:") != Some(0) {
            // Not trying spares the modbuild that watches this one a hindrance of its own.
            Some("modbuild is being traced itself")
        } else {
            None
        }
    });
    REASON.or(launch::FORBIDDEN.get().map(String::as_str))
}

#[derive(Default)]
pub(super) struct Tracer {
    /// Every thread that has stopped at least once and not ended. Until we collect its end, its id is not reused.
    living: FxHashSet<Tracee>,
    has_started: bool,
    observer: Observer,
    /// The command's first process.
    root: Option<Tracee>,
    status: Option<ExitStatus>,
    _stays_on_its_thread: PhantomData<*const ()>,
}

impl Tracer {
    /// Returns the process's id, unless it has ended already.
    pub fn start(&mut self, launch: &Launch<'_>, log: &mut Log<'_>) -> Watched<io::Result<Option<i32>>> {
        (self.root, self.status) = (None, None);
        match launch::start(launch)? {
            Started::Running(root) => {
                (self.root, self.has_started) = (Some(root), true);
                self.handle(root, &Event::Executed, log)?;
            }
            Started::Ended(status) => self.status = Some(status),
            Started::Failed(error) => return Ok(Err(error)),
        }
        Ok(Ok(self.root.map(|root| root.0)))
    }

    /// Serves all of the step's processes until the command that was started last has ended.
    pub fn wait(&mut self, log: &mut Log<'_>) -> Watched<ExitStatus> {
        loop {
            if let Some(status) = self.status {
                return Ok(status);
            }
            let Ok(Some((tracee, event))) = tracee::wait(None, 0) else { return Err(tracee::lost()) };
            self.handle(tracee, &event, log)?;
        }
    }

    /// Serves what the command has left behind until `pipe` closes, which says that its output is complete.
    pub fn wait_for_output(&mut self, pipe: BorrowedFd<'_>, log: &mut Log<'_>) -> Watched {
        match tracee::wait(None, libc::WNOHANG) {
            Ok(Some((tracee, event))) => self.handle(tracee, &event, log)?,
            Ok(None) => {}
            Err(_) => return Ok(()),
        }
        timer::with_timer(Some(pipe), LAST_OUTPUT, |timer| self.serve(timer, log, |_| true))?;
        let Err(Stop::Signal(signal)) = signals::check() else { return Ok(()) };
        // Those that handle the signal, as make does to remove a half-written file, get time to do so.
        let is_cleaning_up = |tracee: &Tracee| tree::Process::read(tracee.0).is_some_and(|it| it.catches(signal));
        let cleaning_up: Vec<Tracee> = self.living.iter().copied().filter(is_cleaning_up).collect();
        let any_left = |living: &FxHashSet<Tracee>| cleaning_up.iter().any(|tracee| living.contains(tracee));
        timer::with_timer(None, CLEANING_UP, |timer| self.serve(timer, log, any_left))
    }

    fn serve(&mut self, timer: Tracee, log: &mut Log<'_>, go_on: impl Fn(&FxHashSet<Tracee>) -> bool) -> Watched {
        while go_on(&self.living) {
            match tracee::wait(None, 0) {
                Ok(Some((tracee, event))) if tracee != timer => self.handle(tracee, &event, log)?,
                _ => break,
            }
        }
        Ok(())
    }

    fn handle(&mut self, tracee: Tracee, event: &Event, log: &mut Log<'_>) -> Watched {
        if let Event::Ended(status) = event {
            self.forget(tracee);
            if self.root.take_if(|root| *root == tracee).is_some() {
                self.status = Some(*status);
            }
            return Ok(());
        }
        self.living.insert(tracee);
        match event {
            Event::Call if self.observer.enter(tracee, log)? => {
                tracee.resume_until_return();
                return Ok(());
            }
            Event::Return => self.observer.leave(tracee, log)?,
            Event::Executed => {
                if let Some(thread) = tracee.before_executing().filter(|thread| *thread != tracee) {
                    self.forget(thread);
                }
                self.observer.executed(tracee, log)?;
            }
            _ => {}
        }
        tracee.resume(event);
        Ok(())
    }

    fn forget(&mut self, tracee: Tracee) {
        self.living.remove(&tracee);
        self.observer.forget(tracee);
    }

    /// Kills all that is left. Nothing escapes, since a process is traced from birth whatever its group or session,
    /// and one that we have not heard of yet stops before it runs.
    pub fn end(&mut self) {
        if !std::mem::take(&mut self.has_started) {
            return;
        }
        self.living.drain().for_each(Tracee::kill);
        while let Ok(Some((tracee, event))) = tracee::wait(None, 0) {
            if !matches!(event, Event::Ended(_)) {
                tracee.kill();
            }
        }
    }
}

impl Drop for Tracer {
    fn drop(&mut self) {
        self.end();
    }
}
