//! Steps: each runs only if something that it depends on has changed, and beside the others where it can.
//!
//! The interpreter hands each step to the [`Scheduler`] and goes on. Each folder imports only those before it in
//! this list: `files`, `plan`, `state`, `stale`, `execute`, `cache`, `remote`, `no_op`, `outputs`, `report`,
//! `schedule`.

pub mod cache;
mod execute;
mod files;
pub mod no_op;
pub mod outputs;
mod plan;
pub mod remembered;
mod remote;
mod report;
mod schedule;
pub mod script_cache;
mod settings;
mod stale;
mod state;
#[cfg(test)]
mod testing;

pub use execute::depfile;
pub use files::{EarlyLooks, trusted_stamp};
pub use plan::Step;
pub use report::{Event, Timeline, say_nothing_to_do};
pub use schedule::{RuleRun, Scheduler, unknown_output};
pub use settings::Settings;
pub use state::location::{choose_state_directory, is_state_directory};
pub use state::{Preloaded, count_recorded_steps};
