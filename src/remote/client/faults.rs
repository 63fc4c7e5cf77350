//! The kinds of fault that a server can have, as `anyhow` errors.

use std::fmt;

use anyhow::{Error, anyhow};
use tonic::{Code, Status};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// It is down, stalled or of no use.
    Unusable,
    Refused(Code),
    Evicted,
    /// Its answer cannot be true.
    Wrong,
    /// A file here has changed or is gone, and the server is fine.
    Local,
}

#[derive(Debug)]
struct Fault(Kind, String);

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.1)
    }
}

impl std::error::Error for Fault {}

pub fn fault(kind: Kind, message: impl Into<String>) -> Error {
    anyhow!(Fault(kind, message.into()))
}

pub fn wrong(message: impl Into<String>) -> Error {
    fault(Kind::Wrong, message)
}

pub fn kind_of(error: &Error) -> Kind {
    error.downcast_ref::<Fault>().map_or(Kind::Local, |fault| fault.0)
}

pub fn from_status(status: &Status) -> Error {
    // Only a status that was made on this side has a source. The last one says most.
    let causes = std::iter::successors(std::error::Error::source(status), |cause| cause.source());
    if let Some(cause) = causes.last() {
        let text = cause.downcast_ref().map_or_else(|| cause.to_string(), modbuild::source::io_cause);
        return fault(Kind::Unusable, text);
    }
    let kind = match status.code() {
        Code::Unavailable | Code::DeadlineExceeded | Code::Cancelled => Kind::Unusable,
        code => Kind::Refused(code),
    };
    fault(kind, describe(status))
}

/// For a status inside a response: the server is there, whatever the code.
pub fn refused(status: &Status) -> Error {
    fault(Kind::Refused(status.code()), describe(status))
}

pub fn describe(status: &Status) -> String {
    let colon = if status.message().is_empty() { "" } else { ": " };
    format!("it answered {:?}{colon}{}", status.code(), status.message())
}
