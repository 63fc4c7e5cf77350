//! A step as it was recorded: its recipe, its programs and its footprint.

mod differences;
pub mod environment;
mod footprint;
mod job;
mod programs;
pub mod recipe;
mod sequence;
mod step;
mod variables;

pub use differences::differences;
pub use footprint::Footprint;
pub use job::{Job, Mode};
pub use programs::{Implied, ImpliedSource, Program, Programs};
pub use sequence::{Sequence, StepByFile};
pub use step::Step;
