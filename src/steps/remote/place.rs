//! The project's absolute path, which a worker does not have.
//!
//! Where it only names a file, a relative path does as well. Where it is data, the step runs here. A C compiler's
//! options tell which it is. Of other programs that is unknown, so they get a relative path with a mark in it, and a
//! result that holds the mark is refused.

use std::fs::File;
use std::io;
use std::path::Path;

use anyhow::{Result, bail, ensure};

use super::Finished;
use super::headers::{compiler_arguments, is_c_text};
use crate::paths::{self, Scanner};
use crate::process::{Collected, Command, Invocation};
use crate::steps::cache::{Kind, split_at_root};
use crate::value::excerpt;

/// Leads from the project's directory on a worker back to it.
pub const MARK: &str = "../project";

/// A file or a directory follows these options of a C compiler, in the same word or the next.
#[rustfmt::skip]
const FILE_OPTIONS: &[&str] = &[
    "-I", "-isystem", "-iquote", "-idirafter", "-include", "-imacros", "-isysroot", "--sysroot", "-specs", "--specs",
    "-o", "--output", "-MF", "-MT", "-MQ", "-Wp,-MD", "-Wp,-MMD", "@", "-L", "-T", "-Wl,-L", "-Wl,-T", "-Wl,--script",
    "-Wl,--version-script", "-Wl,--dynamic-list", "-Wl,-rpath-link",
    "-ffile-prefix-map", "-fdebug-prefix-map", "-fmacro-prefix-map",
];
/// With these, a program writes its counts to where it was compiled.
const PROFILING: [&str; 4] = ["--coverage", "-coverage", "-fprofile-arcs", "-fprofile-generate"];
/// These make something of a path's text.
const KEEPERS: [&str; 10] =
    ["ln", "echo", "printf", "dirname", "basename", "realpath", "readlink", "tar", "zip", "jar"];

pub fn mentions(text: &str, root: &str) -> usize {
    split_at_root(text.as_bytes(), Path::new(root)).len() - 1
}

/// Whether the command's paths need the mark. `declared` are the step's inputs and outputs, as absolute paths. The
/// error says why it cannot run on a worker.
pub fn needs_mark(command: &Command, root: &str, declared: &[String]) -> Result<bool> {
    let as_data = |word: &str| format!("`{}` may put the project's absolute path into its result", excerpt(word));
    let (mut understood, mut is_doubtful) = (0, false);
    for invocation in command.invocations() {
        let has_root = |word: &&String| mentions(word, root) > 0;
        let asks = |word: &&String| has_root(word) || word.contains("PWD") || word.contains("pwd");
        if let Some(word) = invocation.computed.iter().find(asks) {
            bail!(as_data(word));
        }
        if invocation.directory != command.context.directory.as_str() {
            let mut words = invocation.words.iter().chain(&invocation.redirected_to);
            ensure!(!words.any(|word| has_root(&word)), "it names the project's absolute path after a `cd`");
        }
        understood += invocation.redirected_to.iter().filter(has_root).count();
        let (others, arguments) = compiler_arguments(&invocation).unwrap_or((&invocation.words, &[]));
        for word in others.iter().filter(has_root) {
            ensure!(is_file_of(&invocation, word, root, declared), as_data(word));
            is_doubtful = true;
        }
        for (position, word) in arguments.iter().enumerate() {
            ensure!(!PROFILING.iter().any(|option| word.starts_with(option)), as_data(word));
            if has_root(&word) {
                let previous = arguments[..position].last().map_or("", String::as_str);
                ensure!(is_compilers_file(previous, word, root), as_data(word));
                understood += 1;
            }
        }
    }
    // Some are in no word, such as those after `<`.
    Ok(is_doubtful || understood < mentions(&command.text(), root))
}

/// What stands before the project's path, and the rest. `None` unless the word has it once.
fn divide<'a>(word: &'a str, root: &str) -> Option<(&'a str, &'a str)> {
    let [before, _] = split_at_root(word.as_bytes(), Path::new(root))[..] else { return None };
    word.split_at_checked(before.len())
}

fn is_compilers_file(previous: &str, word: &str, root: &str) -> bool {
    let Some((option, path)) = divide(word, root) else { return false };
    if !option.is_empty() {
        return FILE_OPTIONS.contains(&option.trim_end_matches(['=', ',']));
    }
    // Not a shared library: the linker may record its path.
    let is_object = Path::new(path).extension().is_some_and(|extension| extension == "o" || extension == "a");
    FILE_OPTIONS.contains(&previous) || is_object || is_c_text(path)
}

/// Whether the word names a program, or a place on the way to or below a declared file.
fn is_file_of(invocation: &Invocation, word: &str, root: &str, declared: &[String]) -> bool {
    if invocation.programs.iter().any(|program| program.name == word) || invocation.words[0] == "cd" {
        return true;
    }
    let last = invocation.programs.last().map(|program| &program.name);
    let mut names = last.into_iter().chain(invocation.words.first());
    if names.any(|name| KEEPERS.contains(&paths::base_name(name))) {
        return false;
    }
    let Some((option, path)) = divide(word, root) else { return false };
    let path = paths::normalise(path);
    let is_related = |file: &String| paths::below(&path, file).is_some() || paths::below(file, &path).is_some();
    (option.is_empty() || option.starts_with('-') || option.ends_with('=')) && declared.iter().any(is_related)
}

/// Refuses a result that would be another one here. Files are searched only if a path `was_marked`.
pub fn check_result(finished: &Finished, printed: &mut Collected, was_marked: bool) -> Result<()> {
    let mut scanner = Scanner::new(Path::new(MARK));
    for item in finished.entry.items() {
        let path = item.path.to_string_lossy();
        match &item.kind {
            Kind::Link { text } => {
                let text = text.to_string_lossy();
                let is_lost = if text.starts_with('/') { !Path::new(&*text).exists() } else { leaves(&path, &text) };
                ensure!(
                    !is_lost && !text.contains(MARK),
                    "the worker's link `{path}` leads to `{}`",
                    text.escape_debug()
                );
            }
            Kind::File { digest, .. } if was_marked && digest.size > 0 => {
                io::copy(&mut File::open(finished.downloads.path(digest))?, &mut scanner)?;
                ensure!(!scanner.has_found(), "it writes the project's absolute path into `{path}`");
                scanner.end_text();
            }
            _ => {}
        }
    }
    if was_marked {
        printed.for_each_chunk(|chunk| {
            scanner.feed(chunk.bytes);
            Ok(())
        })?;
    }
    ensure!(!scanner.has_found(), "it prints the project's absolute path");
    Ok(())
}

/// Whether the relative `text` of the project's link `name` climbs above the project.
pub fn leaves(name: &str, text: &str) -> bool {
    let directory = name.rsplit_once('/').unwrap_or_default().0;
    paths::resolve(directory, text).split('/').next() == Some("..")
}
