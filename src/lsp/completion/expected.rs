//! Decides what kind of thing can stand at the cursor.

use super::line::{Line, Open};
use crate::builtins::{self, Takes};
use crate::lsp::surroundings::Surroundings;
use crate::source::{Source, is_name_part};
use crate::syntax::tree::{Member, RoutineKind};

type Keywords = &'static [&'static str];

const MEMBERS: Keywords = &["RULE", "FUNCTION", "Variables", "Submodules", "Interface", "Imports"];
pub const IDENTIFIERS: Keywords = &["INPUT", "EXPORT", "WORDS", "LOCAL", "PUBLIC", "INHERITED", "UPDATE", "OWN"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Expected<'a> {
    Keywords(Keywords),
    /// The name of a new rule or function, which may be that of an inherited one.
    Header(RoutineKind),
    /// A line of the Variables block, up to its name.
    Declaration,
    Statement,
    Dependency,
    /// A value, or one of these words after it.
    Value(Keywords),
    /// Right after `${`.
    Hole,
    Module,
    /// The second argument of `MODULEVALUE`, after this first one.
    VariableOf(&'a str),
    /// The same for `RUNRULE`.
    RuleOf(&'a str),
    Import,
    Submodule,
}

const NOTHING: Expected<'static> = Expected::Keywords(&[]);

/// `start` is that of the word at the cursor.
pub fn expected<'a>(source: &'a Source, start: usize, around: &Surroundings<'_>) -> Expected<'a> {
    let line = Line::read(source, start);
    let words: Vec<String> = line.before.split_whitespace().map(str::to_ascii_uppercase).collect();
    let words: Vec<&str> = words.iter().map(String::as_str).collect();
    let is_command = around.statement.is_some_and(|(_, is_command)| is_command);
    match (line.open.last(), around.member) {
        (Some(Open::Comment), _) => NOTHING,
        (_, Some(Member::Imports(_))) if words.first() != Some(&"BEGIN") => Expected::Import,
        (_, Some(Member::Submodules(_))) if words.first() != Some(&"BEGIN") => Expected::Submodule,
        (Some(Open::Hole), _) if line.before.ends_with('{') => Expected::Hole,
        (Some(Open::Hole), _) => Expected::Value(&[]),
        (Some(Open::Quote), _) => NOTHING,
        // A shell variable, a path or an option is being typed.
        _ if line.before.ends_with(['$', '{', '/', '*', '-']) && words != ["-"] && words != ["@-"] => NOTHING,
        (Some(Open::Call { .. }), _) if is_command && !line.open.contains(&Open::Hole) => NOTHING,
        (Some(Open::Call { .. }), _) if is_parameter_name(&words, line.before) => NOTHING,
        (Some(&Open::Call { name, start: first, commas }), _) => argument(name, &source.text[first..start], commas),
        (None, _) if words.first() == Some(&"BEGIN") => in_header(&words[1..], around),
        (None, Some(Member::Variables(_) | Member::Routine(_))) if continues_a_value(source, start, around) => {
            if is_command {
                NOTHING
            } else {
                Expected::Value(&[])
            }
        }
        (None, Some(Member::Variables(_))) if line.before.contains('=') => Expected::Value(&[]),
        (None, Some(Member::Variables(_))) if words.iter().all(|word| IDENTIFIERS.contains(word)) => {
            Expected::Declaration
        }
        (None, Some(Member::Variables(_))) if words.contains(&"EXPORT") && !words.contains(&"AS") => {
            Expected::Keywords(&["AS"])
        }
        (None, Some(Member::Routine(_))) => in_body(&words, is_command),
        (None, None) if words.is_empty() && around.is_in_module => Expected::Keywords(&["BEGIN", "end"]),
        (None, None) if words.is_empty() => Expected::Keywords(&["BEGIN"]),
        (None, _) => NOTHING,
    }
}

fn is_parameter_name(words: &[&str], before: &str) -> bool {
    matches!(words, ["BEGIN", "RULE" | "FUNCTION", ..])
        && !words.contains(&"DEPENDENCY")
        && !before.rsplit(',').next().unwrap_or_default().contains(":=")
}

fn argument<'a>(call: &str, written: &'a str, commas: usize) -> Expected<'a> {
    let first = written.split(',').next().unwrap_or_default().trim().trim_matches(['"', '\'']);
    match (builtins::find(call).map(|builtin| builtin.takes), commas) {
        (Some(Takes::Module | Takes::ModuleVariable | Takes::ModuleRule), 0) => Expected::Module,
        (Some(Takes::ModuleVariable), 1) => Expected::VariableOf(first),
        (Some(Takes::ModuleRule), 1) => Expected::RuleOf(first),
        (Some(Takes::ModuleRule), 2) => Expected::Keywords(&["alone"]),
        (Some(Takes::Name), 0) => NOTHING,
        _ => Expected::Value(&[]),
    }
}

/// `words` follow `BEGIN`.
fn in_header(words: &[&str], around: &Surroundings<'_>) -> Expected<'static> {
    match words {
        [] if !around.is_in_module => Expected::Keywords(&["MODULE"]),
        [] if matches!(around.member, Some(Member::Routine(_))) => Expected::Keywords(&["STEP", "DEFER"]),
        [] => Expected::Keywords(MEMBERS),
        ["RULE"] => Expected::Header(RoutineKind::Rule),
        ["FUNCTION"] => Expected::Header(RoutineKind::Function),
        ["RULE", ..] if words.contains(&"DEPENDENCY") => Expected::Dependency,
        ["RULE" | "FUNCTION", .., "IS"] => Expected::Keywords(&["LOCAL", "INHERITED", "PUBLIC"]),
        ["RULE", ..] => Expected::Keywords(&["DEPENDENCY", "IS"]),
        ["FUNCTION", ..] => Expected::Keywords(&["IS"]),
        ["STEP", .., "IS"] => Expected::Keywords(&["CACHED"]),
        ["STEP", ..] => Expected::Value(&["FROM", "DEPFILE", "IS CACHED"]),
        _ => NOTHING,
    }
}

fn in_body(words: &[&str], is_command: bool) -> Expected<'static> {
    match words {
        [] | ["@" | "-" | "@-" | "-@"] => Expected::Statement,
        ["EXPORT" | "FOR"] => Expected::Keywords(&["var"]),
        ["UPDATE"] | ["FOR", "VAR", _, "IN", ..] => Expected::Value(&[]),
        ["FOR", "VAR", _] => Expected::Keywords(&["in"]),
        _ if is_command => NOTHING,
        [first, ..] if matches!(first.split(|next| !is_name_part(next)).next(), Some("IF" | "ELIF")) => {
            Expected::Value(&["then"])
        }
        _ if words.iter().any(|word| word.contains(['=', '['])) => Expected::Value(&[]),
        _ => NOTHING,
    }
}

/// A value without its `;` also takes in a statement that is being typed below it, so the indentation decides.
fn continues_a_value(source: &Source, offset: usize, around: &Surroundings<'_>) -> bool {
    around.statement.is_some_and(|(span, _)| source.indentation(offset).len() > source.indentation(span.start()).len())
}
