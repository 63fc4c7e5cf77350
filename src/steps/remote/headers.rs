//! Finds the headers that a step's C and C++ compilers will include, by asking the local ones with `-M`.
//!
//! That pass costs a good part of a compile. Its answer depends only on the preprocessor's lines, so after an edit
//! that leaves those as they were, the last list still holds. [`directives`] tells.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, anyhow};
use memchr::memmem;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::paths;
use crate::process::{Collected, Command, Context, Invocation, Line, Stream, is_c_compiler, quote};
use crate::steps::depfile;
use crate::steps::plan::Step;
use crate::syntax::shell::split_words;

const SOURCES: [&str; 10] = ["c", "cc", "cpp", "cxx", "c++", "C", "m", "mm", "S", "sx"];
const HEADERS: [&str; 9] = ["h", "hh", "hpp", "hxx", "h++", "H", "inc", "inl", "ipp"];
/// The options that say what to write. These have a value, in the same word or the next.
const OUTPUT_OPTIONS: [&str; 6] = ["-o", "--output", "-MF", "-MT", "-MQ", "-MJ"];
const OUTPUT_SWITCHES: [&str; 10] = ["-c", "-S", "-E", "-M", "-MM", "-MD", "-MMD", "-MP", "-MG", "-fsyntax-only"];
const OTHER_WRITERS: [&str; 4] = ["-Wp,-M", "-save-temps", "--save-temps", "-ftime-trace"];

/// One command for each compile in the step. The error says why its headers cannot be known.
pub fn passes(step: &Step) -> Result<Vec<Command>> {
    let mut passes = Vec::new();
    for command in step.commands() {
        for invocation in command.invocations() {
            let Some(words) = pass(&invocation)? else { continue };
            let line = if command.context.shell.is_empty() {
                Line::Program(words.iter().map(Into::into).collect())
            } else {
                // `SHELL` may be what sets up the tools.
                Line::Shell { code: quote::line(&words), strict: false }
            };
            let Context { exports, shell, .. } = &*command.context;
            let mut context = Context::default();
            (context.directory, context.exports, context.shell) =
                (invocation.directory.as_str().into(), exports.clone(), shell.clone());
            passes.push(Command { line, context: Arc::new(context), ..command.clone() });
        }
    }
    Ok(passes)
}

fn extension(path: &str) -> &str {
    Path::new(path).extension().and_then(|extension| extension.to_str()).unwrap_or_default()
}

pub fn is_c_text(path: &str) -> bool {
    SOURCES.contains(&extension(path)) || HEADERS.contains(&extension(path))
}

fn is_source(word: &str) -> bool {
    word.starts_with("-x") || !word.starts_with('-') && is_c_text(word)
}

fn is_about_output(word: &str) -> bool {
    OUTPUT_SWITCHES.contains(&word) || OUTPUT_OPTIONS.iter().chain(&OTHER_WRITERS).any(|start| word.starts_with(start))
}

/// The words up to a C compiler's name, and those after it.
pub(super) fn compiler_arguments(invocation: &Invocation) -> Option<(&[String], &[String])> {
    let compiler = invocation.programs.last().filter(|program| is_c_compiler(paths::base_name(&program.name)))?;
    let position = invocation.words.iter().position(|word| *word == compiler.name)?;
    Some(invocation.words.split_at(position + 1))
}

fn pass(invocation: &Invocation) -> Result<Option<Vec<String>>> {
    let Some(((start, arguments), compiler)) = compiler_arguments(invocation).zip(invocation.programs.last()) else {
        return Ok(None);
    };
    let mut words = start.to_vec();
    if words[0].contains('=') {
        words.insert(0, "env".to_owned());
    }
    let hidden_by = |word: &str| anyhow!("`{word}` hides what its compiler reads");
    if let Some(word) = invocation.computed.first().or(arguments.iter().find(|word| word.starts_with("-fmodules"))) {
        return Err(hidden_by(word));
    }
    let mut has_source = false;
    let mut arguments = arguments.iter().map(String::as_str);
    while let Some(word) = arguments.next() {
        if OUTPUT_OPTIONS.contains(&word) {
            arguments.next();
        } else if let Some(file) = word.strip_prefix('@') {
            // The compiler reads it itself, so it must have nothing that the pass has to leave out.
            let text = std::fs::read_to_string(paths::join(&compiler.directory, file)).ok();
            let inner = text.as_deref().and_then(split_words).ok_or_else(|| hidden_by(word))?;
            if inner.iter().any(|word| word.starts_with('@') || is_about_output(word)) {
                return Err(hidden_by(word));
            }
            has_source |= inner.iter().any(|word| is_source(word));
            words.push(word.to_owned());
        } else if !is_about_output(word) {
            has_source |= is_source(word);
            words.push(word.to_owned());
        }
    }
    words.extend(["-M", "-w"].map(str::to_owned));
    Ok(has_source.then_some(words))
}

/// The files that a pass has printed, as absolute paths, each with whether it was named by one.
pub fn named(pass: &Command, printed: &mut Collected) -> Option<Vec<(String, bool)>> {
    let mut text = Vec::new();
    let read = printed.for_each_chunk(|chunk| {
        if chunk.stream != Stream::Error {
            text.extend(chunk.bytes.iter().filter(|byte| **byte != b'\r'));
        }
        Ok(())
    });
    read.ok()?;
    let names = depfile::parse(Path::new("-"), text).ok()?.read;
    Some(names.iter().map(|name| (paths::join(&pass.context.directory, name), name.starts_with('/'))).collect())
}

/// A digest of all in a C file that could change which files it includes: the lines that could be a directive, or
/// could begin or end a comment around one.
pub fn directives(text: &[u8]) -> u64 {
    let has = |text: &[u8], part: &str| memmem::find(text, part.as_bytes()).is_some();
    // Raw strings span lines, trigraphs and a lone CR end them, and a condition can ask for its line's number.
    let has_lone_return = text.split(|byte| *byte == b'\r').skip(1).any(|rest| !rest.starts_with(b"\n"));
    if has_lone_return || ["R\"", "??/", "??=", "__LINE__"].iter().any(|part| has(text, part)) {
        return xxh3_64(text);
    }
    let (mut digest, mut is_continued) = (0, false);
    for line in text.split(|byte| *byte == b'\n') {
        let continues = line.trim_ascii_end().ends_with(b"\\");
        let matters = ["#", "%:", "/*", "*/", "_Pragma", "import"].iter().any(|part| has(line, part));
        if matters || continues || is_continued {
            digest = xxh3_64_with_seed(line, digest);
        }
        is_continued = continues;
    }
    digest
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pass_of(code: &str) -> Result<Option<String>> {
        let context = Context { directory: "/p".into(), ..Context::default() };
        let line = Line::Shell { code: code.to_owned(), strict: false };
        let command = Command {
            line,
            context: Arc::new(context),
            silent: false,
            on_failure: crate::process::OnFailure::default(),
        };
        pass(&command.invocations()[0]).map(|words| words.map(|words| words.join(" ")))
    }

    #[test]
    fn a_pass_keeps_what_finds_headers_and_writes_nothing() {
        let pass = pass_of("CPATH=x nice g++ -c -Iinc -MD -MF a.d -MTa a.cc -o a.o -Wp,-MMD,b.d -DX");
        assert_eq!(pass.unwrap().unwrap(), "env CPATH=x nice g++ -Iinc a.cc -DX -M -w");
        assert_eq!(pass_of("cc a.o -o a.c").unwrap(), None);
        assert_eq!(pass_of("cp a.c b.c").unwrap(), None);
        assert!(pass_of("cc @options a.c").is_err());
    }

    #[test]
    fn only_edits_that_may_change_the_includes_count() {
        let is_same = |one: &str, other: &str| directives(one.as_bytes()) == directives(other.as_bytes());
        assert!(is_same("#include \"a.h\"\nint a;\n", "#include \"a.h\"\n\nint b;\nint c;\n"));
        assert!(!is_same("#include \"a.h\"\n", "#include \"b.h\"\n"));
        assert!(!is_same("\n#include \"a.h\"\n\n", "/*\n#include \"a.h\"\n*/\n"));
        assert!(!is_same("#if A \\\n|| B\n", "#if A \\\n|| C\n"));
        assert!(!is_same("// a\n#include \"a.h\"\n", "// a \\\n#include \"a.h\"\n"));
        assert!(!is_same("R\"(\n)\"\n#include \"a.h\"\n", "R\"(\n#include \"a.h\"\n)\"\n"));
    }
}
