//! A command with its holes filled: shell code, a program with arguments, or a script.

use std::borrow::Cow;
use std::sync::Arc;

use smol_str::SmolStr;

use super::{Context, Script, quote};
use crate::syntax::shell;

#[derive(Clone, Debug)]
pub enum Line {
    /// `strict` stops it at the first failure, as `sh -e` does.
    Shell {
        code: String,
        strict: bool,
    },
    /// A program and its arguments; never empty.
    Program(Vec<SmolStr>),
    Script(Box<Script>),
}

impl Line {
    pub fn shell_code(&self) -> Option<&str> {
        match self {
            Self::Shell { code, .. } => Some(code),
            Self::Script(script) if script.is_shell => Some(&script.code),
            Self::Script(_) | Self::Program(_) => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Command {
    pub line: Line,
    pub context: Arc<Context>,
    /// Not echoed.
    pub silent: bool,
    pub on_failure: OnFailure,
}

#[derive(Clone, Debug, Default)]
pub struct OnFailure {
    /// `-command`
    pub ignored: bool,
    /// A word with spaces that a hole gave, which may have been meant as several.
    pub joined_word: Option<SmolStr>,
}

impl Command {
    /// The command as one would type it.
    pub fn text(&self) -> Cow<'_, str> {
        match &self.line {
            Line::Shell { code, .. } => code.into(),
            Line::Program(words) => quote::line(words).into(),
            Line::Script(script) => script.text(),
        }
    }

    pub fn mentions(&self, text: &str) -> bool {
        match &self.line {
            Line::Shell { code, .. } => code.contains(text),
            Line::Program(words) => words.iter().any(|word| word.contains(text)),
            Line::Script(script) => script.code.contains(text),
        }
    }

    /// The program that it starts with, unless that is computed or part of the shell.
    pub fn program(&self) -> Option<Cow<'_, str>> {
        match &self.line {
            Line::Shell { code, .. } => {
                shell::first_program(code).filter(|name| !name.is_empty() && !is_shell_word(name))
            }
            Line::Program(words) => words.first().map(|name| name.as_str().into()),
            Line::Script(script) => script.interpreter.first().map(|name| name.as_str().into()),
        }
    }

    /// The program and its arguments, if the command needs no shell.
    pub fn simple_words(&self) -> Option<Vec<String>> {
        match &self.line {
            Line::Program(words) => Some(words.iter().map(SmolStr::to_string).collect()),
            Line::Script(_) => None,
            Line::Shell { code, .. } => shell::simple_words(code).filter(|words| {
                words.first().is_some_and(|first| !first.is_empty() && !first.contains('=') && !is_shell_word(first))
            }),
        }
    }

    /// The command behind a launcher such as `distcc`, if it is simple enough for one.
    pub fn launched_by(&self, launcher: &[SmolStr]) -> Option<Self> {
        let words = (!launcher.is_empty()).then(|| self.simple_words())??;
        let line = match &self.line {
            // `SHELL` may be what sets up the tools.
            Line::Shell { code, strict } if !self.context.shell.is_empty() => {
                Line::Shell { code: format!("{} {}", quote::line(launcher), code.trim_start()), strict: *strict }
            }
            _ => Line::Program(launcher.iter().cloned().chain(words.into_iter().map(SmolStr::from)).collect()),
        };
        Some(Self {
            line,
            context: Arc::clone(&self.context),
            silent: self.silent,
            on_failure: self.on_failure.clone(),
        })
    }
}

/// Whether the word means something to `/bin/sh` itself, whichever shell that is, even where a program has the name.
#[rustfmt::skip]
pub(super) fn is_shell_word(word: &str) -> bool {
    matches!(
        word,
        "." | ":" | "[" | "alias" | "bg" | "bind" | "break" | "builtin" | "caller" | "case" | "cd" | "chdir"
        | "command" | "compgen" | "complete" | "compopt" | "continue" | "coproc" | "declare" | "dirs" | "disown"
        | "do" | "done" | "echo" | "elif" | "else" | "enable" | "esac" | "eval" | "exec" | "exit" | "export"
        | "false" | "fc" | "fg" | "fi" | "for" | "function" | "getopts" | "hash" | "help" | "history" | "if"
        | "in" | "jobs" | "kill" | "let" | "local" | "logout" | "mapfile" | "popd" | "printf" | "pushd" | "pwd"
        | "read" | "readarray" | "readonly" | "return" | "select" | "set" | "shift" | "shopt" | "source"
        | "suspend" | "test" | "then" | "time" | "times" | "trap" | "true" | "type" | "typeset" | "ulimit"
        | "umask" | "unalias" | "unset" | "until" | "wait" | "while"
    )
}
