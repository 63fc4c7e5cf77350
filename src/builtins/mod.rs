//! The built-ins. The verifier, the interpreter, the hints and the reference all take them from [`TABLE`].

#![allow(clippy::unnecessary_wraps, reason = "all built-ins have the signature that the table needs")]

mod builtin;
mod call;
mod collections;
mod commands;
mod data;
mod dotenv;
mod dotenv_store;
mod files;
mod info;
mod paths;
mod patterns;
mod services;
mod table;
mod template;
mod text;

pub use builtin::{Builtin, Effect, Takes, Yields};
pub use call::Call;
pub use dotenv_store::Dotenv;
pub use table::{TABLE, find};
