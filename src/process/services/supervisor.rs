//! One service from its start to its end. It has two threads: one shows its lines, and one waits for it.

use std::io::{self, PipeWriter, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use super::lines::Lines;
use crate::console;
use crate::io_context::io_failure;
use crate::process::run::{cannot_start, check_service_status};
use crate::process::sessions::{self, Session};
use crate::process::spawn::{Child, spawn};
use crate::process::streams::{self, Readers};
use crate::process::{Command, Context, signals};
use crate::stop::{Origin, Outcome};

const TICK: Duration = Duration::from_millis(20);
/// Looking for a daemon's processes reads all of `/proc`, so it is done only once in this many ticks.
const TICKS_A_SEARCH: usize = 25;

pub(super) struct Description {
    pub name: String,
    /// Chooses its colour.
    pub number: usize,
    pub command: Command,
    pub origin: Origin,
}

/// The thread ends when the service has, and all its lines have been shown. `on_failure` gets the status of a
/// failure that has been reported.
pub(super) fn start(
    service: Description,
    on_failure: impl Fn(u8) + Send + Sync + 'static,
) -> Outcome<(Arc<Session>, JoinHandle<()>)> {
    let _busy = signals::Busy::begin()?;
    let marker = Session::new_marker();
    let (streams, readers) = streams::for_service()?;
    let child = spawn(&marked(&service.command, &marker), None, &streams);
    let child = child.map_err(|error| cannot_start(&service.command, &error))?;
    drop(streams);
    let session = Session::register(child.id(), marker);
    let guard = guard(child.id());
    let own = Arc::clone(&session);
    match std::thread::Builder::new().spawn(move || supervise(&service, child, readers, &own, guard, &on_failure)) {
        Ok(thread) => Ok((session, thread)),
        Err(error) => {
            session.end(|| false);
            Err(io_failure("cannot start a thread", &error).into())
        }
    }
}

fn marked(command: &Command, marker: &str) -> Command {
    let Context { directory, exports, shell } = &*command.context;
    // A `make` or `cargo` in a service would keep job slots from the build, and lose them when it is stopped.
    let own = [("MAKEFLAGS".into(), "".into()), (sessions::MARKER.into(), marker.into())];
    let exports = own.into_iter().chain(exports.iter().cloned()).collect();
    let context = Context { directory: directory.clone(), exports, shell: shell.clone() };
    Command { context: Arc::new(context), ..command.clone() }
}

/// If modbuild is killed, this pipe closes with no line in it, and a shell ends the service in our place.
fn guard(group: i32) -> Option<PipeWriter> {
    let (reader, writer) = io::pipe().ok()?;
    let wait = format!("for n in 1 2 3 4 5 6 7 8 9 10; do command -p sleep 1; kill -s 0 -- -{group} || exit; done");
    let code = format!("read line && exit; kill -s TERM -- -{group}; {wait}; kill -s KILL -- -{group}");
    streams::detach(&code, reader.into());
    Some(writer)
}

fn supervise(
    service: &Description,
    child: Child,
    readers: Readers,
    session: &Session,
    guard: Option<PipeWriter>,
    on_failure: &(dyn Fn(u8) + Sync),
) {
    let ending = std::thread::scope(|scope| {
        let show = || show_lines(service, readers, session, on_failure);
        let ending = match std::thread::Builder::new().spawn_scoped(scope, show) {
            Ok(_) => wait(&child, session).map(|status| check_service_status(&service.name, &service.command, status)),
            Err(error) => Some(Err(io_failure("cannot start a thread", &error).into())),
        };
        session.end(|| child.is_alive());
        if let Some(mut guard) = guard {
            // It may have been killed.
            let _ = guard.write_all(b"\n");
        }
        ending
    });
    if !child.is_alive() {
        // Its status is known or of no interest.
        let _ = child.wait();
    }
    match ending {
        Some(Err(stop)) => on_failure(console::report_stop(service.origin.locate_stop(stop)).status()),
        Some(Ok(())) => console::say(&format!("the service `{}` has finished", service.name)),
        None => {}
    }
}

/// How it ended by itself, or `None` once it is to be stopped.
fn wait(child: &Child, session: &Session) -> Option<ExitStatus> {
    for tick in 0_usize.. {
        // Asked first, so that a failure just before the request is not missed.
        let is_to_stop = session.stop_is_asked();
        match child.peek() {
            Some(status) if !status.success() => return Some(status),
            _ if is_to_stop => return None,
            // A command that leaves a server in the background lasts as long as that.
            Some(_) if tick.is_multiple_of(TICKS_A_SEARCH) && session.members().is_empty() => break,
            _ => std::thread::sleep(TICK),
        }
    }
    Some(ExitStatus::from_raw(0))
}

fn show_lines(service: &Description, readers: Readers, session: &Session, on_failure: &(dyn Fn(u8) + Sync)) {
    let mut lines = Lines::new(&service.name, service.number);
    let mut has_failed = false;
    // The service must be read to its end even if nothing can be shown, or it would block.
    let mut note = |shown: Outcome| {
        if let Err(stop) = shown
            && !std::mem::replace(&mut has_failed, true)
        {
            on_failure(console::report_stop(stop).status());
        }
    };
    let drained = readers.drain(
        || session.is_alive(),
        |chunk| {
            note(match chunk {
                Some(chunk) => lines.add(chunk),
                None => lines.flush(),
            });
            Ok(())
        },
    );
    note(lines.flush());
    note(drained.map_err(|error| io_failure(format!("cannot read from `{}`", service.name), &error).into()));
}
