//! What a user of a task runner needs, in one binary.

#[path = "../common/mod.rs"]
mod common;
mod environment;
mod parameters;
mod values;
