//! Performs a step's actions, and finds out what they read and wrote.

mod accesses;
pub mod depfile;
mod foreign;
mod local;
mod obstacles;
mod reported;
mod set_aside;
mod unwatched;
mod watched;

pub use accesses::{EarlierOutputs, Used};
pub use local::{Transcript, create_output_directories, perform_actions};
pub use obstacles::{kind_complained_of, remove_obstacles};
pub use reported::{Reported, reported};
pub use set_aside::{Kept, SetAside, remove_files};
pub use unwatched::{compare_trees, perform_unwatched};
pub use watched::perform_watched;
