//! Writes the Maven repository that a repolet content file describes.

use std::fs::File;
use std::io;
use std::path::Path;

use super::files;
use crate::io_context::IoContext;
use crate::loaders::{Checksums, FileContent, Loader, NoScript, Repository};
use crate::process::signals;
use crate::source::{Diagnostic, display_path, io_cause, limits, read_limited};
use crate::stop::Outcome;

pub(super) fn write(directory: &Path, content_file: &Path) -> Outcome {
    let read = |path: &Path| read_limited(path, limits::DATA_FILE_BYTES);
    // The call has shown the file's warnings already.
    let plan = Loader::default().repository(&mut NoScript { read: &read, warn: &|_| {} }, content_file)?;
    for (path, line) in plan.copied_files() {
        let readable = path.metadata().and_then(|found| {
            if found.is_file() { File::open(path) } else { Err(io::Error::other("it is not a regular file")) }
        });
        readable.map_err(|error| {
            Diagnostic::error(format!("cannot read the part `{}`: {}", display_path(path), io_cause(&error)))
                .at(&plan.source, line)
                .help("a part's `@file` is relative to the content file, and must exist when the repository is written")
        })?;
    }
    std::fs::create_dir_all(directory).cannot("write", directory)?;
    for (path, content) in &plan.files {
        signals::check()?;
        write_with_checksums(&plan, directory, path, content).cannot("write", &directory.join(path))?;
    }
    Ok(())
}

fn write_with_checksums(plan: &Repository, directory: &Path, path: &Path, content: &FileContent) -> io::Result<()> {
    let target = directory.join(path);
    let checksums = match content {
        FileContent::Text(text) => {
            files::write(&target, text.as_bytes())?;
            Checksums::of(text.as_bytes())?
        }
        FileContent::CopyOf(file, _) => {
            let of_file = |path: &Path| File::open(path).and_then(Checksums::of);
            let checksums = of_file(file)?;
            if !(target.is_file() && of_file(&target).is_ok_and(|existing| existing == checksums)) {
                files::copy(&target, file)?;
            }
            checksums
        }
    };
    plan.checksum_files(path, checksums).try_for_each(|(path, sum)| files::write(&directory.join(path), sum.as_bytes()))
}
