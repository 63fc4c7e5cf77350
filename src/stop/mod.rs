//! Why a run ends early, and the way through the script that led there.

mod origin;

pub use origin::{CallStack, Origin};

use crate::source::Diagnostic;

pub const FAILURE: u8 = 1;
pub const BAD_USAGE: u8 = 2;

#[derive(Clone, Debug)]
pub enum Stop {
    /// A failure that is still to be shown, and the exit status.
    Failed(Diagnostic, u8),
    /// A failure that has been shown.
    Reported(u8),
    Signal(i32),
    ClosedPipe,
}

pub type Outcome<T = ()> = Result<T, Stop>;

impl Stop {
    pub fn error(message: impl Into<String>) -> Self {
        Diagnostic::error(message).into()
    }

    pub fn status(&self) -> u8 {
        match self {
            Self::Failed(_, status) | Self::Reported(status) => *status,
            Self::Signal(signal) => signal_status(*signal),
            Self::ClosedPipe => signal_status(libc::SIGPIPE),
        }
    }

    pub fn map(self, change: impl FnOnce(Diagnostic) -> Diagnostic) -> Self {
        match self {
            Self::Failed(diagnostic, status) => Self::Failed(change(diagnostic), status),
            other => other,
        }
    }
}

pub fn signal_status(signal: i32) -> u8 {
    u8::try_from(128 + signal).unwrap_or(u8::MAX)
}

impl From<Diagnostic> for Stop {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Failed(diagnostic, FAILURE)
    }
}

impl From<anyhow::Error> for Stop {
    fn from(error: anyhow::Error) -> Self {
        Self::error(format!("{error:#}"))
    }
}
