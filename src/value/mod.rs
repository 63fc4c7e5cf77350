//! The values of the language, and how they compare.

mod collection;
mod compare;

pub use collection::{Value, check_size, concatenate, excerpt, paired_length, string_literal};
pub use compare::{compare, number, truth};
