//! One entry of the database, and how it is read from a command.

use std::path::Path;

use serde_json::{Value, json};

use crate::paths;
use crate::paths::base_name;
use crate::process::{Invocation, is_c_compiler};
use crate::syntax::shell::split_words;

const SOURCE_EXTENSIONS: [&str; 14] =
    ["c", "C", "c++", "cc", "cp", "cpp", "cppm", "cu", "cxx", "ixx", "m", "mm", "S", "s"];
/// Programs that run the rest of their command line.
const LAUNCHERS: [&str; 8] = ["ccache", "distcc", "env", "exec", "icecc", "nice", "sccache", "time"];
/// The word after one of these is no source file, whatever it is called.
const OPTIONS_WITH_A_FILE: [&str; 7] = ["-o", "-MF", "-MT", "-MQ", "-include", "-imacros", "-I"];
/// It changes nothing in what gcc compiles, and clang's tools refuse it.
const ONLY_FOR_GCC: &str = "-fno-canonical-system-headers";

#[derive(PartialEq, Eq, Hash)]
pub(super) struct Entry {
    pub directory: String,
    pub file: String,
    pub arguments: Vec<String>,
}

impl Entry {
    /// One run of clang-normalise_path remembers what it found at a relative path, even when it goes on to another directory.
    pub fn with_absolute_paths(self) -> Self {
        let absolute = |path: &str| paths::resolve(&self.directory, path);
        let arguments = self.arguments.iter().map(|word| match word.strip_prefix("-I") {
            Some(directory) if !directory.is_empty() => format!("-I{}", absolute(directory)),
            _ if absolute(word) == self.file => self.file.clone(),
            _ => word.clone(),
        });
        Self { arguments: arguments.collect(), ..self }
    }

    /// Puts the words of each `@file` in its place, since not every tool reads them.
    pub fn with_response_files_read(self) -> Self {
        let read = |word: &String| {
            let file = Path::new(&self.directory).join(word.strip_prefix('@')?);
            split_words(&std::fs::read_to_string(file).ok()?)
        };
        let arguments = self.arguments.iter().flat_map(|word| read(word).unwrap_or_else(|| vec![word.clone()]));
        Self { arguments: arguments.collect(), ..self }
    }
}

pub(super) fn as_json(Entry { directory, file, arguments }: &Entry) -> Value {
    let mut entry = json!({ "directory": directory, "file": file, "arguments": arguments });
    if let Some(output) = output(arguments) {
        entry["output"] = paths::resolve(directory, output).into();
    }
    entry
}

pub(super) fn output(arguments: &[String]) -> Option<&str> {
    arguments.windows(2).find(|pair| pair[0] == "-o").map(|pair| pair[1].as_str())
}

/// One for each source file that the invocation compiles.
pub(super) fn entries_of(invocation: &Invocation) -> Vec<Entry> {
    let is_prefix = |word: &String| LAUNCHERS.contains(&base_name(word)) || word.contains('=') && !word.contains("/=");
    let words = &invocation.words[invocation.words.iter().take_while(|word| is_prefix(word)).count()..];
    if !is_compiler(words) {
        return Vec::new();
    }
    let is_source = |position: usize| {
        let word = &words[position];
        !word.starts_with('-')
            && !OPTIONS_WITH_A_FILE.contains(&words[position - 1].as_str())
            && word.rsplit_once('.').is_some_and(|(_, extension)| SOURCE_EXTENSIONS.contains(&extension))
    };
    let sources: Vec<usize> = (1..words.len()).filter(|position| is_source(*position)).collect();
    let entry = |source: &usize| {
        // The tools expect one translation unit in each entry.
        let kept = words.iter().enumerate().filter(|(at, _)| at == source || sources.binary_search(at).is_err());
        Entry {
            directory: invocation.directory.clone(),
            file: paths::resolve(&invocation.directory, &words[*source]),
            arguments: kept.map(|(_, word)| word.clone()).filter(|word| word != ONLY_FOR_GCC).collect(),
        }
    };
    sources.iter().map(entry).collect()
}

/// Known by its name, as `arm-none-eabi-gcc-13` is, or else by being asked for an object file with `-c`.
fn is_compiler(words: &[String]) -> bool {
    let Some(program) = words.first() else { return false };
    let makes_object =
        output(words).and_then(|path| path.rsplit_once('.')).is_some_and(|(_, end)| matches!(end, "o" | "obj"));
    is_c_compiler(base_name(program)) || makes_object && words.iter().any(|word| word == "-c")
}
