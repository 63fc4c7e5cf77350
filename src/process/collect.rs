//! Keeps what a step's commands print, so that it can be shown in one piece.

use std::io::{self, PipeReader, Read, Seek, Write};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use tempfile::SpooledTempFile;

use crate::console;
use crate::source::{io_cause, limits::MIB};
use crate::stop::{Outcome, Stop};

/// More than this goes to a temporary file.
const KEPT_IN_MEMORY: usize = 4 * MIB;
const PATIENCE: Timespec = Timespec { tv_sec: 0, tv_nsec: 100_000_000 };
const CHUNK: usize = 16 * 1024;

pub struct Collected {
    /// Standard output, then standard error.
    streams: [SpooledTempFile; 2],
    is_empty: bool,
}

impl Default for Collected {
    fn default() -> Self {
        Self { streams: [(); 2].map(|()| SpooledTempFile::new(KEPT_IN_MEMORY)), is_empty: true }
    }
}

impl Collected {
    pub fn is_empty(&self) -> bool {
        self.is_empty
    }

    pub fn print(&mut self, text: &str) -> Outcome {
        self.add(0, text.as_bytes()).map_err(|error| lost(&error))
    }

    pub(super) fn add(&mut self, stream: usize, bytes: &[u8]) -> io::Result<()> {
        self.is_empty &= bytes.is_empty();
        self.streams[stream].write_all(bytes)
    }

    /// Writes each stream's text to modbuild's own.
    pub fn show(self) -> Outcome {
        if self.is_empty {
            return Ok(());
        }
        let mut chunk = [0; CHUNK];
        let mut last_byte = b'\n';
        for (position, mut stream) in self.streams.into_iter().enumerate() {
            stream.rewind().map_err(|error| lost(&error))?;
            while let length @ 1.. = stream.read(&mut chunk).map_err(|error| lost(&error))? {
                if position == 0 {
                    console::print(&chunk[..length])?
                } else {
                    console::print_error(&chunk[..length])
                }
                last_byte = chunk[length - 1];
            }
        }
        // The progress line would overwrite a last line that has no line break.
        if last_byte != b'\n' && console::is_live() {
            console::print_error("\n");
        }
        Ok(())
    }
}

fn lost(error: &io::Error) -> Stop {
    Stop::error(format!("cannot keep the step's output: {}", io_cause(error)))
}

/// Hands on what comes through the pipes, with each pipe's position, until they close. Something that the command
/// left behind may hold them for ever, so once `worth_waiting` says no, only what has come already is read.
pub(super) fn drain(
    pipes: impl IntoIterator<Item = PipeReader>,
    worth_waiting: impl Fn() -> bool,
    mut take: impl FnMut(usize, &[u8]) -> io::Result<()>,
) -> io::Result<()> {
    let mut open: Vec<(usize, PipeReader)> = pipes.into_iter().enumerate().collect();
    let mut chunk = [0; CHUNK];
    let mut patience = PATIENCE;
    while !open.is_empty() {
        let mut watched: Vec<PollFd<'_>> = open.iter().map(|(_, pipe)| PollFd::new(pipe, PollFlags::IN)).collect();
        match poll(&mut watched, Some(&patience)) {
            Ok(0) if patience != PATIENCE => break,
            Ok(0) if !worth_waiting() => patience = Timespec::default(),
            Ok(_) | Err(rustix::io::Errno::INTR) => {}
            Err(error) => return Err(error.into()),
        }
        let events: Vec<PollFlags> = watched.iter().map(PollFd::revents).collect();
        for (position, event) in events.iter().enumerate().rev().filter(|(_, event)| !event.is_empty()) {
            let (stream, pipe) = &mut open[position];
            match if event.contains(PollFlags::IN) { pipe.read(&mut chunk)? } else { 0 } {
                0 => drop(open.remove(position)),
                length => take(*stream, &chunk[..length])?,
            }
            if event.contains(PollFlags::IN) && !worth_waiting() {
                patience = Timespec::default();
            }
        }
    }
    Ok(())
}
