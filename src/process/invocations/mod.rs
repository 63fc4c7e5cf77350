//! The programs that a command would start, as far as its text tells.
//!
//! This follows the shell code from left to right as if every part ran, so it errs on the side of too many.

mod scope;
mod wrappers;

use super::command::is_shell_word;
use super::{Command, Line};
use crate::syntax::shell::{self, SimpleCommand, Word};
use scope::{Scope, assignment};

/// `sh -c` and `$(…)` inside one another. Each level parses its text again.
const DEEPEST: usize = 16;

#[derive(Debug, Default)]
pub struct Invocation {
    /// Absolute, after any `cd` before it.
    pub directory: String,
    pub words: Vec<String>,
    /// Words such as `$(date)`, as they are written. They are missing from `words`.
    pub computed: Vec<String>,
    /// The files after `>` and `>>`.
    pub redirected_to: Vec<String>,
    /// Several where one starts the next, as in `env X=1 nice cc`.
    pub programs: Vec<Program>,
}

#[derive(Debug)]
pub struct Program {
    pub name: String,
    pub directory: String,
    /// `PATH`, if the command itself has changed it.
    pub search_path: Option<String>,
}

impl Command {
    pub fn invocations(&self) -> Vec<Invocation> {
        let (mut scope, mut found) = (Scope::new(&self.context), Vec::new());
        match &self.line {
            Line::Shell { code, .. } => follow(shell::simple_commands(code), &mut scope, &mut found),
            Line::Program(words) => follow(as_command(words), &mut scope, &mut found),
            Line::Script(script) => {
                follow(as_command(&script.interpreter), &mut scope, &mut found);
                if script.is_shell {
                    follow(shell::simple_commands(&script.code), &mut scope, &mut found);
                }
            }
        }
        found
    }

    /// The program's name, if a quick test shows that the command starts no other. That is the common case.
    pub fn only_program(&self) -> Option<&str> {
        let first = match &self.line {
            Line::Program(words) => words.first()?.as_str(),
            Line::Script(_) => return None,
            Line::Shell { code, .. } => {
                let has_any = |[a, b, c]: [u8; 3]| memchr::memchr3(a, b, c, code.as_bytes()).is_some();
                let joins = has_any(*b"|&;") || has_any(*b"(`\n");
                shell::plain_first_word(code).filter(|first| !joins && !is_shell_word(first))?
            }
        };
        (!wrappers::starts_others(first)).then_some(first)
    }
}

fn as_command(words: &[smol_str::SmolStr]) -> Vec<SimpleCommand> {
    let words = words.iter().map(|word| Word::Literal(word.to_string())).collect();
    vec![SimpleCommand { words, ..SimpleCommand::default() }]
}

/// Whether a name without a directory is that of a C or C++ compiler, as `arm-none-eabi-gcc-13` is.
pub fn is_c_compiler(name: &str) -> bool {
    let is_variant = |part: &&str| part.starts_with(|first: char| first.is_ascii_digit()) || *part == "posix";
    let stem = name.rsplit('-').find(|part| !is_variant(part)).unwrap_or_default();
    let stem = stem.trim_end_matches(|last: char| last.is_ascii_digit() || last == '.');
    (stem.ends_with("cc") || stem.ends_with("++")) && !matches!(stem, "yacc" | "byacc" | "scc")
        || matches!(stem, "clang" | "icx" | "icpx" | "icpc" | "mpicxx")
        || matches!(name, "c89" | "c99")
}

fn follow(commands: Vec<SimpleCommand>, scope: &mut Scope<'_>, found: &mut Vec<Invocation>) {
    for simple in commands {
        if !simple.subshell.is_empty() {
            follow(simple.subshell, &mut scope.clone(), found);
        }
        let mut invocation = Invocation { directory: scope.directory.clone(), ..Invocation::default() };
        for word in simple.words {
            match word {
                Word::Literal(text) => invocation.words.push(text),
                Word::Computed(written) => {
                    substitutions(&written).into_iter().for_each(|code| follow_code(code, scope, found));
                    match scope.expand(&written) {
                        Some(words) => invocation.words.extend(words),
                        None => invocation.computed.push(written),
                    }
                }
            }
        }
        for target in simple.redirected_to {
            match target {
                Word::Literal(text) => invocation.redirected_to.push(text),
                Word::Computed(written) => {
                    invocation.redirected_to.extend(scope.expand(&written).into_iter().flatten())
                }
            }
        }
        if !scope.apply(&invocation.words) {
            invocation.programs = programs(&invocation.words, scope.clone(), found);
        }
        found.push(invocation);
    }
}

/// Follows code that runs in a shell of its own.
fn follow_code(code: &str, scope: &Scope<'_>, found: &mut Vec<Invocation>) {
    if scope.depth < DEEPEST {
        let mut inner = scope.clone();
        inner.depth += 1;
        follow(shell::simple_commands(code), &mut inner, found);
    }
}

/// The code in a word's outermost `$(…)` and backticks.
fn substitutions(word: &str) -> Vec<&str> {
    let mut found: Vec<&str> = word.split('`').skip(1).step_by(2).collect();
    if word.contains("$(") {
        let mut end = 0;
        for range in shell::read(word).substitutions {
            if range.start >= end {
                end = range.end;
                found.extend(word.get(range.start + 2..range.end - 1));
            }
        }
    }
    found
}

fn programs(mut words: &[String], mut scope: Scope<'_>, found: &mut Vec<Invocation>) -> Vec<Program> {
    let mut programs = Vec::new();
    while let Some((name, arguments)) = words.split_first() {
        if let Some((variable, value)) = assignment(name) {
            scope.set(variable, value);
            words = arguments;
            continue;
        }
        // `time` is a word of some shells, and a program for the others.
        if !name.is_empty() && (!is_shell_word(name) || name == "time") {
            let search_path = scope.own_variable("PATH").map(str::to_owned);
            programs.push(Program { name: name.clone(), directory: scope.directory.clone(), search_path });
        }
        if let Some(code) = wrappers::shell_code(name, arguments) {
            follow_code(code, &scope, found);
        }
        let wrapped = wrappers::wrapped(name, arguments);
        if let Some(directory) = wrapped.directory {
            scope.change_directory(directory);
        }
        words = wrapped.words;
    }
    programs
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::super::Context;
    use super::*;

    fn started(code: &str) -> Vec<String> {
        let exports = vec![("PATH".into(), "/bin".into()), ("CC".into(), "ccache gcc".into())];
        let context = Arc::new(Context { directory: "/p".into(), exports, ..Context::default() });
        let mut found = Vec::new();
        follow(shell::simple_commands(code), &mut Scope::new(&context), &mut found);
        let describe = |Program { name, directory, search_path }| match search_path {
            Some(path) => format!("{name} on {path}"),
            None if directory == "/p" => name,
            None => format!("{name} in {directory}"),
        };
        let mut names: Vec<String> = found.into_iter().flat_map(|call| call.programs).map(describe).collect();
        names.sort();
        names
    }

    #[test]
    fn every_program_is_found() {
        for (code, expected) in [
            ("a | b && echo x; c || d &", &["a", "b", "c", "d"][..]),
            ("(cd sub && a); b", &["a in /p/sub", "b"]),
            ("PATH=tools:$PATH a; b", &["a on tools:/bin", "b"]),
            ("export PATH=\"$PWD/x\"; a", &["a on /p/x"]),
            ("env -u X -C sub Y=1 timeout -s KILL 5 a -x", &["a in /p/sub", "env", "timeout in /p/sub"]),
            ("echo \"$(a $(b))\" `c`", &["a", "b", "c"]),
            ("if a; then b; else { c; }; fi", &["a", "b", "c"]),
            ("for f in x y; do a $f; done", &["a"]),
            ("case x in x) a;; *) b;; esac", &["a", "b"]),
            ("bash -ec 'cd sub; a'", &["a in /p/sub", "bash"]),
            ("$CC -c x.c", &["ccache", "gcc"]),
            ("tool=./a; \"${tool}\"", &["./a"]),
            ("find . -exec a {} + | xargs -n 1 b", &["a", "b", "find", "xargs"]),
        ] {
            assert_eq!(started(code), expected, "{code}");
        }
    }
}
