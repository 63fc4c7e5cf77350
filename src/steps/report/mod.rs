//! What the user sees of the steps.

mod progress;
mod timeline;

pub use progress::Progress;
pub use timeline::{Event, Timeline};
