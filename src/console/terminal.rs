//! What can be found out about the places that the standard streams lead to.

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::os::unix::fs::OpenOptionsExt;
use std::sync::{LazyLock, OnceLock};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::termios::{LocalModes, tcgetattr, tcgetpgrp};

/// Password prompts and line editors switch one of these off.
const TYPING_MODES: LocalModes = LocalModes::ECHO.union(LocalModes::ICANON);

static MODES_AT_START: OnceLock<LocalModes> = OnceLock::new();

pub(super) fn note_modes() {
    if let Ok(settings) = tcgetattr(io::stderr()) {
        MODES_AT_START.get_or_init(|| settings.local_modes & TYPING_MODES);
    }
}

/// Whether both streams lead to the same terminal, pipe or file.
pub fn streams_are_joined() -> bool {
    static JOINED: LazyLock<bool> =
        LazyLock::new(|| match (rustix::fs::fstat(io::stdout()), rustix::fs::fstat(io::stderr())) {
            (Ok(output), Ok(error)) => (output.st_dev, output.st_ino) == (error.st_dev, error.st_ino),
            _ => false,
        });
    *JOINED
}

/// Whether some program waits for the user to type, as `sudo` or `ssh` in a step may.
pub fn someone_waits_for_keys() -> bool {
    static TERMINAL: LazyLock<Option<File>> =
        LazyLock::new(|| File::options().read(true).custom_flags(libc::O_NONBLOCK).open("/dev/tty").ok());
    let Some(mut terminal) = TERMINAL.as_ref() else { return false };
    // In the background the reader is the user's shell, and the read below would stop us.
    if tcgetpgrp(terminal) != Ok(rustix::process::getpgrp()) {
        return false;
    }
    let Ok(settings) = tcgetattr(terminal) else { return false };
    if MODES_AT_START.get().is_some_and(|modes| !settings.local_modes.contains(*modes)) {
        return true;
    }
    // Linux lets in one reader at a time, and turns away even an empty read while another waits.
    terminal.read(&mut []).is_err_and(|error| error.kind() == io::ErrorKind::WouldBlock)
}

/// The width of standard output, if that is a terminal.
pub fn output_columns() -> Option<usize> {
    columns(io::stdout())
}

pub(super) fn columns(stream: impl AsFd) -> Option<usize> {
    rustix::termios::tcgetwinsize(stream).ok().map(|size| usize::from(size.ws_col)).filter(|columns| *columns > 0)
}

/// Whether whoever read standard output has gone.
pub fn output_is_closed() -> bool {
    let output = io::stdout();
    let mut watched = [PollFd::new(&output, PollFlags::OUT)];
    poll(&mut watched, Some(&Timespec::default())).is_ok()
        && watched[0].revents().intersects(PollFlags::ERR | PollFlags::HUP)
}
