//! What is kept between builds: the file's format, its log and lock, and who makes which output.

mod compaction;
mod format;
mod lock;
mod log;
mod notes;
mod open;
mod owners;
mod reads;

pub use format::{Entry, Record, Role};
pub use log::count_recorded_steps;
pub use notes::{Notes, Place};
pub use open::{DIRECTORY, Preloaded, State};
