//! What all modes share in telling the user: faults of usage, the verifier's messages, and files that were asked for.

use std::path::Path;

use crate::console::{self};
use crate::project::Loaded;
use crate::source::{Diagnostic, display_path, io_cause};
use crate::stop::{BAD_USAGE, Outcome, Stop};
use crate::verify::{self, program::Program};

/// A generated script can hold a million mistakes, and drawing each takes a pass over it.
const MOST_DIAGNOSTICS: usize = 200;

/// A fault that is found before anything has run.
pub fn usage(fault: Diagnostic) -> Stop {
    Stop::Failed(fault, BAD_USAGE)
}

/// Verifies the project, and shows all that is wrong with it.
pub fn verified(loaded: Loaded) -> Outcome<Program> {
    let verify::Verified { program, diagnostics } = verify::verify(loaded);
    let errors = diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).count();
    let crowded = diagnostics.len() > MOST_DIAGNOSTICS;
    let shown = diagnostics.iter().filter(|diagnostic| diagnostic.is_error() || errors == 0 || !crowded);
    let shown = shown.take(MOST_DIAGNOSTICS).inspect(|diagnostic| console::report(diagnostic)).count();
    if crowded {
        console::print_error(format!("{} more are not shown\n", diagnostics.len() - shown));
    }
    if errors > 1 {
        console::report(&Diagnostic::error(format!("nothing was run, because of {errors} errors")));
    }
    program.ok_or(Stop::Reported(BAD_USAGE))
}

/// Writes a file that an option was asked for: whole or not at all, and only if it differs.
pub fn save(path: &Path, content: &[u8]) -> Outcome {
    std::path::absolute(path)
        .and_then(|path| crate::actions::write_file(&path, content))
        .map_err(|error| Stop::error(format!("cannot write `{}`: {}", display_path(path), io_cause(&error))))
}
