//! The first script for a directory with C or C++ sources: what has a `main` is a program, and the rest a library.

use std::path::Path;

use indexmap::IndexSet;
use regex_lite::Regex;

use crate::paths::{self, Wanted};
use crate::source::{Diagnostic, limits, read_limited};
use crate::value::string_literal;

const EXTENSIONS: [&str; 6] = ["c", "cc", "cpp", "cxx", "c++", "C"];
const SOURCE_PLACES: [&str; 3] = ["", "src/**/", "lib/**/"];
const TEST_PLACES: [&str; 2] = ["test/", "tests/"];

struct File {
    path: String,
    has_main: bool,
    needs_libm: bool,
}

/// The files in these places, and the patterns that found any.
fn find(directory: &Path, places: &[&str]) -> Option<(Vec<File>, Vec<String>)> {
    let main = Regex::new(r"(?m)^[ \t]*(?:(?:int|auto|void)\s+)?main\s*\(").ok()?;
    let (mut files, mut patterns) = (Vec::new(), Vec::new());
    for pattern in places.iter().flat_map(|place| EXTENSIONS.map(|extension| format!("{place}*.{extension}"))) {
        let found = paths::search::<Diagnostic>(directory.to_str()?, &pattern, Wanted::Files, &mut |_| Ok(())).ok()?;
        if !found.is_empty() {
            patterns.push(pattern);
        }
        for path in found {
            let bytes = read_limited(&directory.join(&path), limits::SCRIPT_BYTES).unwrap_or_default();
            let text = String::from_utf8_lossy(&bytes);
            files.push(File { has_main: main.is_match(&text), needs_libm: text.contains("<math.h>"), path });
        }
    }
    Some((files, patterns))
}

/// Text as an argument that means just that text.
fn item(text: &str) -> String {
    let is_plain = |sign: char| sign.is_ascii_alphanumeric() || matches!(sign, '_' | '-' | '.' | '/');
    // The library's variables are in upper case, or start with `c_`.
    if text.chars().all(is_plain) && text.contains(char::is_lowercase) && !text.starts_with("c_") {
        return text.to_owned();
    }
    string_literal(text)
}

/// The calls of the rule `build`, and whether they make a library.
fn targets(name: &str, sources: &[File], patterns: &[String], tests: &[File]) -> (Vec<String>, bool) {
    let mains: Vec<&File> = sources.iter().filter(|file| file.has_main).collect();
    let tests: Vec<&File> = tests.iter().filter(|file| file.has_main).collect();
    let libm = if sources.iter().chain(tests.iter().copied()).any(|file| file.needs_libm) { ", -lm" } else { "" };
    let mut all = format!("GLOB({})", patterns.join(", "));
    if mains.len() == 1 && tests.is_empty() {
        return (vec![format!("program({}, {all}{libm});", item(name))], false);
    }
    for main in &mains {
        all = format!("EXCLUDE({all}, {})", item(&main.path));
    }
    let has_library = mains.len() < sources.len();
    let uses = if has_library { format!(", {}", item(name)) } else { libm.to_owned() };
    let mut calls = Vec::new();
    if has_library {
        calls.push(format!("library({}, {all}{libm});", item(name)));
    }
    let mut taken = IndexSet::new();
    for (function, files) in [("program", &mains), ("test_program", &tests)] {
        for file in files {
            let stem = Path::new(&file.path).file_stem().unwrap_or_default().to_string_lossy();
            let mut target = if function == "program" && mains.len() == 1 { name.to_owned() } else { stem.into() };
            if !taken.insert(target.clone()) {
                target = file.path.replace(['/', '.'], "-");
            }
            calls.push(format!("{function}({}, {}{uses});", item(&target), item(&file.path)));
        }
    }
    (calls, has_library)
}

/// `None` if there are no such sources.
pub(super) fn script(directory: &Path, name: &str) -> Option<String> {
    let (sources, patterns) = find(directory, &SOURCE_PLACES).filter(|(sources, _)| !sources.is_empty())?;
    let (calls, has_library) = targets(name, &sources, &patterns, &find(directory, &TEST_PLACES)?.0);
    let block =
        |title: &str, lines: &[String]| format!("    BEGIN {title}:\n        {}\n    end\n", lines.join("\n        "));

    let mut blocks = vec![block("Imports", &["c".to_owned()])];
    let has_interface = has_library && directory.join("include").is_dir();
    let mut variables = vec!["CPPFLAGS += -Wall;".to_owned()];
    for place in ["include", "src", "lib"] {
        if directory.join(place).is_dir() && !(has_interface && place == "include") {
            variables.push(format!("INCLUDES += {place};"));
        }
    }
    blocks.push(block("Variables", &variables));
    if has_interface {
        blocks.push(block("Interface", &["include".to_owned()]));
    }
    blocks.push(format!("    # Build into out/debug.\n{}", block("RULE build", &calls)));
    let about = "# `modbuild` builds, `modbuild MODE=release` optimises, and `modbuild --list` shows the rest.";
    Some(format!("{about}\nBEGIN MODULE {name}:\n{}end\n", blocks.join("\n")))
}
