//! Bounds the work of one expansion, since specs that refer to each other, and loops, can grow exponentially.

use crate::source::Diagnostic;
use crate::source::limits::{MIB, VALUE_BYTES, VALUE_ELEMENTS};

/// Making this much text takes about the memory of one value.
const BYTES_A_STEP: usize = 32;

pub struct Budget {
    steps: usize,
}

impl Default for Budget {
    fn default() -> Self {
        Self { steps: VALUE_ELEMENTS }
    }
}

impl Budget {
    /// A file is never refused for what it spells out itself.
    pub fn allow_for_file(&mut self, bytes: usize) {
        self.steps += bytes;
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), Diagnostic> {
        self.steps = self.steps.checked_sub(steps).ok_or_else(|| {
            Diagnostic::error(format!("expanding the spec takes more than the limit of {VALUE_ELEMENTS} steps"))
                .help(MULTIPLYING)
                .note(format!("an expanded spec may be up to {} MiB", VALUE_BYTES / MIB))
        })?;
        Ok(())
    }

    pub fn spend_on_text(&mut self, bytes: usize) -> Result<(), Diagnostic> {
        self.spend(1 + bytes / BYTES_A_STEP)
    }
}

const MULTIPLYING: &str = "look for references or loops that multiply each other";

pub fn check_size(bytes: usize) -> Result<(), Diagnostic> {
    if bytes <= VALUE_BYTES {
        return Ok(());
    }
    let message = format!("the expanded spec is larger than the limit of {} MiB", VALUE_BYTES / MIB);
    Err(Diagnostic::error(message).help(MULTIPLYING))
}
