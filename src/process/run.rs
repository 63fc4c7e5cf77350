//! The ways to run a command, and what its end means.

use std::io;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::ExitStatus;

use super::collect::Collected;
use super::spawn::{Child, spawn};
use super::streams::{self, Streams};
use super::{Command, Environment, Line, signals};
use crate::console;
use crate::io_context::{IoContext, io_failure};
use crate::source::{Diagnostic, io_cause};
use crate::stop::{FAILURE, Outcome, Stop, signal_status};
use crate::value::{check_size, excerpt};

const NOT_EXECUTABLE: u8 = 126;
const NOT_FOUND: u8 = 127;

/// Runs a command with modbuild's own standard streams.
pub fn run_in_foreground(command: &Command) -> Outcome {
    let _keys = signals::Foreground::begin();
    let status = match start(command, None, Streams::default()) {
        Ok(running) => running.wait()?,
        Err(stop) => return command.ignore_if_marked(Err(stop), None),
    };
    let broken_pipe = status.signal() == Some(libc::SIGPIPE) || status.code() == Some(128 + libc::SIGPIPE);
    if broken_pipe && console::output_is_closed() {
        Err(Stop::ClosedPipe)
    } else {
        command.ignore_if_marked(check_status(command, status), None)
    }
}

/// Runs a command without standard input, and keeps what it prints.
pub fn run_collected(command: &Command, collected: &mut Collected) -> Outcome {
    collect(command, None, collected)
}

/// The same, but of modbuild's own variables the command inherits only these.
pub fn run_collected_in(command: &Command, environment: &Environment, collected: &mut Collected) -> Outcome {
    collect(command, Some(environment), collected)
}

fn collect(command: &Command, environment: Option<&Environment>, collected: &mut Collected) -> Outcome {
    let (streams, readers) = streams::for_step()?;
    let running = match start(command, environment, streams) {
        Ok(running) => running,
        Err(stop) => return command.ignore_if_marked(Err(stop), Some(collected)),
    };
    let drained = readers.collect(|| running.child.is_alive(), collected);
    let status = running.wait()?;
    drained?;
    command.ignore_if_marked(check_status(command, status), Some(collected))
}

/// Runs a command for its standard output.
pub fn capture(command: &Command) -> Outcome<Vec<u8>> {
    let (streams, readers) = streams::for_capture()?;
    let _keys = signals::Foreground::begin();
    let running = start(command, None, streams)?;
    let mut bytes = Vec::new();
    // Like the shell's `$(…)`, this waits for whatever still writes, unless a signal has ended the command.
    let read = readers.drain(
        || signals::check().is_ok() || running.child.is_alive(),
        |chunk| {
            bytes.extend_from_slice(chunk.map_or(&[], |chunk| chunk.bytes));
            check_size(bytes.len(), 0).map_err(io::Error::other)
        },
    );
    let fits = check_size(bytes.len(), 0);
    if fits.is_err() {
        signals::send(running.child.id(), libc::SIGKILL);
    }
    let status = running.wait()?;
    fits?;
    read.map_err(|error| unreadable(&error))?;
    check_status(command, status).map(|()| bytes)
}

/// Runs a command for its exit status alone.
pub fn succeeds(command: &Command) -> Outcome<bool> {
    let _keys = signals::Foreground::begin();
    match start(command, None, Streams::default()) {
        Ok(running) => Ok(running.wait()?.success()),
        Err(Stop::Failed(_, NOT_FOUND | NOT_EXECUTABLE)) => Ok(false),
        Err(other) => Err(other),
    }
}

struct Running {
    child: Child,
    _busy: signals::Busy,
}

impl Running {
    fn wait(self) -> Outcome<ExitStatus> {
        let status = self.child.wait().io_context(|| "lost track of the command".to_owned())?;
        signals::check_after(status).map(|()| status)
    }
}

/// The writing ends of the pipes close here; kept, they would hold the pipes open.
fn start(command: &Command, environment: Option<&Environment>, streams: Streams) -> Outcome<Running> {
    let busy = signals::Busy::begin_unwatched()?;
    let spawned = spawn(command, environment, &streams);
    drop(streams);
    signals::watch();
    let child = spawned.map_err(|error| cannot_start(command, &error))?;
    signals::started(child.id());
    Ok(Running { child, _busy: busy })
}

pub(super) fn unreadable(error: &io::Error) -> Stop {
    io_failure("cannot read the command's output", error).into()
}

pub(super) fn cannot_start(command: &Command, error: &io::Error) -> Stop {
    let program = match &command.line {
        Line::Program(words) => words.first(),
        Line::Shell { .. } => command.context.shell.first(),
        Line::Script(script) => script.interpreter.first().or(command.context.shell.first()),
    };
    let program = excerpt(program.map_or("/bin/sh", |name| name));
    let status = if error.kind() == io::ErrorKind::NotFound { NOT_FOUND } else { NOT_EXECUTABLE };
    let fault = Diagnostic::error(format!("cannot start `{program}`: {}", io_cause(error)));
    Stop::Failed(fault.maybe_help(mend_for_missing(command, status)), status)
}

pub fn check_status(command: &Command, ended: ExitStatus) -> Outcome {
    check_status_of(|| format!("the command `{}`", excerpt(&command.text())), command, ended)
}

pub(super) fn check_service_status(name: &str, command: &Command, ended: ExitStatus) -> Outcome {
    check_status_of(|| format!("the service `{name}`"), command, ended)
}

fn check_status_of(subject: impl FnOnce() -> String, command: &Command, ended: ExitStatus) -> Outcome {
    let (how, status) = match (ended.code(), ended.signal()) {
        (Some(0), _) => return Ok(()),
        (Some(code), _) => (format!("failed with exit status {code}"), u8::try_from(code).unwrap_or(FAILURE)),
        (None, signal) => {
            let signal = signal.unwrap_or_default();
            let name =
                signal_hook::low_level::signal_name(signal).map_or_else(|| format!("signal {signal}"), str::to_owned);
            (format!("was ended by {name}"), signal_status(signal))
        }
    };
    let fault = Diagnostic::error(format!("{} {how}", subject())).explained_by_command();
    let mend = mend_for_missing(command, status).or_else(|| command.mend_for_joined_word());
    Err(Stop::Failed(fault.maybe_help(mend), status))
}

fn mend_for_missing(command: &Command, status: u8) -> Option<String> {
    let program = excerpt(&command.program().filter(|_| status == NOT_FOUND)?);
    if program.contains(' ') {
        Some(format!("`{program}` is one word; declare its variable with `WORDS` to split it"))
    } else if program.starts_with('-') {
        Some("a `-` ignores a failure only where it is written before the command".to_owned())
    } else {
        let here = !program.contains('/') && Path::new(&command.context.directory).join(&program).is_file();
        here.then(|| format!("a program in the module's directory is started as `./{program}`"))
    }
}
