//! The bounds that turn runaway input into an error. `docs/limits.md` states them for users.

pub const MIB: usize = 1024 * 1024;

pub const SCRIPT_BYTES: usize = 16 * MIB;
pub const DATA_FILE_BYTES: usize = 256 * MIB;
pub const VALUE_BYTES: usize = 256 * MIB;
/// Empty elements take memory too, so their number has a bound of its own.
pub const VALUE_ELEMENTS: usize = 1 << 24;
/// Blocks, calls, parentheses or data inside one another.
pub const NESTING: usize = 256;
/// Functions, rules and dependencies inside one another.
pub const CALL_DEPTH: usize = 2000;
