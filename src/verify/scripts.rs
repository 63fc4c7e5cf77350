//! Scripts with a `#!` line or with arguments, and the `${name}` that belongs to the code it stands in.

use std::borrow::Cow;

use smol_str::SmolStr;

use super::marked::Marked;
use super::program::{Expr, Line, Script, ShellPart};
use super::reserved::BARE_BUILTINS;
use super::scope::Resolver;
use crate::source::Span;
use crate::syntax::shell;
use crate::syntax::tree::{Form, Hole, HoleTarget, Index, Item, Piece, Template};

/// The interpreters that read quotes as `sh` does, and know `-e` and `-c`.
const SHELLS: [&str; 9] = ["sh", "ash", "bash", "dash", "ksh", "mksh", "oksh", "yash", "zsh"];

/// Variables that a shell sets itself. Most are not in the environment, so `ENV` would not find them.
const SET_BY_THE_SHELL: [&str; 16] = [
    "EUID",
    "FUNCNAME",
    "GROUPS",
    "HOSTNAME",
    "IFS",
    "LINENO",
    "OLDPWD",
    "OPTARG",
    "OPTIND",
    "OSTYPE",
    "PIPESTATUS",
    "PWD",
    "RANDOM",
    "REPLY",
    "SECONDS",
    "UID",
];

fn base_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

/// The program and options of a `#!` line. A plain `env` is left out, so that steps see the real program.
fn interpreter(line: &str) -> Vec<SmolStr> {
    let mut words = shell::split_words(line).unwrap_or_else(|| line.split_whitespace().map(str::to_owned).collect());
    if words.first().is_some_and(|first| base_name(first) == "env") {
        let skipped = if words.get(1).is_some_and(|option| option == "-S") { 2 } else { 1 };
        if words.get(skipped).is_some_and(|program| !program.starts_with('-') && !program.contains('=')) {
            words.drain(..skipped);
        }
    }
    // `#!/bin/sh -` ends the options, and ours come after it.
    words.pop_if(|last| last == "-" || last == "--");
    words.into_iter().map(SmolStr::from).collect()
}

/// Whether what follows `#!` is prose, as in `#! build it`.
fn is_comment(line: &str) -> bool {
    line.starts_with(' ') && line.split_whitespace().next().is_some_and(|first| !first.contains(['/', '\0']))
}

fn is_shell(interpreter: &[SmolStr]) -> bool {
    let is_program =
        |word: &&str| !matches!(base_name(word), "env" | "busybox") && !word.starts_with('-') && !word.contains('=');
    let program = interpreter.iter().map(SmolStr::as_str).find(is_program);
    program.is_none_or(|program| SHELLS.contains(&base_name(program)))
}

impl Resolver<'_> {
    /// `None` unless the first item is a script.
    pub fn script(&mut self, items: &[Item], span: Span) -> Option<Line> {
        let (first @ Item { form: Form::Quoted { text, multiline: true }, .. }, arguments) = items.split_first()?
        else {
            return None;
        };
        let marked = Marked::new(text);
        let first_line = marked.text.lines().next().and_then(|line| line.strip_prefix("#!"));
        let first_line = first_line.filter(|line| !is_comment(line));
        let is_program =
            || !self.source.slice(first.span).contains('\n') || !marked.text.contains([' ', '\t', '\n', '$']);
        if first_line.is_none() && (arguments.is_empty() || is_program()) {
            return None;
        }
        if let Some(offset) = first_line.and_then(|line| line.find('\0')) {
            let mend = "name the interpreter itself; `#!/usr/bin/env name` finds it on the `PATH`";
            self.error(marked.span_of(offset + 2..offset + 3), "a hole cannot stand in the `#!` line", mend);
            return Some(Line::Constructed(Self::nothing()));
        }
        let interpreter = first_line.map(interpreter).unwrap_or_default();
        let is_shell = is_shell(&interpreter);
        let parts = if is_shell {
            self.shell_script(text, !arguments.is_empty(), first.span)
        } else {
            vec![ShellPart::Code(self.foreign_script(text, base_name(&interpreter[0])).into())]
        };
        let arguments = Expr::List(arguments.iter().map(|item| self.program_argument(item, false)).collect(), span);
        Some(Line::Script(Box::new(Script { interpreter, is_shell, parts, arguments })))
    }

    fn shell_script(&mut self, text: &Template, has_arguments: bool, span: Span) -> Vec<ShellPart> {
        let text = self.leave_to_the_shell(text);
        let marked = Marked::new(&text);
        let reading = shell::read(&marked.text);
        self.check_command(&marked, &reading, span);
        if !has_arguments {
            self.lint_positionals(&marked, &reading);
        }
        match self.written_line(&marked, &reading, true, span) {
            Line::Written { parts, .. } => parts,
            _ => Vec::new(),
        }
    }

    fn foreign_script(&mut self, text: &Template, language: &str) -> String {
        let mut code = String::new();
        for piece in &text.0 {
            match piece {
                Piece::Text { text, .. } => code += text,
                Piece::Hole(hole) if self.is_own(hole) => self.error(
                    hole.span,
                    format!("a hole cannot stand in a script for `{language}`, where a value would not stay data"),
                    "pass the value as an argument, `EXECUTE(\"\"\"…\"\"\", value)`, or with `EXPORT var`; `$${` writes a literal `${`",
                ),
                Piece::Hole(hole) => code += self.source.slice(hole.span),
            }
        }
        code
    }

    /// Whether the hole names a variable of the script or a built-in.
    pub fn is_own(&self, hole: &Hole) -> bool {
        let is_own = match &hole.target {
            HoleTarget::Call(call) => self.builtin(&call.name.text).is_some(),
            HoleTarget::Qualified(name) => self.is_module_variable(&name.text),
            HoleTarget::Name(name) => {
                BARE_BUILTINS.contains(&name.text.as_str()) || !self.is_program(std::slice::from_ref(name), None)
            }
        };
        is_own || matches!(&hole.index, Some(Index::Computed(inner)) if self.is_own(inner))
    }

    /// Makes text of each `${x}` whose `x` the code or the shell itself sets, and the script does not have.
    pub fn leave_to_the_shell<'t>(&self, text: &'t Template) -> Cow<'t, Template> {
        if text.holes().all(|hole| self.is_own(hole)) {
            return Cow::Borrowed(text);
        }
        let text = self.without_foreign_holes(text);
        let marked = text.marked();
        let set: rustc_hash::FxHashSet<&str> =
            shell::variables_set(&marked).into_iter().map(|(name, _)| name).collect();
        let is_the_shells = |hole: &Hole| {
            // In `${x-default}`, the shell's name ends at the `-`.
            let is_set = |name: &str| {
                name.split('-').next().is_some_and(|name| {
                    set.contains(name) || SET_BY_THE_SHELL.contains(&name) || name.starts_with("BASH_")
                })
            };
            matches!(&hole.target, HoleTarget::Name(name) if is_set(&name.text)) && !self.is_own(hole)
        };
        Cow::Owned(self.holes_as_text(&text, is_the_shells))
    }
}
