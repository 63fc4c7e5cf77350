//! What the end of a step's script on a worker means.

use std::fmt;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::ExitStatus;

use anyhow::{Result, bail};

use super::Finished;
use super::script::{FAILED, MISPLACED, UNDECLARED};
use crate::actions::Action;
use crate::io_context::io_failure;
use crate::process::{self, Chunk, Collected, Command, Stream};
use crate::steps::cache::Digest;
use crate::steps::plan::Step;
use crate::stop::Outcome;

/// How much of the end of a step's output is searched.
const TAIL: u64 = 16 * 1024;
const NOT_FOUND_MESSAGES: [&str; 6] =
    ["no such file", "not found", "cannot find", "cannot open", "can't open", "no module"];

/// The reason to run a step here, if that is a file or a tool which the worker does not have.
#[derive(Debug)]
pub struct WorkerLacks(String);

impl fmt::Display for WorkerLacks {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

pub struct Ended {
    pub outcome: Outcome,
    /// How many actions were started.
    pub started: usize,
    pub output: Collected,
}

impl Ended {
    /// How the step went. `is_joined` says that standard error went to standard output. An error means that it has to
    /// run here after all, and tells why.
    pub fn of(step: &Step, finished: &Finished, is_joined: bool) -> Result<Self> {
        let unreadable = |error: io::Error| io_failure("its output cannot be read", &error);
        let executed = &finished.executed;
        let open = |digest: &Digest| Printed::open(&finished.downloads.path(digest), digest.size).map_err(unreadable);
        let (mut output, mut error) = (open(&executed.stdout)?, open(&executed.stderr)?);
        if let Some(line) = error.take_report(UNDECLARED).or_else(|| output.take_report(UNDECLARED)) {
            let path = line.split_once("./").map_or(line.as_str(), |(_, path)| path);
            bail!("it writes `{}`, which it does not declare", path.escape_debug());
        }
        if error.take_report(MISPLACED).or_else(|| output.take_report(MISPLACED)).is_some() {
            bail!("it writes the path of its directory into an output");
        }
        let (mut outcome, mut started) = (Ok(()), step.actions.len());
        if executed.exit_code != 0 {
            let report = error.take_report(FAILED).or_else(|| output.take_report(FAILED));
            let position = report.and_then(|number| number.parse::<usize>().ok());
            let Some((position, (action, origin))) = position.and_then(|at| Some((at, step.actions.get(at)?))) else {
                bail!(WorkerLacks(format!("the worker's shell ended with status {}", executed.exit_code)));
            };
            let Action::Run(command) = action else { bail!("a built-in failed there") };
            if matches!(executed.exit_code, 126 | 127) || output.says_not_found() || error.says_not_found() {
                bail!(WorkerLacks("it missed a file or a program there".to_owned()));
            }
            outcome = process::check_status(command, status(command, executed.exit_code))
                .map_err(|stop| origin.locate_stop(stop));
            started = position + 1;
        }
        let mut collected = Collected::default();
        output.copy(if is_joined { Stream::Both } else { Stream::Output }, &mut collected).map_err(unreadable)?;
        error.copy(if is_joined { Stream::Both } else { Stream::Error }, &mut collected).map_err(unreadable)?;
        Ok(Self { outcome, started, output: collected })
    }
}

/// The worker's shell tells of a crash as of an exit with 128 and the signal. Here, no shell would stand between.
fn status(command: &Command, exit_code: i32) -> ExitStatus {
    let signal = exit_code.wrapping_sub(128);
    let is_crash = matches!(signal, libc::SIGSEGV | libc::SIGABRT | libc::SIGFPE | libc::SIGILL | libc::SIGKILL);
    if is_crash && command.simple_words().is_some() {
        return ExitStatus::from_raw(signal);
    }
    ExitStatus::from_raw(u8::try_from(exit_code).map_or(1, i32::from) << 8)
}

/// One downloaded stream.
struct Printed {
    file: Option<File>,
    size: u64,
    tail: Vec<u8>,
}

impl Printed {
    fn open(path: &Path, size: u64) -> io::Result<Self> {
        let mut printed = Self { file: None, size, tail: Vec::new() };
        if size > 0 {
            let file = printed.file.insert(File::open(path)?);
            file.seek(io::SeekFrom::Start(size.saturating_sub(TAIL)))?;
            file.read_to_end(&mut printed.tail)?;
            file.rewind()?;
        }
        Ok(printed)
    }

    /// Takes off the last line if it starts like this, and returns its rest.
    fn take_report(&mut self, start: &str) -> Option<String> {
        let text = self.tail.strip_suffix(b"\n")?;
        let line_break = memchr::memrchr(b'\n', text)?;
        let rest = String::from_utf8_lossy(text[line_break + 1..].strip_prefix(start.as_bytes())?).into_owned();
        self.size -= (self.tail.len() - line_break) as u64;
        self.tail.truncate(line_break);
        Some(rest)
    }

    fn says_not_found(&self) -> bool {
        let text = String::from_utf8_lossy(&self.tail).to_ascii_lowercase();
        NOT_FOUND_MESSAGES.iter().any(|message| text.contains(message))
    }

    fn copy(self, stream: Stream, collected: &mut Collected) -> io::Result<()> {
        let Some(mut text) = self.file.map(|file| file.take(self.size)) else { return Ok(()) };
        let mut buffer = vec![0; 64 * 1024];
        loop {
            match text.read(&mut buffer)? {
                0 => return Ok(()),
                length => collected.add(Chunk { stream, on_terminal: false, bytes: &buffer[..length] })?,
            }
        }
    }
}
