//! Where processes cannot be watched.

use std::io;
use std::os::fd::BorrowedFd;
use std::process::ExitStatus;

use super::log::Log;
use super::{Halt, Watched};
use crate::process::launch::Launch;

const REASON: &str = "commands can be watched only under Linux, on x86-64 and AArch64";

#[expect(clippy::unnecessary_wraps, reason = "it mirrors the real one")]
pub(super) fn unavailable() -> Option<&'static str> {
    Some(REASON)
}

#[derive(Default)]
pub(super) struct Tracer(());

#[expect(clippy::unused_self, reason = "it mirrors the real one")]
impl Tracer {
    pub fn start(&mut self, _: &Launch<'_>, _: &mut Log<'_>) -> Watched<io::Result<Option<i32>>> {
        Err(Halt::Hindered(REASON.to_owned()))
    }

    pub fn wait(&mut self, _: &mut Log<'_>) -> Watched<ExitStatus> {
        Err(Halt::Hindered(REASON.to_owned()))
    }

    pub fn wait_for_output(&mut self, _: BorrowedFd<'_>, _: &mut Log<'_>) -> Watched {
        Err(Halt::Hindered(REASON.to_owned()))
    }

    pub fn end(&mut self) {}
}
