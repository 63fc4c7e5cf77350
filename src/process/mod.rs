//! Other programs: quoting for them, starting them, passing signals on, and sharing job slots with them.

mod collect;
mod command;
mod context;
pub mod cores;
#[cfg(target_os = "linux")]
mod direct;
mod failure;
mod invocations;
pub mod jobserver;
mod launch;
mod locks;
mod open_files;
mod pty;
pub mod quote;
mod run;
mod script;
pub mod services;
mod sessions;
pub mod signals;
mod spawn;
mod start_up;
mod streams;
pub mod trace;
pub mod tree;

pub use collect::{Chunk, Collected, Stream};
pub use command::{Command, Line, OnFailure};
pub use context::{Context, Environment};
pub use invocations::{Invocation, is_c_compiler};
pub use locks::Locks;
pub use run::{capture, check_status, run_collected, run_collected_in, run_in_foreground, succeeds};
pub use script::Script;
pub use spawn::{launch_words, program_candidates};
pub use start_up::prepare_streams;
