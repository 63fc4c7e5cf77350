//! What is kept between builds: the file's format, its log and lock, and who makes which output.

mod compaction;
mod entries;
mod format;
mod frame;
pub mod location;
mod lock;
mod log;
mod marks;
mod notes;
mod open;
mod owners;
mod reads;
mod records;
mod sets;

pub use entries::Encoded;
pub use format::{Entry, Mark, Record, Role};
pub use location::DIRECTORY;
pub use log::{Log, count_recorded_steps};
pub use marks::{has_link_above, made_files};
pub use notes::{Notes, Place};
pub use open::{Preloaded, State, found_among};
