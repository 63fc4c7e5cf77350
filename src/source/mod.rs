//! Text as it comes from disk, places in it, and the messages that point at those places.

mod brief;
mod decode;
mod diagnostic;
mod encode;
mod help;
pub mod limits;
mod lookalikes;
mod render;
mod shown_paths;
mod suggest;
mod text;
mod words;

pub use decode::{decode, read_limited};
pub use diagnostic::{Diagnostic, Label, Severity, io_cause};
pub use encode::encode_like;
pub use help::Help;
pub use lookalikes::{describe_lookalike, lookalike_fault};
pub use shown_paths::{display_path, relative_path, show_paths_from, typed_in};
pub use suggest::{did_you_mean, respell};
pub use text::{Source, Span};
pub use words::{is_name_part, whole_words};
