//! Whether a step must run: a snapshot of its files, the reasons, and the check of interfaces.

mod explain;
mod interface;
mod reasons;
mod snapshot;
mod unread;

pub use explain::{explain, missing_input};
pub use interface::Interfaces;
pub use reasons::{Reason, reasons};
pub use snapshot::{LastProgram, Seen, snapshot};
pub use unread::Unread;
