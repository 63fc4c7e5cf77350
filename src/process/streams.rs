//! The standard streams of a command whose output modbuild reads: making them, and reading them to their end.
//!
//! They mirror modbuild's own. Where those lead to one place, the command gets one stream for both, so that its lines
//! keep their order. Where standard error is a terminal, it gets a pseudo-terminal, so that compilers use colour.
//!
//! A runner calls [`for_step`], starts the command on [`Streams::descriptors`], drops the [`Streams`], and then
//! calls [`Readers::collect`].

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::process::CommandExt;
use std::process::Stdio;
use std::sync::LazyLock;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;

use super::collect::{Chunk, Collected, Stream, lost};
use super::{pty, tree};
use crate::console;
use crate::io_context::IoContext;
use crate::source::limits::MIB;
use crate::stop::Outcome;

const POLL_TIMEOUT: Timespec = Timespec { tv_sec: 0, tv_nsec: 100_000_000 };
const POLL_TIMEOUT_WITH_PAGER: Timespec = Timespec { tv_sec: 0, tv_nsec: 2_000_000 };
const CHUNK: usize = 16 * 1024;
/// No pipe holds more, so what comes beyond this after a command's end is not the command's.
const MOST_LEFT_IN_PIPES: usize = 2 * MIB;

/// Where a command's streams go, as far as they are not modbuild's own.
#[derive(Default)]
pub(super) struct Streams {
    no_input: bool,
    output: Option<OwnedFd>,
    error: Option<OwnedFd>,
    error_follows_output: bool,
    /// Variables that go with these streams.
    pub environment: &'static [(&'static str, &'static str)],
    /// The command is cut off from the terminal and its signals, and leads a process group.
    pub own_session: bool,
}

impl Streams {
    /// What becomes standard input, output and error.
    pub fn descriptors(&self) -> io::Result<[Option<BorrowedFd<'_>>; 3]> {
        static NOTHING: LazyLock<Option<File>> = LazyLock::new(|| File::open("/dev/null").ok());
        let input = if self.no_input { Some(NOTHING.as_ref().ok_or(io::ErrorKind::NotFound)?.as_fd()) } else { None };
        let output = self.output.as_ref().map(AsFd::as_fd);
        let error = if self.error_follows_output { output } else { self.error.as_ref().map(AsFd::as_fd) };
        Ok([input, output, error])
    }
}

/// The other ends of a command's [`Streams`].
#[derive(Default)]
pub(super) struct Readers(Vec<Reader>);

struct Reader {
    end: OwnedFd,
    stream: Stream,
    is_terminal: bool,
}

pub(super) fn for_step() -> Outcome<(Streams, Readers)> {
    // With a terminal for standard output alone, programs would put colours into data.
    let on_terminal = console::is_colour_terminal();
    mirror(on_terminal && console::streams_are_joined(), on_terminal)
}

/// A service always gets terminals, because most programs hold their lines back in a pipe.
pub(super) fn for_service() -> Outcome<(Streams, Readers)> {
    let (streams, readers) = mirror(true, true)?;
    Ok((Streams { own_session: true, ..streams }, readers))
}

fn mirror(output_on_terminal: bool, error_on_terminal: bool) -> Outcome<(Streams, Readers)> {
    let mut readers = Readers::default();
    let joined = console::streams_are_joined();
    let output = readers.open(if joined { Stream::Both } else { Stream::Output }, output_on_terminal)?;
    let error = if joined { None } else { Some(readers.open(Stream::Error, error_on_terminal)?) };
    let streams = Streams {
        no_input: true,
        output: Some(output),
        error,
        error_follows_output: joined,
        environment: if output_on_terminal { pty::WITHOUT_PAGER } else { &[] },
        own_session: false,
    };
    Ok((streams, readers))
}

pub(super) fn for_capture() -> Outcome<(Streams, Readers)> {
    let mut readers = Readers::default();
    Ok((Streams { output: Some(readers.open(Stream::Output, false)?), ..Streams::default() }, readers))
}

impl Readers {
    /// Adds a reader, and returns the end to write to.
    fn open(&mut self, stream: Stream, on_terminal: bool) -> Outcome<OwnedFd> {
        // A system has only so many pseudo-terminals, and a pipe costs no more than the colours.
        if on_terminal && let Ok((end, other_end)) = pty::open() {
            self.0.push(Reader { end, stream, is_terminal: true });
            return Ok(other_end);
        }
        let (end, other_end) = io::pipe().io_context(|| "cannot create a pipe".to_owned())?;
        self.0.push(Reader { end: end.into(), stream, is_terminal: false });
        Ok(other_end.into())
    }

    /// Keeps what a step's command prints, until it has ended.
    pub fn collect(self, is_running: impl Fn() -> bool, collected: &mut Collected) -> Outcome {
        let mut shown = Ok(());
        let mut pauses = 0_u32;
        let drained = self.drain(is_running, |chunk| {
            if let Some(chunk) = chunk {
                return collected.add(chunk);
            }
            pauses = pauses.wrapping_add(1);
            // What it has printed may be the question that it wants answered.
            if pauses.is_multiple_of(4) && collected.has_unshown() && shown.is_ok() && a_command_waits_for_keys() {
                shown = collected.show_unshown().map(drop);
            }
            Ok(())
        });
        drained.map_err(|error| lost(&error))?;
        shown
    }

    /// Hands on what comes until the streams close, and `None` for each pause. Something that the command left
    /// behind may hold them for ever, so once `worth_waiting` says no, only what has come already is read.
    pub fn drain(
        mut self,
        worth_waiting: impl Fn() -> bool,
        mut take: impl FnMut(Option<Chunk<'_>>) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut buffer = [0; CHUNK];
        let (mut has_ended, mut read_since_end) = (false, 0);
        let mut timeout = POLL_TIMEOUT;
        while !self.0.is_empty() && read_since_end <= MOST_LEFT_IN_PIPES {
            let ready = self.poll(if has_ended { Timespec::default() } else { timeout })?;
            if ready.is_empty() {
                if has_ended {
                    break;
                }
                let is_paging = self.0.iter().any(|reader| reader.is_terminal && pty::turn_page(&reader.end));
                timeout = if is_paging { POLL_TIMEOUT_WITH_PAGER } else { POLL_TIMEOUT };
                take(None)?;
            }
            for position in ready.into_iter().rev() {
                let Reader { end, stream, is_terminal } = &self.0[position];
                match rustix::io::read(end, &mut buffer) {
                    // A pseudo-terminal ends with an error.
                    Ok(0) | Err(Errno::IO) => drop(self.0.remove(position)),
                    Ok(length) => {
                        if has_ended {
                            read_since_end += length;
                        }
                        take(Some(Chunk { stream: *stream, on_terminal: *is_terminal, bytes: &buffer[..length] }))?;
                    }
                    Err(Errno::INTR | Errno::AGAIN) => {}
                    Err(error) => return Err(error.into()),
                }
            }
            has_ended = has_ended || !self.0.is_empty() && !worth_waiting();
        }
        self.0.into_iter().for_each(|reader| keep_reading(reader.end));
        Ok(())
    }

    /// The positions of the readers that have text, or have closed.
    fn poll(&self, timeout: Timespec) -> io::Result<Vec<usize>> {
        let mut watched: Vec<_> = self.0.iter().map(|reader| PollFd::new(&reader.end, PollFlags::IN)).collect();
        rustix::io::retry_on_intr(|| poll(&mut watched, Some(&timeout)))?;
        Ok((0..watched.len()).filter(|position| !watched[*position].revents().is_empty()).collect())
    }
}

fn a_command_waits_for_keys() -> bool {
    console::someone_waits_for_keys() && tree::descendants().iter().any(|process| process.has_opened_terminal())
}

/// A background process still has the other end, and would die of SIGPIPE once ours is closed. So ours goes to a
/// `cat` that belongs to nobody: it outlives modbuild, and ends when the last writer has.
fn keep_reading(end: OwnedFd) {
    detach("command -p cat", end);
}

/// Runs shell code in the background, out of reach of our signals, with nothing but `input`. It is only ever a help,
/// so a failure to start it is no error.
pub(super) fn detach(code: &str, input: OwnedFd) {
    let mut shell = std::process::Command::new("/bin/sh");
    shell.args(["-c", &format!("exec 3<&0; {{ {code}; }} <&3 &")]).env_clear().current_dir("/").process_group(0);
    let _ = shell.stdin(input).stdout(Stdio::null()).stderr(Stdio::null()).status();
}
