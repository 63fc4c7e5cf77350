//! A pseudo-terminal for a command's output. Nobody sees it and nobody types there, so nothing may wait on it.

use std::io;
use std::os::fd::OwnedFd;

use rustix::pty::{OpenptFlags, openpt, unlockpt};
use rustix::termios::{OptionalActions, SpecialCodeIndex, Winsize, tcgetattr, tcgetwinsize, tcsetattr, tcsetwinsize};

/// Many programs start a pager when standard output is a terminal. `less` and `more` may also be named
/// outright, and must then leave at the end of their text.
pub(super) const WITHOUT_PAGER: &[(&str, &str)] = &[
    ("PAGER", "cat"),
    ("GIT_PAGER", "cat"),
    ("MANPAGER", "cat"),
    ("SYSTEMD_PAGER", "cat"),
    ("PSQL_PAGER", "cat"),
    ("GH_PAGER", "cat"),
    ("AWS_PAGER", ""),
    ("BAT_PAGER", ""),
    ("LESS", "-EFRX"),
    ("MORE", "-e"),
];

const USUAL_SIZE: Winsize = Winsize { ws_row: 24, ws_col: 80, ws_xpixel: 0, ws_ypixel: 0 };

/// The end to read, and the end for the command. It has the size of the real terminal.
pub(super) fn open() -> io::Result<(OwnedFd, OwnedFd)> {
    let (ours, theirs) = open_pair()?;
    let mut settings = tcgetattr(&theirs)?;
    // Bytes pass unchanged, and a read finds the end of the input at once.
    settings.make_raw();
    settings.special_codes[SpecialCodeIndex::VMIN] = 0;
    tcsetattr(&theirs, OptionalActions::Now, &settings)?;
    tcsetwinsize(&theirs, tcgetwinsize(io::stderr()).unwrap_or(USUAL_SIZE))?;
    rustix::io::ioctl_fionbio(&ours, true)?;
    Ok((ours, theirs))
}

#[cfg(target_os = "linux")]
fn open_pair() -> io::Result<(OwnedFd, OwnedFd)> {
    let flags = OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC;
    let ours = openpt(flags)?;
    unlockpt(&ours)?;
    let theirs = rustix::pty::ioctl_tiocgptpeer(&ours, flags)?;
    Ok((ours, theirs))
}

#[cfg(not(target_os = "linux"))]
fn open_pair() -> io::Result<(OwnedFd, OwnedFd)> {
    use rustix::fs::{Mode, OFlags};

    let ours = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY)?;
    rustix::io::fcntl_setfd(&ours, rustix::io::FdFlags::CLOEXEC)?;
    rustix::pty::grantpt(&ours)?;
    unlockpt(&ours)?;
    let name = rustix::pty::ptsname(&ours, Vec::new())?;
    let theirs = rustix::fs::open(&name, OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC, Mode::empty())?;
    Ok((ours, theirs))
}

/// A pager that was started all the same sets the terminal up to wait for keys. It gets a space, for its next page.
pub(super) fn turn_page(ours: &OwnedFd) -> bool {
    let waits = tcgetattr(ours).is_ok_and(|settings| settings.special_codes[SpecialCodeIndex::VMIN] != 0);
    waits && rustix::io::write(ours, b" ").is_ok()
}
