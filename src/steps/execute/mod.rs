//! Performs a step's actions, and finds out what they read.

pub mod depfile;
mod local;
mod obstacles;
mod reported;

pub use local::{Transcript, create_output_directories, perform_actions};
pub use obstacles::{kind_complained_of, remove_obstacles};
pub use reported::reported;
