//! Some faults show far from their cause. This looks for the cause.

use super::{Finder, SHELL_SYNTAX};
use crate::source::{Diagnostic, Help, Span, describe_lookalike, lookalike_fault};
use crate::syntax::{Pair, Rule, is_value_line, span};

/// The words that open and close blocks.
const STRUCTURE: [&str; 6] = ["begin", "end", "if", "elif", "else", "for"];
const CLOSE_WITH_END: &str = "every block, `if` and `for` is closed with `end`";

impl<'a> Finder<'a> {
    /// A character from a word processor is the likelier cause, if it is on the fault's line or spoils a keyword above.
    pub(super) fn lookalike(&self, pair: &Pair<'a>) -> Option<Diagnostic> {
        let (text, line) = (&self.source.text, self.source.line_around(span(pair).start()));
        let spoils_keyword = |offset: usize, character: char| {
            let before = text[..offset].rsplit(|c: char| !c.is_ascii_alphabetic()).next();
            let after = text[offset + character.len_utf8()..].split(|c: char| !c.is_ascii_alphabetic()).next();
            let is_keyword = |word: &str| STRUCTURE.iter().any(|keyword| keyword.eq_ignore_ascii_case(word));
            character.is_whitespace() && [before, after].into_iter().flatten().any(is_keyword)
        };
        let (offset, character) = text[..line.end()].char_indices().find(|(offset, character)| {
            describe_lookalike(*character).is_some() && (*offset >= line.start() || spoils_keyword(*offset, *character))
        })?;
        let place = Span::new(offset, offset + character.len_utf8());
        Some(lookalike_fault(character, Diagnostic::error)?.at(self.source, place))
    }

    pub(super) fn open_compound(&self, compound: &Pair<'a>) -> Diagnostic {
        let opener = compound.as_str().split([' ', '\t', '(', '\\']).next().unwrap_or_default();
        let (closer, own_form) = match opener {
            "{" => ("}", None),
            "if" => ("fi", Some("modbuild's own `if` has no `;` before `then`: `if CONDITION then … end`")),
            "case" => ("esac", None),
            _ => ("done", Some("modbuild's own loop is `for var name in COLLECTION: … end`")),
        };
        self.error(format!("the shell's `{opener}` has no `{closer}` on this line"), span(compound))
            .help(format!("{SHELL_SYNTAX}; or end each line but the last with `\\`"))
            .maybe_help(own_form.map(str::to_owned))
    }

    /// `None` for a value of one line, which needs no `;`.
    pub(super) fn missing_semicolon(&self, value: &Pair<'a>, declaration: &Pair<'a>) -> Option<Diagnostic> {
        let lines: Vec<Span> = value.clone().into_inner().filter(is_value_line).map(|line| span(&line)).collect();
        let (first, last) = (*lines.first()?, *lines.get(1..)?.last()?);
        let head = Span::new(span(declaration).start(), span(value).start());
        let is_deeper =
            |line: Span| self.source.indentation(line.start()).len() > self.source.indentation(head.start()).len();
        // Lines that are not indented are more likely statements, unless no element is.
        let shows_its_end = is_deeper(first) || self.source.line_start(first.start()) <= head.start();
        let end = lines.windows(2).find(|pair| shows_its_end && !is_deeper(pair[1])).map_or(last, |pair| pair[0]);
        let (line, _) = self.source.line_and_column(end.start());
        let fault = self.error("missing `;` after a value of several lines", head);
        let fault = fault.labelled(self.source, last, "without it, the value runs on to here");
        Some(fault.help(Help::from(format!("end the value with `;` on line {line}")).inserting(end.end(), ";")))
    }

    /// The block that lacks its `end` is seldom the culprit, so look for the usual ones first.
    pub(super) fn missing_end(&self, block: &Pair<'a>) -> Diagnostic {
        let inside = || block.clone().into_inner().flatten();
        let last_word_is_end = |pair: &Pair<'a>| {
            pair.as_str().rsplit_once([' ', '\t']).is_some_and(|(_, word)| word.eq_ignore_ascii_case("end"))
        };
        for pair in inside() {
            let (cause, mend) = match pair.as_rule() {
                Rule::command_text | Rule::value_item if last_word_is_end(&pair) => {
                    let text = pair.as_str()[..pair.as_str().len() - "end".len()].trim_end();
                    (
                        "this `end` is part of the text",
                        Help::from("put `;` before `end`").inserting(span(&pair).start() + text.len(), ";"),
                    )
                }
                Rule::shell_single | Rule::shell_double if pair.as_str().contains('\n') => (
                    "this quote runs on over the next lines",
                    "close it, or put a `\\` before it if it is meant as text".into(),
                ),
                Rule::word_statement if matches!(pair.as_str(), "fi" | "done" | "endif" | "endfor") => {
                    ("this word closes nothing", Help::from(CLOSE_WITH_END).replacing("end"))
                }
                Rule::otherwise if self.source.text[span(&pair).end()..].trim_start_matches(' ').starts_with("if ") => {
                    let rest = self.source.text[span(&pair).end()..].trim_start_matches(' ');
                    let both = Span::new(span(&pair).start(), self.source.text.len() - rest.len() + "if".len());
                    (
                        "`else if` opens a second `if`, with an `end` of its own",
                        Help::write("elif").replacing_span(both, "elif"),
                    )
                }
                _ => continue,
            };
            let is_shell = matches!(pair.as_str(), "fi" | "done");
            return self
                .error(cause, span(&pair))
                .labelled(self.source, span(block), "so this block is never closed")
                .help(mend)
                .maybe_help(is_shell.then(|| SHELL_SYNTAX.to_owned()));
        }
        let column = |pair: &Pair<'a>| {
            let before = self.source.text[..span(pair).start()].trim_end_matches([' ', '\t']);
            (before.is_empty() || before.ends_with('\n')).then(|| span(pair).start() - before.len())
        };
        let closed_further_out = inside().find(|pair| {
            let end = pair.clone().into_inner().next_back().filter(|end| end.as_rule() == Rule::block_end);
            end.is_some_and(|end| column(&end).is_some() && column(&end) < column(pair))
        });
        let fault = self.error("this block is never closed", span(block));
        match closed_further_out {
            Some(inner) => fault
                .labelled(self.source, span(&inner), "by the indentation, this one lacks its `end`")
                .help(self.add_end(&inner, span(&inner).end() - "end".len())),
            None => fault.help(self.add_end(block, span(block).end())),
        }
    }

    /// Closes the block on a new line, after the last of its text before `limit`.
    fn add_end(&self, block: &Pair<'a>, limit: usize) -> Help {
        let start = span(block).start();
        let indentation = self.source.indentation(start);
        let is_inside = |line: &str| {
            line.trim_start().len() + indentation.len() < line.len() || !line.trim_start().starts_with('#')
        };
        let mut kept = self.source.text[start..limit].trim_end();
        // The comments at its end describe the next block.
        while let Some((above, _)) = kept.rsplit_once('\n').filter(|(_, line)| !is_inside(line)) {
            kept = above.trim_end();
        }
        Help::from(CLOSE_WITH_END).inserting(start + kept.len(), format!("\n{indentation}end"))
    }
}
