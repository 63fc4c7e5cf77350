//! The GNU Make jobserver: one budget of job slots for modbuild, the `make` above it, and the tools below it.
//!
//! Each process owns one slot. For each further job it reads a byte from a shared pipe, and writes it back after.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::OpenOptionsExt;
use std::sync::OnceLock;

use jobserver::{Acquired, Client};

use super::{cores, open_files};
use crate::console;
use crate::source::Diagnostic;

/// A pipe holds at least this many bytes on every system.
const MOST_JOBS: usize = 4096;

enum Jobserver {
    Joined(Client),
    /// The crate's own server hands its pipe over in a `pre_exec` hook, which rules out `posix_spawn`. These ends
    /// are simply inherited. They are a pipe, not a FIFO, because GNU Make 4.3 knows nothing else.
    Own {
        take: File,
        give: File,
        flags: String,
        /// `MAKEFLAGS` named a jobserver that we could not reach.
        cut_off: bool,
    },
}

static JOBSERVER: OnceLock<Jobserver> = OnceLock::new();

/// Joins the parent's jobserver, or starts one. Returns how many steps may run at once.
/// Call it before any file is opened, so that a stale `MAKEFLAGS` cannot name one of ours.
pub fn start(asked: Option<usize>) -> usize {
    let inherited = std::env::var("MAKEFLAGS").unwrap_or_default();
    // SAFETY: the crate takes over the descriptors that `MAKEFLAGS` names, after checking that they are pipes.
    // Nothing else in this process has opened or will use them.
    if let Ok(client) = unsafe { Client::from_env_ext(true) }.client {
        JOBSERVER.get_or_init(|| Jobserver::Joined(client));
        let parents = inherited.split(' ').find_map(|flag| flag.strip_prefix("-j")?.parse().ok());
        return open_files::make_room(asked.or(parents).unwrap_or_else(cores::count).clamp(1, MOST_JOBS));
    }
    let jobs = asked.unwrap_or_else(cores::count).clamp(1, MOST_JOBS);
    if let Ok(own) = serve(jobs, &inherited) {
        JOBSERVER.get_or_init(|| own);
    }
    open_files::make_room(jobs)
}

/// Whether the `make` above was told not to build: `-n`, `-q` or `-t`. It runs a line that starts with `+` all the same.
pub fn parent_is_dry_run() -> bool {
    let flags = std::env::var("MAKEFLAGS").unwrap_or_default();
    // Make gathers its one-letter options in the first word, without a dash.
    let letters = flags.split(' ').next().unwrap_or_default();
    letters.bytes().all(|letter| letter.is_ascii_alphabetic()) && letters.contains(['n', 'q', 't'])
}

fn serve(jobs: usize, inherited: &str) -> io::Result<Jobserver> {
    let (take, give) = rustix::pipe::pipe()?;
    let (take, mut give) = (File::from(take), File::from(give));
    give.write_all(&vec![b'+'; jobs - 1])?;
    // After ` -- ` come make's variables, which must stay last.
    let padded = format!(" {inherited}");
    let (options, variables) = padded.split_at(padded.find(" -- ").unwrap_or(padded.len()));
    let kept: Vec<&str> = options
        .split_whitespace()
        .filter(|flag| !flag.starts_with("-j") && !flag.starts_with("--jobserver-"))
        .collect();
    let flags =
        format!("{} -j{jobs} --jobserver-auth={},{}{variables}", kept.join(" "), take.as_raw_fd(), give.as_raw_fd());
    Ok(Jobserver::Own { take, give, flags, cut_off: options.contains("--jobserver-") })
}

/// What commands need in their environment to find our jobserver.
pub(super) fn environment() -> Option<(&'static str, &'static str)> {
    match JOBSERVER.get()? {
        Jobserver::Own { flags, .. } => Some(("MAKEFLAGS", flags)),
        Jobserver::Joined(_) => None,
    }
}

/// A slot beyond the first. It goes back when dropped.
pub enum Slot {
    Borrowed(Acquired),
    Own(&'static File),
    /// The jobserver is broken; `-j` still bounds the work.
    Uncounted,
}

/// A free slot, if there is one. This never blocks: a thread stuck in a read could swallow a slot just as the
/// process ends, and the parent would never get it back.
pub fn try_acquire() -> Option<Slot> {
    match JOBSERVER.get() {
        Some(Jobserver::Joined(client)) => {
            client.try_acquire().map_or(Some(Slot::Uncounted), |slot| slot.map(Slot::Borrowed))
        }
        Some(Jobserver::Own { take, give, cut_off, .. }) => {
            static READER: OnceLock<Option<File>> = OnceLock::new();
            match READER.get_or_init(|| non_blocking_reader(take, *cut_off)).as_ref() {
                Some(mut reader) => reader.read_exact(&mut [0]).ok().map(|()| Slot::Own(give)),
                None => Some(Slot::Uncounted),
            }
        }
        None => Some(Slot::Uncounted),
    }
}

/// The protocol wants the end that commands inherit to block, so this opens the pipe anew for ourselves.
fn non_blocking_reader(take: &File, cut_off: bool) -> Option<File> {
    if cut_off {
        let warning =
            Diagnostic::warning("the jobserver in MAKEFLAGS cannot be reached, so jobs are not shared with it");
        console::report(&warning.help("in a makefile, start the line that runs modbuild with `+`"));
    }
    let path = format!("/proc/self/fd/{}", take.as_raw_fd());
    File::options().read(true).custom_flags(libc::O_NONBLOCK).open(path).ok()
}

impl Drop for Slot {
    fn drop(&mut self) {
        if let Self::Own(give) = self {
            // We hold the reading end too, and the pipe has room for every slot.
            let _ = give.write_all(b"+");
        }
    }
}
