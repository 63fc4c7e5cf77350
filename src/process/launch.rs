//! What every way of starting a program takes, and the wait for its end.

use std::ffi::OsString;
use std::io;
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::ExitStatus;

use rustix::process::{Pid, WaitOptions, waitpid};

use super::streams::Streams;
use super::{Context, Environment};

/// A program that has been found, and all that it is started with.
pub(super) struct Launch<'a> {
    pub program: PathBuf,
    pub words: &'a [OsString],
    pub context: &'a Context,
    /// What it inherits, if not all of modbuild's variables.
    pub environment: Option<&'a Environment>,
    pub streams: &'a Streams,
}

pub(super) fn wait_for(id: Pid) -> io::Result<ExitStatus> {
    let ended = rustix::io::retry_on_intr(|| waitpid(Some(id), WaitOptions::empty()))?;
    Ok(ExitStatus::from_raw(ended.ok_or(io::ErrorKind::NotFound)?.1.as_raw()))
}
