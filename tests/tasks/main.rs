//! What a user of a task runner needs, in one binary.

#[path = "../common/mod.rs"]
mod common;
mod confirm;
mod environment;
mod like_sh;
mod parameters;
mod pasted_shell;
mod scripts;
mod suggestions;
mod values;
