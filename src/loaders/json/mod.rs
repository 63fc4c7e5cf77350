//! JSON: read into the shared tree, and written from it.

mod read;
mod scan;
mod write;

pub(super) use read::{load, parse};
pub use write::{WriteError, write_json};
