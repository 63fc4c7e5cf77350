//! Puts the white space between tokens.

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use super::tokens::{Kind, Margin, Token};
use crate::syntax::grammar::Rule;

const INDENT: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Spacing {
    Uniform,
    /// Inside a line, nothing changes.
    AsWritten,
}

#[derive(Default)]
struct Printer {
    text: String,
    line_start: usize,
    line_indent: usize,
    /// In `text`, what stands before the current value's first element on its line.
    before_elements: Option<Range<usize>>,
    /// The indentation of the line of each open parenthesis.
    parentheses: Vec<usize>,
    /// Where the current block of the module starts in `text`.
    member_start: usize,
    /// A block of several lines has ended, and the next one is set apart.
    blank_line_is_due: bool,
    /// The last token but for comments ended a header.
    after_header: bool,
}

pub(super) fn print(tokens: &[Token<'_>], spacing: Spacing) -> String {
    let mut printer = Printer::default();
    for (position, token) in tokens.iter().enumerate() {
        match position.checked_sub(1).map(|before| &tokens[before]) {
            Some(_) if token.gap.contains('\n') => printer.break_line(token),
            Some(_) if spacing == Spacing::AsWritten => printer.text += token.gap,
            Some(_) if token.breaks => printer.break_line(token),
            Some(before) => printer.text += space(before, token),
            None => {}
        }
        printer.write(token);
    }
    printer.text + "\n"
}

fn sign<'a>(token: &'a Token<'_>) -> &'a str {
    if token.kind == Kind::Sign { &token.text } else { "" }
}

fn follows_a_name(production: Rule) -> bool {
    matches!(
        production,
        Rule::arguments | Rule::if_arguments | Rule::pattern_arguments | Rule::parameters | Rule::parentheses
    )
}

fn space<'a>(before: &Token<'_>, token: &Token<'a>) -> &'a str {
    match (sign(before), sign(token)) {
        // People line these up by hand.
        _ if token.kind == Kind::Comment && !token.gap.is_empty() && !token.gap.contains('\t') => token.gap,
        (_, "...") => "",
        _ if token.kind == Kind::Comment || matches!(before.kind, Kind::Comment | Kind::Operator) => " ",
        (_, ";" | "," | ":" | ")") | ("(" | "!" | "@" | "-", _) => "",
        (_, "(") if follows_a_name(token.production) => "",
        ("," | ";" | ":", _) => " ",
        _ if before.kind == Kind::Keyword || token.kind != Kind::Text && token.kind != Kind::Sign => " ",
        _ if before.kind == Kind::Closer || !token.gap.is_empty() => " ",
        _ => "",
    }
}

impl Printer {
    fn break_line(&mut self, token: &Token<'_>) {
        let wanted = std::mem::take(&mut self.blank_line_is_due) || token.gap.matches('\n').count() > 1;
        let at_an_edge = std::mem::take(&mut self.after_header) || token.kind == Kind::Closer;
        self.text += if wanted && !at_an_edge { "\n\n" } else { "\n" };
        let opened = self.parentheses.last().copied().unwrap_or(0);
        self.start_line(match token.margin {
            Margin::Level(level) => level * INDENT,
            Margin::Element(level) => {
                self.before_elements.clone().map_or(level * INDENT, |before| self.text[before].width())
            }
            Margin::Argument if sign(token) == ")" => opened,
            Margin::Argument => opened + INDENT,
        });
    }

    fn start_line(&mut self, indent: usize) {
        (self.line_start, self.line_indent) = (self.text.len(), indent);
        self.text.extend(std::iter::repeat_n(' ', indent));
    }

    fn write(&mut self, token: &Token<'_>) {
        let (column, indent) = (self.text.len() - self.line_start, self.line_indent);
        if token.opens {
            self.before_elements = None;
            self.blank_line_is_due = false;
            if token.margin == Margin::Level(1) {
                self.member_start = self.text.len();
            }
        }
        if matches!(token.margin, Margin::Element(_)) && token.kind != Kind::Comment && sign(token).is_empty() {
            self.before_elements.get_or_insert(self.line_start..self.text.len());
        }
        match sign(token) {
            "(" => self.parentheses.push(indent),
            ")" => drop(self.parentheses.pop()),
            _ => {}
        }
        match token.kind {
            Kind::Lines => {
                self.write_lines(
                    &token.text,
                    |line| {
                        if line == "\"\"\"" { (indent, line) } else { (indent + INDENT, line) }
                    },
                )
            }
            // A block comment that starts its line moves as a whole.
            Kind::Comment if column == indent => {
                let old = token.gap.rsplit('\n').next().unwrap_or_default();
                let moves = token.text.lines().skip(1).all(|line| line.starts_with(old) || line.trim().is_empty());
                self.write_lines(&token.text, |line| {
                    let line = line.trim_end_matches([' ', '\t']);
                    if moves { (indent, line.strip_prefix(old).unwrap_or(line)) } else { (0, line) }
                });
            }
            _ => self.write_lines(&token.text, |line| (0, line)),
        }
        self.line_indent = indent;
        if token.kind != Kind::Comment {
            self.after_header = sign(token) == ":"
                || token.kind == Kind::Keyword && token.text == "then"
                || token.production == Rule::otherwise;
        }
        self.blank_line_is_due |= token.ends_member && self.member_start < self.line_start;
    }

    /// `place` gives each line after the first its indentation.
    fn write_lines<'a>(&mut self, text: &'a str, place: impl Fn(&'a str) -> (usize, &'a str)) {
        let mut lines = text.split('\n');
        self.text += lines.next().unwrap_or_default();
        for (indent, line) in lines.map(place) {
            self.text.push('\n');
            self.start_line(if line.is_empty() { 0 } else { indent });
            self.text += line;
        }
    }
}
