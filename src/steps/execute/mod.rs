//! Performs a step's actions, and finds out what they read.

pub mod depfile;
mod local;

pub use local::{Transcript, create_output_directories, perform_actions};
