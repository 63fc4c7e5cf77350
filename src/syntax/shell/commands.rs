//! The simple commands of shell code, also those inside `{ …; }`, `if`, loops and `case`.

use pest::Parser;

use super::{Pair, Rule, ShellParser, literal};

/// These stand before a command, or close a compound one. `for x in …` and `case x in` count as commands.
const RESERVED_WORDS: [&str; 13] =
    ["!", "{", "}", "if", "then", "elif", "else", "fi", "while", "until", "do", "done", "esac"];

#[derive(Debug)]
pub enum Word {
    Literal(String),
    /// As it is written, because only running the shell would tell its value.
    Computed(String),
}

#[derive(Debug, Default)]
pub struct SimpleCommand {
    pub words: Vec<Word>,
    /// The files after `>` and `>>`.
    pub redirected_to: Vec<Word>,
    /// The commands in its parentheses, if it is a subshell.
    pub subshell: Vec<SimpleCommand>,
}

/// The commands between the operators and line breaks. Leading assignments are among their words.
pub fn simple_commands(code: &str) -> Vec<SimpleCommand> {
    ShellParser::parse(Rule::script, code).into_iter().flatten().flat_map(commands_in).collect()
}

fn commands_in(parent: Pair<'_>) -> Vec<SimpleCommand> {
    let word = |token: Pair<'_>| {
        let written = token.as_str();
        literal(token).map_or_else(|| Word::Computed(written.to_owned()), Word::Literal)
    };
    let commands = List::of(parent).segments.into_iter().map(|segment| SimpleCommand {
        words: segment.words.into_iter().map(word).collect(),
        redirected_to: segment.redirected_to.into_iter().map(word).collect(),
        subshell: segment.subshell.map(commands_in).unwrap_or_default(),
    });
    commands.collect()
}

/// One simple command or subshell.
#[derive(Default)]
pub(super) struct Segment<'a> {
    pub words: Vec<Pair<'a>>,
    pub redirected_to: Vec<Pair<'a>>,
    pub subshell: Option<Pair<'a>>,
    /// The operators around it: `&&`, `||`, `|`, `&`, `;` or nothing.
    pub before: &'a str,
    pub after: &'a str,
}

/// All that runs on one level of parentheses.
#[derive(Default)]
pub(super) struct List<'a> {
    pub segments: Vec<Segment<'a>>,
    /// It holds a compound command or defines a function.
    pub has_compound: bool,
    pub defines_function: bool,
    current: Segment<'a>,
    /// The last sign of a redirection that still lacks its word.
    redirection: Option<char>,
    /// Where the last operator ends. The grammar reads `&&` as two.
    done: usize,
}

impl<'a> List<'a> {
    pub fn of(parent: Pair<'a>) -> Self {
        let mut list = Self::default();
        list.read(parent);
        list.finish("");
        list
    }

    fn finish(&mut self, operator: &'a str) {
        let segment = std::mem::replace(&mut self.current, Segment { before: operator, ..Segment::default() });
        if !segment.words.is_empty() || !segment.redirected_to.is_empty() || segment.subshell.is_some() {
            self.segments.push(Segment { after: operator, ..segment });
        }
    }

    fn read(&mut self, parent: Pair<'a>) {
        for token in parent.into_inner() {
            match token.as_rule() {
                Rule::word => self.word(token),
                Rule::operator => self.operator(&token),
                Rule::subshell if self.current.words.len() == 1 && token.clone().into_inner().next().is_none() => {
                    (self.has_compound, self.defines_function) = (true, true);
                    self.current.words.clear();
                }
                Rule::subshell => self.current.subshell = Some(token),
                Rule::case_clause | Rule::heredoc => {
                    self.read(token);
                    self.finish(";");
                }
                Rule::stray => self.drop_patterns(),
                Rule::newline if !self.current.words.is_empty() || self.current.subshell.is_some() => self.finish(";"),
                _ => {}
            }
        }
    }

    fn word(&mut self, token: Pair<'a>) {
        let (text, is_first) = (token.as_str(), self.current.words.is_empty());
        match self.redirection.take() {
            Some('>') => self.current.redirected_to.push(token),
            Some(_) => {}
            None if is_first && RESERVED_WORDS.contains(&text) => self.has_compound |= text != "!",
            None => {
                self.has_compound |= is_first && matches!(text, "for" | "case");
                self.current.words.push(token);
            }
        }
    }

    fn operator(&mut self, token: &Pair<'a>) {
        let (text, start) = (token.as_str(), token.as_span().start());
        if self.redirection.is_some() || text.ends_with(['<', '>']) {
            self.redirection = text.chars().next_back();
        } else if start >= self.done {
            let rest = &token.get_input()[start..];
            let operator = if rest.starts_with("&&") || rest.starts_with("||") { &rest[..2] } else { text };
            self.done = start + operator.len();
            self.finish(operator);
        }
    }

    /// What stands before the `)` of a `case` is no command.
    fn drop_patterns(&mut self) {
        self.finish(")");
        let is_header = |segment: &Segment<'_>| segment.words.first().is_some_and(|word| word.as_str() == "case");
        while self.segments.pop_if(|last| matches!(last.after, ")" | "|") && !is_header(last)).is_some() {}
    }
}
