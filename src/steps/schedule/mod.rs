//! When each step runs: its conflicts, the queue, the workers, their attempts and what they record.

mod attempt;
mod check;
mod conflicts;
mod dry_run;
mod queue;
mod recording;
mod rules;
mod scheduler;
mod shared;
mod workers;

pub use rules::RuleRun;
pub use scheduler::Scheduler;
