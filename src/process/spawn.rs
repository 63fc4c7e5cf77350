//! Starts a command: directly if it needs no shell, else through one.

use std::ffi::OsString;
use std::io::{self, PipeWriter, Write};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;

use rustix::fs::Access;
use tempfile::NamedTempFile;

#[cfg(target_os = "linux")]
use super::direct;
use super::{Command, Context, Line};

/// Linux refuses a single argument of 128 KiB; longer code reaches the shell as a file.
const LONGEST_ARGUMENT: usize = 100_000;

/// Where a command's streams go, as far as they are not modbuild's own.
#[derive(Default)]
pub(super) struct Streams {
    pub no_input: bool,
    pub output: Option<PipeWriter>,
    pub error: Option<PipeWriter>,
}

pub(super) enum Child {
    /// With the file that holds its code, if that is too long for an argument.
    General(Box<duct::Handle>, Option<NamedTempFile>),
    #[cfg(target_os = "linux")]
    Direct(direct::Child),
}

impl Child {
    pub fn id(&self) -> i32 {
        match self {
            Self::General(handle, _) => handle.pids().first().map_or(0, |id| id.cast_signed()),
            #[cfg(target_os = "linux")]
            Self::Direct(child) => child.id(),
        }
    }

    pub fn is_alive(&self) -> bool {
        match self {
            Self::General(handle, _) => handle.try_wait().is_ok_and(|ended| ended.is_none()),
            #[cfg(target_os = "linux")]
            Self::Direct(child) => child.is_alive(),
        }
    }

    pub fn wait(self) -> io::Result<ExitStatus> {
        match self {
            Self::General(handle, _script) => handle.wait().map(|output| output.status),
            #[cfg(target_os = "linux")]
            Self::Direct(child) => child.wait(),
        }
    }
}

pub(super) fn spawn(command: &Command, streams: &Streams) -> io::Result<Child> {
    let context = &*command.context;
    // If the program cannot be started like this, the shell is asked after all: it knows what to do and what to say.
    #[cfg(target_os = "linux")]
    if let Some(words) = context.shell.is_empty().then(|| command.simple_words()).flatten()
        && let Ok(child) = find_program(Path::new(&words[0]), context)
            .and_then(|program| direct::start(&program, &words, context, streams))
    {
        return Ok(Child::Direct(child));
    }
    let mut script = None;
    let words = match &command.line {
        Line::Program(words) => words.iter().map(|word| word.as_str().into()).collect(),
        Line::Shell { code, strict } => shell_words(code, *strict, context, &mut script)?,
    };
    Ok(Child::General(Box::new(start_with_duct(&words, context, streams)?), script))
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
fn find_program(name: &Path, context: &Context) -> io::Result<PathBuf> {
    let candidates = program_candidates(name, context);
    let searched = candidates.len() > 1;
    let runnable = |path: PathBuf| rustix::fs::access(&path, Access::EXEC_OK).is_ok() && path.is_file();
    let found =
        candidates.into_iter().find(|candidate| !searched || runnable(Path::new(&context.directory).join(candidate)));
    found.ok_or_else(|| io::Error::from_raw_os_error(libc::ENOENT))
}

fn start_with_duct(words: &[OsString], context: &Context, streams: &Streams) -> io::Result<duct::Handle> {
    let (name, arguments) = words.split_first().ok_or(io::ErrorKind::NotFound)?;
    let program = find_program(Path::new(name), context)?;
    let (name, directory) = (name.clone(), PathBuf::from(context.directory.as_str()));
    let added: Vec<(OsString, OsString)> =
        context.environment().into_iter().map(|(name, value)| (name.into(), value.into())).collect();
    // duct's own `dir` would make the program's path absolute, and a script would see another `$0` than under a shell.
    let mut expression = duct::cmd(program.into_os_string(), arguments).unchecked().before_spawn(move |command| {
        command.arg0(&name).current_dir(&directory).envs(added.iter().map(|(name, value)| (name, value)));
        Ok(())
    });
    if streams.no_input {
        expression = expression.stdin_null();
    }
    if let Some(output) = &streams.output {
        expression = expression.stdout_file(output.try_clone()?);
    }
    if let Some(error) = &streams.error {
        expression = expression.stderr_file(error.try_clone()?);
    }
    expression.start()
}
