//! The ways to use a path, and the record of what a step did with one.

use std::ffi::OsString;
use std::fs::FileType;
use std::path::PathBuf;

/// What the gate is asked about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    Read,
    List,
    Write,
}

/// What is about to be done with a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// Tests it.
    Read,
    /// Opens it for reading.
    Open,
    /// Reads or tests it, without following a link at its end.
    Inspect,
    List,
    /// Reads it, and its interpreter or loader.
    Execute,
    /// Gives it another name.
    HardLink,
    /// Changes it, keeping some of what it was: appending, `chmod`.
    Update,
    /// Writes it anew, through a link if it is one.
    Overwrite,
    /// Makes it. If it exists the call fails, which is a test.
    Create,
    MakeDirectory,
    /// Removes it, or puts something else in its place.
    Remove,
}

impl From<Use> for Effect {
    fn from(kind: Use) -> Self {
        match kind {
            Use::Read => Self::Read,
            Use::List => Self::List,
            Use::Write => Self::Overwrite,
        }
    }
}

impl Effect {
    pub(super) fn follows_links(self) -> bool {
        matches!(self, Self::Read | Self::Open | Self::List | Self::Execute | Self::Update | Self::Overwrite)
    }

    pub(super) fn uses(self) -> &'static [Use] {
        match self {
            Self::Read | Self::Open | Self::Inspect | Self::Execute | Self::HardLink => &[Use::Read],
            Self::List => &[Use::Read, Use::List],
            Self::Update => &[Use::Read, Use::Write],
            Self::Overwrite | Self::Create | Self::MakeDirectory | Self::Remove => &[Use::Write],
        }
    }
}

/// All that a step did with one path.
#[derive(Clone, Debug)]
pub struct Access {
    /// Absolute, with no link or `..` on the way. It may be a link itself.
    pub path: PathBuf,
    /// Its `lstat` just before the first touch, if it existed.
    pub before: Option<rustix::fs::Stat>,
    /// Read, executed, tested or looked for in vain, before the step itself replaced it.
    pub read: bool,
    /// The sorted names that it held when it was first listed, with their kinds, which a listing tells too.
    pub listed: Option<Vec<(OsString, FileType)>>,
    /// Opened without being emptied, renamed or linked, before the step replaced it. What it held may live on.
    pub opened: bool,
    /// It got a hard link, which changes its stamp and not its content.
    pub linked: bool,
    /// It may have changed. `mkdir` on a directory that exists counts too.
    pub written: bool,
}
