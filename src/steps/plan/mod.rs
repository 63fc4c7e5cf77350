//! A step as it was recorded: its recipe, its programs and its footprint.

mod footprint;
mod job;
mod programs;
pub mod recipe;
mod sequence;
mod step;

pub use footprint::Footprint;
pub use job::Job;
pub use programs::{Implied, ImpliedSource, Programs};
pub use sequence::Sequence;
pub use step::Step;
