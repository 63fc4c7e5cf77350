//! `--inspect`: prints a data file's tree as JSON.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::usage;
use crate::console;
use crate::loaders::{Format, Loader, NoScript, Unreadable, WriteError, write_json};
use crate::source::{Diagnostic, display_path, limits, read_limited};
use crate::stop::Outcome;

pub(super) fn print(path: &Path, format: Option<Format>) -> Outcome {
    let read = |path: &Path| read_limited(path, limits::DATA_FILE_BYTES);
    let mut host = NoScript { read: &read, warn: &console::report };
    // Read once, since it may be a pipe.
    let bytes = read(path).map_err(|error| Unreadable::Io(error).explain(path))?;
    let format = if format.is_some() { format } else { Format::detect(path, &bytes)? };
    let format = format.ok_or_else(|| {
        let fault = Diagnostic::error(format!("cannot tell the format of `{}`", display_path(path)));
        usage(fault.help("name it with `--format`: json, toml, yaml, xml, properties, exports, repolet, spec or ecd"))
    })?;
    let source = format.decode(path, bytes)?;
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
