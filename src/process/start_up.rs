//! What Rust's runtime does for the standard streams, where the binary starts without it.

use std::os::fd::{AsRawFd, IntoRawFd};

use rustix::fs::{Mode, OFlags, open};

/// Gives each closed stream `/dev/null`, so that no file of ours takes its number. Makes a write to a closed pipe fail,
/// in place of ending the process.
pub fn prepare_streams() {
    // `open` takes the lowest free number.
    while let Some(stream) = open("/dev/null", OFlags::RDWR, Mode::empty()).ok().filter(|null| null.as_raw_fd() <= 2) {
        let _stays_open = stream.into_raw_fd();
    }
    // SAFETY: ignoring a signal involves no handler. rustix has no stable wrapper.
    unsafe { libc::signal(libc::SIGPIPE, libc::SIG_IGN) };
}
