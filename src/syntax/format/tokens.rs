//! Flattens the parse into tokens, comments and keywords included, each knowing where a line that it starts begins.

use std::borrow::Cow;

use pest::Parser;

use crate::syntax::grammar::{ModuleParser, Rule};
use crate::syntax::{Pair, span};

/// All other keywords are in lower case.
const KEYWORDS: [&str; 16] = [
    "AS",
    "BEGIN",
    "MODULE",
    "RULE",
    "FUNCTION",
    "STEP",
    "DEFER",
    "Variables",
    "Interface",
    "Submodules",
    "Imports",
    "DEPENDENCY",
    "IS",
    "FROM",
    "DEPFILE",
    "CACHED",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// A name, an item or a command.
    Text,
    /// A `"""` string of several lines, without the indentation that they share.
    Lines,
    Keyword,
    /// `end`, `else` or `elif`.
    Closer,
    /// An operator, with a space on both sides.
    Operator,
    /// Punctuation.
    Sign,
    Comment,
}

/// Where a token goes if it is the first on its line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Margin {
    Level(usize),
    /// Under the first element of its value; on this level if that starts a line too.
    Element(usize),
    /// One level in from the line of the innermost open parenthesis.
    Argument,
}

impl Margin {
    fn deeper(self, levels: usize) -> Self {
        if let Self::Level(level) = self { Self::Level(level + levels) } else { self }
    }
}

#[derive(Debug)]
pub(super) struct Token<'a> {
    pub text: Cow<'a, str>,
    pub kind: Kind,
    /// The white space before it.
    pub gap: &'a str,
    pub margin: Margin,
    /// It is the first of a block, a statement or a declaration.
    pub opens: bool,
    /// It starts a line even if it was not written so, because the block around it has several.
    pub breaks: bool,
    /// It is the last of a block in the module.
    pub ends_member: bool,
    /// The rule that it is or stands in, and how deep that is nested: with the text, all that decides its meaning.
    pub production: Rule,
    pub nesting: usize,
}

pub(super) fn read(text: &str) -> Option<Vec<Token<'_>>> {
    let file = ModuleParser::parse(Rule::file, text).ok()?.next()?;
    let mut reader = Reader {
        input: text,
        done: 0,
        printed: 0,
        nesting: 0,
        opens: false,
        breaks: false,
        spread: false,
        tokens: Vec::new(),
    };
    reader.visit(file, Margin::Level(0))?;
    Some(reader.tokens)
}

struct Reader<'a> {
    input: &'a str,
    /// Everything before this offset has been read.
    done: usize,
    /// Where the last token ends.
    printed: usize,
    nesting: usize,
    /// These two are for the next token.
    opens: bool,
    breaks: bool,
    /// Whether the innermost block is written on several lines.
    spread: bool,
    tokens: Vec<Token<'a>>,
}

impl<'a> Reader<'a> {
    fn push(
        &mut self,
        range: std::ops::Range<usize>,
        text: Cow<'a, str>,
        kind: Kind,
        production: Rule,
        margin: Margin,
    ) {
        let gap = &self.input[self.printed..range.start];
        let (opens, nesting) = (std::mem::take(&mut self.opens), self.nesting);
        let breaks = std::mem::take(&mut self.breaks) || kind == Kind::Closer && self.spread;
        self.tokens.push(Token { text, kind, gap, margin, opens, breaks, ends_member: false, production, nesting });
        (self.done, self.printed) = (range.end, range.end);
    }

    fn visit(&mut self, pair: Pair<'a>, margin: Margin) -> Option<()> {
        let (production, place) = (pair.as_rule(), span(&pair));
        if is_block(production) || is_statement(production) {
            (self.opens, self.breaks) = (true, self.spread);
        }
        if let Some((text, kind)) = leaf(&pair) {
            if !text.is_empty() {
                self.push(place.range(), text, kind, production, margin);
            }
            return Some(());
        }
        let inner = inner_margin(production, margin);
        let outer_spread = self.spread;
        if is_block(production) {
            self.spread = pair.as_str().contains('\n');
        }
        self.nesting += 1;
        for part in pair.into_inner().filter(|part| !matches!(part.as_rule(), Rule::pad_comment | Rule::negation)) {
            self.between(span(&part).start(), production, margin, inner)?;
            let stays_level = self.opens && !holds_statements(production)
                || matches!(
                    part.as_rule(),
                    Rule::body | Rule::branch | Rule::clause | Rule::otherwise | Rule::block_end
                );
            self.visit(part, if stays_level { margin } else { inner })?;
            if let Some(last) =
                self.tokens.last_mut().filter(|last| production == Rule::module && last.kind == Kind::Closer)
            {
                last.ends_member = true;
            }
        }
        self.between(place.end(), production, margin, inner)?;
        self.nesting -= 1;
        self.spread = outer_spread;
        Some(())
    }

    /// Reads what has no pair of its own: keywords, punctuation and comments.
    fn between(&mut self, end: usize, production: Rule, margin: Margin, inner: Margin) -> Option<()> {
        let (start, input) = (self.done, self.input);
        if input[start..end].trim_ascii().is_empty() {
            return Some(());
        }
        for part in ModuleParser::parse(Rule::between, &input[start..end]).ok()? {
            let (text, kind) = match part.as_rule() {
                Rule::between_comment => (part.as_str().trim_end_matches([' ', '\t']).into(), Kind::Comment),
                Rule::name if part.as_str().eq_ignore_ascii_case("elif") => ("elif".into(), Kind::Closer),
                Rule::name => (keyword(part.as_str()), Kind::Keyword),
                _ => (part.as_str().into(), Kind::Sign),
            };
            let stays_level = self.opens || kind == Kind::Closer || text == "then";
            let range = start + span(&part).start()..start + span(&part).end();
            self.push(range, text, kind, production, if stays_level { margin } else { inner });
        }
        self.done = end;
        Some(())
    }
}

fn keyword(written: &str) -> Cow<'static, str> {
    let known = KEYWORDS.into_iter().find(|keyword| keyword.eq_ignore_ascii_case(written));
    known.map_or_else(|| written.to_ascii_lowercase().into(), Cow::Borrowed)
}

fn holds_statements(production: Rule) -> bool {
    matches!(production, Rule::body | Rule::branch)
}

fn is_block(production: Rule) -> bool {
    let members = [Rule::variables, Rule::interface, Rule::submodules, Rule::imports, Rule::rule, Rule::function];
    members.contains(&production)
        || matches!(production, Rule::module | Rule::step | Rule::defer | Rule::if_statement | Rule::for_statement)
}

fn is_statement(production: Rule) -> bool {
    matches!(
        production,
        Rule::declaration
            | Rule::local
            | Rule::assignment
            | Rule::call_statement
            | Rule::word_statement
            | Rule::command
    )
}

fn inner_margin(production: Rule, margin: Margin) -> Margin {
    match (production, margin) {
        (
            Rule::module
            | Rule::variables
            | Rule::body
            | Rule::branch
            | Rule::interface
            | Rule::submodules
            | Rule::imports,
            _,
        ) => margin.deeper(1),
        // The further lines of a header must not look like the body.
        (Rule::rule | Rule::function | Rule::step | Rule::defer | Rule::clause | Rule::for_statement, _) => {
            margin.deeper(2)
        }
        (Rule::value, Margin::Level(level)) => Margin::Element(level + 1),
        (Rule::arguments | Rule::if_arguments | Rule::pattern_arguments | Rule::parameters, _) => Margin::Argument,
        _ => margin,
    }
}

/// The pair as one token, unless its parts are laid out one by one.
fn leaf<'a>(pair: &Pair<'a>) -> Option<(Cow<'a, str>, Kind)> {
    let text = pair.as_str();
    let mut parts = pair.clone().into_inner();
    Some(match pair.as_rule() {
        Rule::block_end => ("end".into(), Kind::Closer),
        Rule::otherwise => ("else".into(), Kind::Closer),
        Rule::identifier => (text.to_ascii_uppercase().into(), Kind::Keyword),
        Rule::operator | Rule::comparator | Rule::junctor => (text.into(), Kind::Operator),
        Rule::semicolon | Rule::variadic => (text.into(), Kind::Sign),
        Rule::name
        | Rule::upper_name
        | Rule::fixed_index
        | Rule::computed_index
        | Rule::command
        | Rule::word_statement => (text.into(), Kind::Text),
        // The white space before its commas is part of the result.
        Rule::call | Rule::call_statement | Rule::entry_name if parts.any(|part| part.as_str() == "CONCAT") => {
            (text.into(), Kind::Text)
        }
        Rule::value_item
        | Rule::path_item
        | Rule::argument_item
        | Rule::pattern_item
        | Rule::header_item
        | Rule::step_item
        | Rule::operand
        | Rule::entry_operand => match parts.next().filter(|only| only.as_str() == text).map(|only| only.as_rule()) {
            Some(Rule::call) => return None,
            Some(Rule::triple) if text.contains('\n') => (unindented(text).into(), Kind::Lines),
            _ => (text.into(), Kind::Text),
        },
        _ => return None,
    })
}

/// Drops the white space that is no part of a `"""` string's value.
fn unindented(written: &str) -> String {
    let blank = [' ', '\t'];
    let indentation = |line: &str| line.len() - line.trim_start_matches(blank).len();
    let is_filled = |line: &&str| !matches!(line.trim_matches(blank), "" | "\"\"\"");
    let common = written.split('\n').skip(1).filter(is_filled).map(indentation).min().unwrap_or(0);
    let lines = written.split('\n').enumerate().map(|(number, line)| match number {
        0 => line.trim_end_matches(blank),
        _ if is_filled(&line) => line[common..].trim_end_matches(blank),
        _ => line.trim_matches(blank),
    });
    lines.collect::<Vec<_>>().join("\n")
}
