//! The state of a search for faults.

use std::sync::Arc;

use crate::source::{Diagnostic, Source};
use crate::syntax::Pair;

#[derive(Default)]
pub struct Found {
    pub faults: Vec<Diagnostic>,
    /// A fault shifted the blocks, so whatever seems wrong after it is probably an echo.
    pub structural: bool,
    pub too_deep: bool,
}

pub struct Finder<'a> {
    pub source: &'a Arc<Source>,
    pub file: &'a Pair<'a>,
    pub found: Found,
}
