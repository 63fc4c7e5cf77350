//! When each step runs: its conflicts, the queue, the workers, their attempts and what they record.

mod attempt;
mod audit;
mod cached;
mod check;
mod cluster;
mod conflicts;
mod download;
mod dry_run;
mod finish;
mod gate;
mod input_root;
mod lookup;
mod old_outputs;
mod only;
mod pools;
mod queue;
mod recheck;
mod recording;
mod restoring;
mod rules;
mod run_checks;
mod scheduler;
mod server_wait;
mod shared;
mod slots;
mod step_files;
mod storing;
mod undeclared;
mod unsent;
mod waiting;
mod workers;

pub use only::unknown_output;
pub use rules::RuleRun;
pub use scheduler::Scheduler;
