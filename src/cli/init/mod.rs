//! `--init`: a first script to edit.

mod c;

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::Path;

use super::options::Options;
use crate::console;
use crate::project::FILE_NAME;
use crate::source::{Diagnostic, Span, display_path, io_cause};
use crate::stop::Outcome;
use crate::syntax::tree::Name;
use crate::verify::reserved::reservation;

const STARTER: &str = include_str!("starter.module");

pub(super) fn write(options: &Options) -> Outcome {
    let file = options.file.as_deref().unwrap_or(Path::new(FILE_NAME));
    let file = std::path::absolute(file).unwrap_or_else(|_| file.to_owned());
    let (directory, name) = (file.parent().unwrap_or(&file), module_name(&file));
    let script = c::script(directory, &name);
    let script = script.unwrap_or_else(|| STARTER.replacen("MODULE starter", &format!("MODULE {name}"), 1));
    let written = File::create_new(&file).and_then(|mut created| {
        // Half a script would stand in the way of the next try.
        created.write_all(script.as_bytes()).inspect_err(|_| drop(std::fs::remove_file(&file)))
    });
    let shown = display_path(&file);
    written.map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists => {
            Diagnostic::error(format!("`{shown}` exists already")).help("--init never overwrites; move it away first")
        }
        _ => Diagnostic::error(format!("cannot write `{shown}`: {}", io_cause(&error))),
    })?;
    console::say(&format!("wrote {shown}; try `modbuild` and `modbuild --list`"));
    let parent = directory.ancestors().skip(1).find(|above| above.join(FILE_NAME).is_file());
    if let Some(parent) = parent.filter(|_| file.ends_with(FILE_NAME)) {
        let (line, script) = (directory.strip_prefix(parent).unwrap_or(directory), parent.join(FILE_NAME));
        console::say(&format!(
            "to make it a submodule, add `{}` to the Submodules block of {}",
            line.display(),
            display_path(&script)
        ));
    }
    Ok(())
}

/// The directory's name, made into a name that a script may use.
fn module_name(file: &Path) -> String {
    let directory = file.parent().and_then(|directory| directory.canonicalize().ok()).unwrap_or_default();
    let written = directory.file_name().unwrap_or_default().to_string_lossy();
    let fits = |character: char| character.is_alphabetic() || character.is_ascii_digit() || character == '_';
    let parts: Vec<&str> = written.split(|character| !fits(character)).filter(|part| !part.is_empty()).collect();
    let name = parts.join("-");
    let reserved = reservation(&Name { text: name.as_str().into(), span: Span::default() }, false).is_some();
    match name.chars().next() {
        None => "project".to_owned(),
        Some(first) if first.is_ascii_digit() || reserved => format!("project-{name}"),
        Some(_) => name,
    }
}
