//! Runs a command watched. This thread is busy as the tracer, so another one reads what the command prints.

use std::io;
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::process::ExitStatus;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use super::log::Log;
use super::resolve::Lookup;
use super::system::{self, Tracer};
use super::{Effect, Halt, Recorder, Use, Watched, own_lookup};
use crate::process::launch::Launch;
use crate::process::run::{cannot_start, check_status, unreadable};
use crate::process::script::ScriptFile;
use crate::process::spawn;
use crate::process::streams::{self, Readers, Streams};
use crate::process::{Collected, Command, Context, Environment, signals};
use crate::stop::Outcome;

const READER_STACK: usize = 256 * 1024;

/// Like `run_collected_in`, but the recorder sees what the command does. If it is hindered, the error says so.
pub fn run_traced(
    command: &Command,
    environment: &Environment,
    collected: &mut Collected,
    recorder: &mut Recorder<'_>,
) -> Outcome {
    let _busy = signals::Busy::begin()?;
    let (streams, readers) = streams::for_step()?;
    let started = recorder.attempt(|log, tracer| start(command, environment, &streams, log, tracer))?;
    drop(streams);
    let (id, script) = match started {
        Ok(started) => started,
        Err(error) => return command.ignore_if_marked(Err(cannot_start(command, &error)), Some(collected)),
    };
    if let Some(id) = id {
        signals::started(id);
    }
    let (status, drained) = recorder.attempt(|log, tracer| {
        if let Some(script) = &script {
            ignore(script.directory(), log)?;
        }
        ignore_jobserver(log)?;
        serve(readers, collected, log, tracer)
    })?;
    signals::check_after(status)?;
    drained?;
    command.ignore_if_marked(check_status(command, status), Some(collected))
}

fn start(
    command: &Command,
    environment: &Environment,
    streams: &Streams,
    log: &mut Log<'_>,
    tracer: &mut Tracer,
) -> Watched<io::Result<(Option<i32>, Option<ScriptFile>)>> {
    if let Some(reason) = system::unavailable() {
        return Err(Halt::Hindered(reason.to_owned()));
    }
    let context = &*command.context;
    let mut halt = None;
    let started = spawn::with_words(command, |name, words| {
        if halt.is_none() {
            let started = record_search(name, context, log).and_then(|()| match spawn::find_program(name, context) {
                Ok(program) => {
                    tracer.start(&Launch { program, words, context, environment: Some(environment), streams }, log)
                }
                Err(error) => Ok(Err(error)),
            });
            match started {
                Ok(started) => return started,
                Err(reason) => halt = Some(reason),
            }
        }
        Err(io::ErrorKind::Interrupted.into())
    });
    halt.map_or(Ok(started), Err)
}

/// What modbuild looks at to start a program counts as it would if a shell did the looking.
fn record_search(name: &Path, context: &Context, log: &mut Log<'_>) -> Watched {
    let directory = Path::new(context.directory.as_str());
    log.apply(&own_lookup(directory, Effect::Read), Effect::Read)?;
    for candidate in spawn::program_candidates(name, context) {
        let path = directory.join(candidate);
        let lookup = Lookup::new(context.directory.as_bytes(), path.as_os_str().as_bytes());
        log.apply(&lookup, Effect::Read)?;
        if spawn::is_runnable(&path) {
            return log.apply(&lookup, Effect::Execute).map(drop);
        }
    }
    Ok(())
}

/// For a file that belongs to the running of commands, and has another name each time.
fn ignore(path: &Path, log: &mut Log<'_>) -> Watched {
    if let Some((id, _)) = log.resolve(&Lookup::new(b"/", path.as_os_str().as_bytes()), &[Use::Read])? {
        log.ignore(id);
    }
    Ok(())
}

/// Since version 4.4, a `make` above us shares its job slots through a FIFO.
fn ignore_jobserver(log: &mut Log<'_>) -> Watched {
    let flags = std::env::var("MAKEFLAGS").unwrap_or_default();
    let fifo = flags.split(' ').rev().find_map(|flag| flag.strip_prefix("--jobserver-auth=fifo:"));
    fifo.map_or(Ok(()), |fifo| ignore(Path::new(fifo), log))
}

/// Returns how the command ended, and whether its output could be kept.
fn serve(
    readers: Readers,
    collected: &mut Collected,
    log: &mut Log<'_>,
    tracer: &mut Tracer,
) -> Watched<(ExitStatus, Outcome)> {
    let cannot_read = |error| Halt::Refused(unreadable(&error));
    let (all_read, still_reading) = io::pipe().map_err(cannot_read)?;
    let is_running = AtomicBool::new(true);
    std::thread::scope(|scope| {
        let read = || {
            let _closed_at_the_end = still_reading;
            readers.collect(|| is_running.load(SeqCst), collected)
        };
        let reader =
            std::thread::Builder::new().stack_size(READER_STACK).spawn_scoped(scope, read).map_err(cannot_read)?;
        let status = tracer.wait(log);
        if status.is_err() {
            tracer.end();
        }
        is_running.store(false, SeqCst);
        let status = status?;
        tracer.wait_for_output(all_read.as_fd(), log)?;
        Ok((status, reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))))
    })
}
