//! Whether a step must run: a snapshot of its files, the reasons, and the check of interfaces.

mod confirmed;
mod entries;
mod explain;
mod interface;
mod listing;
mod memo;
pub mod place;
mod reasons;
mod seen;
mod snapshot;
mod unread;

pub use confirmed::{Confirmed, Rest, Scope};
pub use entries::{Changes, entries};
pub use explain::{explain, missing_input, unknown_file};
pub use interface::Interfaces;
pub use listing::{OwnFiles, PYTHON_CACHE, list};
pub use memo::Memo;
pub use reasons::{Reason, reasons, rest_holds};
pub use seen::Seen;
pub use snapshot::snapshot;
pub use unread::Unread;
