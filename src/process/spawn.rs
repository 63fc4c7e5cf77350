//! Starts a command and turns the way it ended into an outcome.

use std::ffi::OsString;
use std::io::{self, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::ExitStatus;

use duct::{Expression, Handle};
use rustix::fs::Access;
use tempfile::NamedTempFile;

use super::collect::{Collected, drain};
use super::{Command, Context, Line, family, jobserver, signals};
use crate::console;
use crate::source::{Diagnostic, io_cause};
use crate::stop::{FAILURE, Outcome, Stop, signal_status};
use crate::value::{check_size, excerpt};

/// Linux refuses a single argument of 128 KiB; longer code reaches the shell as a file.
const LONGEST_ARGUMENT: usize = 100_000;
const NOT_EXECUTABLE: u8 = 126;
const NOT_FOUND: u8 = 127;

/// Runs a command with modbuild's own standard streams.
pub fn run_in_foreground(command: &Command) -> Outcome {
    let status = start(command, Ok)?.wait()?;
    let broken_pipe = status.signal() == Some(libc::SIGPIPE) || status.code() == Some(128 + libc::SIGPIPE);
    if broken_pipe && console::output_is_closed() { Err(Stop::ClosedPipe) } else { judge(command, status) }
}

/// Runs a command without standard input, and keeps what it prints.
pub fn run_collected(command: &Command, collected: &mut Collected) -> Outcome {
    let ((output, output_end), (error, error_end)) = (pipe()?, pipe()?);
    // The writing ends move into the closure and close with it; kept here, they would hold the pipes open.
    let running = start(command, move |expression| {
        Ok(expression.stdin_null().stdout_file(output_end.try_clone()?).stderr_file(error_end.try_clone()?))
    })?;
    let drained = drain([output, error], || running.is_alive(), |stream, bytes| collected.add(stream, bytes));
    let status = running.wait()?;
    drained.map_err(|error| Stop::error(format!("cannot keep the command's output: {}", io_cause(&error))))?;
    judge(command, status)
}

/// Runs a command for its standard output.
pub fn capture(command: &Command) -> Outcome<Vec<u8>> {
    let (output, output_end) = pipe()?;
    let running = start(command, move |expression| Ok(expression.stdout_file(output_end.try_clone()?)))?;
    let mut bytes = Vec::new();
    // Like the shell's `$(…)`, this waits for whatever still writes, unless a signal has ended the command.
    let read = drain(
        [output],
        || signals::check().is_ok() || running.is_alive(),
        |_, chunk| {
            bytes.extend_from_slice(chunk);
            check_size(bytes.len(), 0).map_err(io::Error::other)
        },
    );
    let fits = check_size(bytes.len(), 0);
    if fits.is_err() {
        // It may have ended already.
        let _ = running.handle.kill();
    }
    let status = running.wait()?;
    fits?;
    read.map_err(|error| Stop::error(format!("cannot read the command's output: {}", io_cause(&error))))?;
    judge(command, status).map(|()| bytes)
}

/// Runs a command for its exit status alone.
pub fn succeeds(command: &Command) -> Outcome<bool> {
    match start(command, Ok) {
        Ok(running) => Ok(running.wait()?.success()),
        Err(Stop::Failed(_, NOT_FOUND | NOT_EXECUTABLE)) => Ok(false),
        Err(other) => Err(other),
    }
}

fn pipe() -> Outcome<(io::PipeReader, io::PipeWriter)> {
    io::pipe().map_err(|error| Stop::error(format!("cannot create a pipe: {}", io_cause(&error))))
}

struct Running {
    handle: Handle,
    _script: Option<NamedTempFile>,
    _busy: signals::Busy,
}

impl Running {
    fn is_alive(&self) -> bool {
        self.handle.try_wait().is_ok_and(|ended| ended.is_none())
    }

    fn wait(self) -> Outcome<ExitStatus> {
        let ended = self.handle.wait().map(|output| output.status);
        let status = ended.map_err(|error| Stop::error(format!("lost track of the command: {}", io_cause(&error))))?;
        signals::check_after(status).map(|()| status)
    }
}

fn start(command: &Command, streams: impl Fn(Expression) -> io::Result<Expression>) -> Outcome<Running> {
    let streams = &streams;
    let busy = signals::Busy::begin()?;
    let context = &*command.context;
    let mut script = None;
    let started = match &command.line {
        Line::Program(words) => {
            start_program(&words.iter().map(|word| word.as_str().into()).collect::<Vec<_>>(), context, streams)
        }
        Line::Shell { code, strict } => {
            // If the program cannot be started, the shell is asked after all: it knows what to do and what to say.
            let words = context.shell.is_empty().then(|| command.simple_words()).flatten();
            let words = words.map(|words| words.into_iter().map(OsString::from).collect::<Vec<_>>());
            match words.map(|words| start_program(&words, context, streams)) {
                Some(Ok(handle)) => Ok(handle),
                _ => shell_words(code, *strict, context, &mut script)
                    .and_then(|words| start_program(&words, context, streams)),
            }
        }
    };
    let handle = started.map_err(|error| cannot_start(command, &error))?;
    signals::started(&handle);
    Ok(Running { handle, _script: script, _busy: busy })
}

fn shell_words(
    code: &str,
    strict: bool,
    context: &Context,
    script: &mut Option<NamedTempFile>,
) -> io::Result<Vec<OsString>> {
    let mut words: Vec<OsString> = context.shell.iter().map(|word| word.as_str().into()).collect();
    if words.is_empty() {
        words.push("/bin/sh".into());
    }
    // `SHELL := bash -c;` is how other tools want it.
    words.pop_if(|last| last == "-c");
    words.extend(strict.then(|| "-e".into()));
    if code.len() > LONGEST_ARGUMENT {
        let file = script.insert(NamedTempFile::new()?);
        file.write_all(code.as_bytes())?;
        words.push(file.path().into());
    } else {
        // The space keeps code that starts with a sign from being read as an option.
        let space = if code.starts_with(['-', '+']) { " " } else { "" };
        words.extend(["-c".into(), format!("{space}{code}").into()]);
    }
    Ok(words)
}

/// Where a program may be, in the order of the search. Relative paths are relative to the command's directory.
pub fn program_candidates(name: &Path, context: &Context) -> Vec<PathBuf> {
    if name.as_os_str().as_encoded_bytes().contains(&b'/') {
        return vec![name.to_owned()];
    }
    let search_path = context.variable("PATH").unwrap_or_else(|| "/usr/local/bin:/usr/bin:/bin".into());
    let in_directory = |directory: PathBuf| {
        if directory.as_os_str().is_empty() { Path::new(".").join(name) } else { directory.join(name) }
    };
    std::env::split_paths(&search_path).map(in_directory).collect()
}

/// The search is done here because the standard library falls back from `posix_spawn` to the much slower `fork`
/// when it has to search in a changed environment.
fn start_program(
    words: &[OsString],
    context: &Context,
    streams: &dyn Fn(Expression) -> io::Result<Expression>,
) -> io::Result<Handle> {
    let (name, arguments) = words.split_first().ok_or(io::ErrorKind::NotFound)?;
    let directory = Path::new(&context.directory).to_owned();
    let mut candidates = program_candidates(Path::new(name), context);
    if candidates.len() > 1 {
        let runnable = |path: PathBuf| rustix::fs::access(&path, Access::EXEC_OK).is_ok() && path.is_file();
        candidates = candidates.into_iter().find(|candidate| runnable(directory.join(candidate))).into_iter().collect();
    }
    let program = candidates.pop().ok_or_else(|| io::Error::from_raw_os_error(libc::ENOENT))?;
    let (name, exports) = (name.clone(), context.exports.clone());
    let expression = duct::cmd(program.into_os_string(), arguments).unchecked().before_spawn(move |command| {
        // duct's own `dir` would make the program's path absolute, and a script would see another `$0` than under a shell.
        command.arg0(&name).current_dir(&directory).env("PWD", &directory).env(family::MARKER, family::marker());
        command
            .envs(jobserver::environment())
            .envs(exports.iter().map(|(name, value)| (name.as_str(), value.as_str())));
        Ok(())
    });
    streams(expression)?.start()
}

fn cannot_start(command: &Command, error: &io::Error) -> Stop {
    let program = match &command.line {
        Line::Program(words) => words.first(),
        Line::Shell { .. } => command.context.shell.first(),
    };
    let program = excerpt(program.map_or("/bin/sh", |name| name));
    let status = if error.kind() == io::ErrorKind::NotFound { NOT_FOUND } else { NOT_EXECUTABLE };
    let fault = Diagnostic::error(format!("cannot start `{program}`: {}", io_cause(error)));
    Stop::Failed(fault.maybe_help(mend_for_missing(command, status)), status)
}

fn judge(command: &Command, ended: ExitStatus) -> Outcome {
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
    let fault = Diagnostic::error(format!("the command `{}` {how}", excerpt(&command.text())));
    Err(Stop::Failed(fault.maybe_help(mend_for_missing(command, status)), status))
}

fn mend_for_missing(command: &Command, status: u8) -> Option<String> {
    let program = excerpt(&command.program().filter(|_| status == NOT_FOUND)?);
    if program.contains(' ') {
        Some(format!("`{program}` is one word; declare its variable with `WORDS` to split it"))
    } else if program.starts_with('-') {
        Some("a leading `-` does not ignore a failure; write `command || true`".to_owned())
    } else {
        let here = !program.contains('/') && Path::new(&command.context.directory).join(&program).is_file();
        here.then(|| format!("a program in the module's directory is started as `./{program}`"))
    }
}
