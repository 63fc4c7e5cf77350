//! How the shell will read a command: its words, its variables, and the quotes around each hole.

mod arguments;
mod commands;
mod effects;
mod reading;

use pest::Parser;

pub use arguments::{ArgumentPiece, split_arguments, split_words, unquoted_words};
pub use commands::{SimpleCommand, Word, simple_commands};
pub use effects::{Change, ChangeKind, Effects, SetBy, effects, variables_set};
pub use reading::{HoleReading, Quoting, Reading, read};

use crate::source::limits::MIB;
use grammar::{Rule, ShellParser};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "../grammar/shell.pest"]
    pub struct ShellParser;
}

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

pub fn ends_in_comment(marked: &str) -> bool {
    let script = marked.contains('#').then(|| ShellParser::parse(Rule::script, marked).ok()?.next()).flatten();
    let last = script.and_then(|script| script.into_inner().rfind(|token| token.as_rule() != Rule::EOI));
    last.is_some_and(|token| token.as_rule() == Rule::comment)
}

fn is_plain(byte: u8) -> bool {
    matches!(byte, b'a'..=b'z' | b'@'..=b'Z' | b'+'..=b':' | b'_' | b'=' | b'%')
}

/// Whether the shell takes every character of `text` for itself.
pub fn is_plain_text(text: &str) -> bool {
    text.bytes().all(is_plain)
}

/// The words of a command in which the shell would expand, redirect or join nothing.
pub fn simple_words(code: &str) -> Option<Vec<String>> {
    // No system starts a program with this much, and the words would take many times the memory.
    if code.len() > 8 * MIB {
        return None;
    }
    if code.bytes().all(|byte| byte == b' ' || is_plain(byte)) {
        return Some(code.split_ascii_whitespace().map(str::to_owned).collect());
    }
    let tokens = ShellParser::parse(Rule::script, code).ok()?.next()?.into_inner();
    tokens.filter(|token| !matches!(token.as_rule(), Rule::EOI | Rule::comment)).map(literal).collect()
}

/// A command's first word, if that is plain text and no assignment.
pub fn plain_first_word(code: &str) -> Option<&str> {
    let (first, rest) = code.split_at(code.bytes().take_while(|byte| is_plain(*byte) && *byte != b'=').count());
    (!first.is_empty() && matches!(rest.as_bytes(), [] | [b' ', ..])).then_some(first)
}

/// The program that a command starts with, if it is written out.
pub fn first_program(code: &str) -> Option<std::borrow::Cow<'_, str>> {
    if let Some(first) = plain_first_word(code) {
        return Some(first.into());
    }
    let word = ShellParser::parse(Rule::opening, code).ok()?.next()?.into_inner().next_back()?;
    literal(word).map(Into::into)
}

fn literal(pair: Pair<'_>) -> Option<String> {
    match pair.as_rule() {
        Rule::word | Rule::single | Rule::double => pair.into_inner().map(literal).collect(),
        Rule::double_text if pair.as_str() == "$" => None,
        Rule::plain | Rule::single_text | Rule::double_text => Some(pair.as_str().to_owned()),
        Rule::escaped | Rule::double_escaped => Some(pair.as_str()[1..].replace('\n', "")),
        _ => None,
    }
}

/// The names of the variables that a command may expand. It errs on the side of too many: a `$NAME` in single
/// quotes is often meant for a second shell.
pub fn named_variables(code: &str) -> impl Iterator<Item = &str> {
    memchr::memchr_iter(b'$', code.as_bytes())
        .filter_map(|dollar| leading_name(code[dollar + 1..].trim_start_matches(['{', '#'])))
}

fn leading_name(text: &str) -> Option<&str> {
    let length = text.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').count();
    Some(&text[..length]).filter(|name| name.starts_with(|first: char| !first.is_ascii_digit()))
}
