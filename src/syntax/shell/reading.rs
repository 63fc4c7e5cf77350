//! The quotes around each hole of a command, and the places where the shell expands something itself.

use std::ops::Range;

use pest::Parser;

use super::{Pair, Rule, ShellParser, is_plain};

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
