//! What the user sees of the steps.

mod late_writes;
mod progress;
mod timeline;
pub mod undeclared;
mod warnings;

pub use late_writes::warn_of_late_writes;
pub use progress::{Progress, say_nothing_to_do};
pub use timeline::{Event, Timeline};
pub use warnings::Warnings;
