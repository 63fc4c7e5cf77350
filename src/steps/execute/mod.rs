//! Performs a step's actions, and finds out what they read and wrote.

mod accesses;
mod compared;
pub mod depfile;
mod earlier;
mod foreign;
mod local;
mod obstacles;
mod reported;
mod set_aside;
mod unwatched;
mod watched;

pub use accesses::Used;
pub use compared::compare;
pub use earlier::EarlierOutputs;
pub use local::{Transcript, create_output_directories, perform_actions};
pub use obstacles::{kind_in_error_message, remove_obstacles};
pub use reported::{Reported, reported};
pub use set_aside::{Kept, SetAside, remove_files};
pub use unwatched::{compare_trees, perform_unwatched};
pub use watched::perform_watched;
