//! The parts of the `modbuild` binary. This library exists for tests and fuzzing and promises nothing.

pub mod actions;
pub mod builtins;
pub mod cli;
pub mod console;
pub mod consulted;
pub mod digest;
pub mod interp;
pub mod io_context;
pub mod loaders;
pub mod lsp;
pub mod paths;
pub mod process;
pub mod project;
pub mod remote;
pub mod source;
pub mod steps;
pub mod stop;
pub mod sync;
pub mod syntax;
pub mod value;
pub mod verify;
pub mod world;
