//! The errors of watching.

use crate::stop::Stop;

/// Why watching ends early.
#[derive(Clone, Debug)]
pub(super) enum Halt {
    Hindered(String),
    /// The gate's error.
    Refused(Stop),
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Hindered(reason) => Self::error(format!("cannot watch the step: {reason}")),
            Halt::Refused(stop) => stop,
        }
    }
}

pub(super) type Watched<T = ()> = Result<T, Halt>;
