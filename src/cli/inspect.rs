//! `--inspect`: prints a data file's tree as JSON.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::usage;
use crate::console;
use crate::loaders::{Format, Host, Loader, NoScript, WriteError, write_json};
use crate::source::{Diagnostic, display_path, limits, read_limited};
use crate::stop::Outcome;

pub(super) fn print(path: &Path, format: Option<Format>) -> Outcome {
    let read = |path: &Path| read_limited(path, limits::DATA_FILE_BYTES);
    let mut host = NoScript { read: &read, warn: &console::report };
    // Read once, since it may be a pipe.
    let source = host.source(path).map_err(|fault| fault.explain(path))?;
    let format = format.or_else(|| Format::detect(&source)).ok_or_else(|| {
        let fault = Diagnostic::error(format!("cannot tell the format of `{}`", display_path(path)));
        usage(fault.help("name it with `--format`: exports, repolet, spec, ecd or json"))
    })?;
    let tree = Loader::default().tree_of(&mut host, &source, format)?;
    let mut out = BufWriter::new(io::stdout());
    let written = write_json(&tree, &mut out, &mut host).and_then(|()| Ok(out.flush()?));
    // The process ends next, and freeing a large tree piece by piece would only delay that.
    std::mem::forget(tree);
    written.map_err(|failure| match failure {
        WriteError::Io(error) => console::output_failure(&error),
        WriteError::TooLarge(fault) => fault.into(),
    })
}
