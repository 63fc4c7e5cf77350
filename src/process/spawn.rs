//! Starts a command: directly if it needs no shell, else through one.

use std::ffi::OsString;
use std::io;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;

use rustix::fs::Access;
use rustix::process::{Pid, WaitId, WaitIdOptions, waitid};

#[cfg(target_os = "linux")]
use super::direct::start as start_program;
use super::launch::{Launch, wait_for};
use super::script::ScriptFile;
use super::streams::Streams;
use super::{Command, Context, Environment, Line};

/// Linux refuses a single argument of 128 KiB; longer code reaches the shell as a file.
const LONGEST_ARGUMENT: usize = 100_000;

pub(super) struct Child {
    id: Pid,
    /// The file that holds its code, if that cannot be an argument.
    _script: Option<ScriptFile>,
}

impl Child {
    pub fn id(&self) -> i32 {
        self.id.as_raw_pid()
    }

    pub fn is_alive(&self) -> bool {
        self.peek().is_none()
    }

    /// How it has ended, if it has. Its id stays taken until [`Self::wait`].
    pub fn peek(&self) -> Option<ExitStatus> {
        let peek = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        let Ok(ended) = waitid(WaitId::Pid(self.id), peek) else { return Some(ExitStatus::from_raw(1 << 8)) };
        let ended = ended?;
        Some(ExitStatus::from_raw(ended.terminating_signal().unwrap_or(ended.exit_status().unwrap_or(1) << 8)))
    }

    pub fn wait(self) -> io::Result<ExitStatus> {
        wait_for(self.id)
    }
}

pub(super) fn spawn(command: &Command, environment: Option<&Environment>, streams: &Streams) -> io::Result<Child> {
    let context = &*command.context;
    let (id, script) = with_words(command, |name, words| {
        start_program(&Launch { program: find_program(name, context)?, words, context, environment, streams })
    })?;
    Ok(Child { id, _script: script })
}

/// Calls `start` with a program's name and words that run the command. Also returns the file that holds its code,
/// if one is needed.
pub(super) fn with_words<T>(
    command: &Command,
    mut start: impl FnMut(&Path, &[OsString]) -> io::Result<T>,
) -> io::Result<(T, Option<ScriptFile>)> {
    let context = &*command.context;
    let mut start = |words: &[OsString]| start(Path::new(words.first().ok_or(io::ErrorKind::NotFound)?), words);
    let mut script = None;
    let words = match &command.line {
        Line::Program(words) => words.iter().map(|word| word.as_str().into()).collect(),
        Line::Shell { code, strict } => {
            // If the program cannot be started like this, the shell is asked after all: it knows what to do and say.
            if context.shell.is_empty()
                && let Some(words) = command.simple_words()
                && let Ok(started) = start(&words.into_iter().map(OsString::from).collect::<Vec<_>>())
            {
                return Ok((started, None));
            }
            shell_words(code, *strict, &context.shell, &mut script)?
        }
        Line::Script(written) => {
            let mut words: Vec<OsString>;
            if written.is_shell {
                let shell = if written.interpreter.is_empty() { &context.shell } else { &written.interpreter };
                words = shell_words(&written.code, true, shell, &mut script)?;
                if script.is_none() {
                    // The first word after the code is `$0`.
                    words.push(words[0].clone());
                }
            } else {
                words = written.interpreter.iter().map(|word| word.as_str().into()).collect();
                words.push(script.insert(ScriptFile::new(&written.code)?).path().into());
            }
            words.extend(written.arguments.iter().map(|word| word.as_str().into()));
            words
        }
    };
    Ok((start(&words)?, script))
}

/// How to start a command on another machine.
pub struct LaunchWords {
    pub words: Vec<String>,
    /// The position of a word that has to name a file, and the code that belongs in it.
    pub code: Option<(usize, String)>,
}

pub fn launch_words(command: &Command) -> io::Result<LaunchWords> {
    let (words, script) = with_words(command, |_, words| Ok(words.to_vec()))?;
    let mut code = None;
    if let Some(path) = script.as_ref().map(ScriptFile::path) {
        code = words.iter().position(|word| *word == path).zip(Some(std::fs::read_to_string(&path)?));
    }
    Ok(LaunchWords { words: words.iter().map(|word| word.to_string_lossy().into_owned()).collect(), code })
}

fn shell_words(
    code: &str,
    strict: bool,
    shell: &[smol_str::SmolStr],
    script: &mut Option<ScriptFile>,
) -> io::Result<Vec<OsString>> {
    let mut words: Vec<OsString> = shell.iter().map(|word| word.as_str().into()).collect();
    if words.is_empty() {
        words.push("/bin/sh".into());
    }
    // `SHELL := bash -c;` is how other tools want it.
    words.pop_if(|last| last == "-c");
    if strict {
        words.push("-e".into());
    }
    if code.len() > LONGEST_ARGUMENT {
        words.push(script.insert(ScriptFile::new(code)?).path().into());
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

pub(super) fn is_runnable(path: &Path) -> bool {
    rustix::fs::access(path, Access::EXEC_OK).is_ok() && path.is_file()
}

pub(super) fn find_program(name: &Path, context: &Context) -> io::Result<PathBuf> {
    let candidates = program_candidates(name, context);
    let searched = candidates.len() > 1;
    let found = candidates
        .into_iter()
        .find(|candidate| !searched || is_runnable(&Path::new(&context.directory).join(candidate)));
    found.ok_or_else(|| io::Error::from_raw_os_error(libc::ENOENT))
}

#[cfg(not(target_os = "linux"))]
fn start_program(launch: &Launch<'_>) -> io::Result<Pid> {
    use std::os::unix::process::CommandExt;

    let Launch { program, words, context, environment, streams } = launch;
    let mut command = std::process::Command::new(program);
    if let Some(environment) = environment {
        command.env_clear().envs(environment.iter().cloned());
    }
    command.arg0(&words[0]).args(&words[1..]).current_dir(&context.directory).envs(context.environment(streams));
    let [input, output, error] = streams.descriptors()?;
    if let Some(input) = input {
        command.stdin(input.try_clone_to_owned()?);
    }
    if let Some(output) = output {
        command.stdout(output.try_clone_to_owned()?);
    }
    if let Some(error) = error {
        command.stderr(error.try_clone_to_owned()?);
    }
    if streams.own_session {
        command.process_group(0);
    }
    command.spawn().map(|child| Pid::from_child(&child))
}
