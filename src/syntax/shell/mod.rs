//! How the shell will read a command: its words, its variables, and the quotes around each hole.

mod arguments;
mod commands;
mod effects;

use std::ops::Range;

use pest::Parser;

pub use arguments::{ArgumentPiece, split_arguments, split_words, unquoted_words};
pub use commands::{SimpleCommand, Word, simple_commands};
pub use effects::{Change, ChangeKind, Effects, SetBy, effects, variables_set};

use crate::source::limits::MIB;
use grammar::{Rule, ShellParser};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "../grammar/shell.pest"]
    pub struct ShellParser;
}

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

/// Where a hole stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quoting {
    Bare,
    Single,
    Double,
    /// In the default of a `${name:-…}` that is itself in double quotes, with or without inner ones.
    QuotedDefault,
    Comment,
    /// No quoting is known that keeps a value data here. The text says where that is.
    Unsafe(&'static str),
}

/// A command with a NUL for each hole, taken apart. All ranges are byte offsets into that text.
#[derive(Debug, Default)]
pub struct Reading {
    pub holes: Vec<HoleReading>,
    /// Each `$name`, with its `$`.
    pub variables: Vec<Range<usize>>,
    /// Each `${…}` that is no hole.
    pub parameters: Vec<Range<usize>>,
    /// Each `$@`, `$*` and `$1`.
    pub positionals: Vec<Range<usize>>,
    /// The outermost places where no hole can stand.
    pub unsafe_places: Vec<Range<usize>>,
    /// Each `$(…)`.
    pub substitutions: Vec<Range<usize>>,
    /// Whether there is more than one simple command: an operator, a second line or a subshell.
    pub compound: bool,
    pub open_heredoc: bool,
    pub unclosed: bool,
    pub too_deep: bool,
}

#[derive(Debug)]
pub struct HoleReading {
    pub offset: usize,
    pub quoting: Quoting,
    /// The innermost word around it.
    pub word: Range<usize>,
    /// It follows a `$name`, which a value must not prolong.
    pub after_variable: bool,
}

pub fn read(marked: &str) -> Reading {
    let mut reading = Reading::default();
    if marked.bytes().all(|byte| byte == b' ' || is_plain(byte)) {
        return reading;
    }
    let Ok(pairs) = ShellParser::parse(Rule::script, marked) else {
        return Reading { too_deep: true, ..reading };
    };
    for pair in pairs.flat_map(Pair::into_inner) {
        let joins = |sign: &str| !sign.ends_with(['<', '>']) && !marked[..pair.as_span().start()].ends_with(['<', '>']);
        reading.compound |= match pair.as_rule() {
            Rule::operator => joins(pair.as_str()),
            Rule::newline | Rule::subshell => true,
            _ => false,
        };
        reading.visit(pair, Quoting::Bare, &(0..0));
    }
    reading
}

impl Reading {
    fn visit(&mut self, pair: Pair<'_>, outer: Quoting, word: &Range<usize>) {
        let range = pair.as_span().start()..pair.as_span().end();
        let mut word = word.clone();
        let mut quoting = outer;
        match pair.as_rule() {
            Rule::hole => {
                let after_variable = self.variables.last().is_some_and(|variable| variable.end == range.start)
                    // The shell removes a line continuation, and a `$` may stand before it.
                    || pair.get_input()[..range.start].ends_with("\\\n");
                // After a here-document that could not be followed, the quoting is unknown.
                let quoting =
                    if self.unclosed { Quoting::Unsafe("after an unclosed quote or here-document") } else { outer };
                let word = if word.is_empty() { range.clone() } else { word };
                return self.holes.push(HoleReading { offset: range.start, quoting, word, after_variable });
            }
            Rule::variable => self.variables.push(range),
            Rule::positional => self.positionals.push(range),
            Rule::word => word = range,
            Rule::substitution => self.substitutions.push(range),
            Rule::subshell => quoting = Quoting::Bare,
            Rule::single if outer == Quoting::QuotedDefault => {
                quoting = Quoting::Unsafe("in single quotes inside `\"${…}\"`")
            }
            Rule::single => quoting = Quoting::Single,
            Rule::double if outer != Quoting::QuotedDefault => quoting = Quoting::Double,
            Rule::comment => quoting = Quoting::Comment,
            Rule::backticks => quoting = Quoting::Unsafe("in backticks"),
            Rule::arithmetic => quoting = Quoting::Unsafe("in `$((…))`"),
            Rule::ansi_quote => quoting = Quoting::Unsafe("in `$'…'`"),
            Rule::escaped | Rule::double_escaped => quoting = Quoting::Unsafe("right after a backslash"),
            Rule::heredoc_body | Rule::tabbed_body => {
                quoting = Quoting::Unsafe("in a here-document");
                word = 0..0;
            }
            Rule::parameter => {
                self.parameters.push(range);
                let has_default = pair.clone().into_inner().any(|part| part.as_rule() == Rule::default_sign);
                quoting = match outer {
                    _ if !has_default => Quoting::Unsafe("in this kind of shell expansion"),
                    Quoting::Double => Quoting::QuotedDefault,
                    other => other,
                };
            }
            Rule::open_heredoc => self.open_heredoc = true,
            Rule::unclosed => self.unclosed = true,
            Rule::too_deep => self.too_deep = true,
            _ => {}
        }
        if let Quoting::Unsafe(_) = outer {
            quoting = outer;
        } else if let Quoting::Unsafe(_) = quoting {
            self.unsafe_places.push(pair.as_span().start()..pair.as_span().end());
        }
        for part in pair.into_inner() {
            self.visit(part, quoting, &word);
        }
    }
}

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

/// The program that a command starts with, if it is written out.
pub fn first_program(code: &str) -> Option<std::borrow::Cow<'_, str>> {
    let (first, rest) = code.split_at(code.bytes().take_while(|byte| is_plain(*byte) && *byte != b'=').count());
    if !first.is_empty() && matches!(rest.as_bytes(), [] | [b' ', ..]) {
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
    memchr::memchr_iter(b'$', code.as_bytes()).filter_map(|dollar| {
        let after = code[dollar + 1..].trim_start_matches(['{', '#']);
        let length = after.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').count();
        Some(&after[..length]).filter(|name| name.starts_with(|first: char| !first.is_ascii_digit()))
    })
}
