//! What comes of a rename: edits, or a refusal.

use crate::source::{Source, Span};

/// The edits of one file, in its order.
pub struct FileEdits<'a> {
    pub source: &'a Source,
    pub edits: Vec<(Span, String)>,
}

/// Why a name cannot be changed.
pub type Refusal = String;
