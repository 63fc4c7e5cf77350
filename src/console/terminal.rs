//! What can be found out about the places that the standard streams lead to.

use std::fs::File;
use std::io::{self, Read};
use std::os::unix::fs::OpenOptionsExt;
use std::sync::{LazyLock, OnceLock};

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
