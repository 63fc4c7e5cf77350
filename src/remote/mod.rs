//! The way to a server of the Remote Execution API. Nothing here knows what a step is.
//!
//! gRPC, TLS and their runtime would slow every start of modbuild, so they live in a second program,
//! `modbuild-remote`, whose code is in `client/`. A [`Connection`] starts it and talks to it in [`messages`].

mod connection;
pub mod messages;
mod settings;

pub use connection::{Connection, Pending};
pub use settings::{Address, Given, Server, Settings, hide_headers};
