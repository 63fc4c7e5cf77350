//! The parts of the `modbuild` binary. This library exists for tests and fuzzing and promises nothing.

pub mod loaders;
pub mod source;
pub mod syntax;
