//! The order of the script.

/// A step's place in that order, counted from 0.
pub type Sequence = u32;
