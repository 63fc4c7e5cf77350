//! When each step runs: its conflicts, the queue, the workers, their attempts and what they record.

mod attempt;
mod audit;
mod away;
mod cached;
mod check;
mod cluster;
mod conflicts;
mod download;
mod dry_run;
mod gate;
mod input_root;
mod lookup;
mod old_outputs;
mod only;
mod pools;
mod queue;
mod recording;
mod rules;
mod scheduler;
mod shared;
mod slots;
mod step_files;
mod storing;
mod unforeseen;
mod waiting;
mod workers;

pub use only::unknown_output;
pub use rules::RuleRun;
pub use scheduler::Scheduler;
