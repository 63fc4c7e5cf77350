//! Steps with `IS CACHED`: what counts, their order, where they cannot be watched, and the cache.

mod audit;
#[path = "../common/mod.rs"]
mod common;
mod environment;
mod foreign;
mod inputs;
mod order;
mod outputs;
mod processes;
mod restoring;
mod sharing;
mod strace;
mod support;
mod tools;
mod unwatched;
