//! Puts the grammar's `fault_*` pairs into words.

mod culprits;
mod finder;
mod misplaced;

use std::sync::Arc;

use super::{NAME_SHAPE, Pair, Rule, ends_with, span};
use crate::source::{Diagnostic, Help, Source, Span, limits};
use finder::Finder;
pub(super) use finder::Found;

const SHELL_SYNTAX: &str = "shell code of several lines goes in `EXECUTE(\"\"\"…\"\"\")`";

pub(super) fn find(source: &Arc<Source>, file: &Pair<'_>) -> Found {
    let mut finder = Finder { source, file, found: Found::default() };
    finder.visit(file);
    finder.found.too_deep |= finder.found.structural && finder.first(Rule::too_deep, |_| true).is_some();
    finder.found
}

impl<'a> Finder<'a> {
    fn visit(&mut self, parent: &Pair<'a>) {
        for pair in parent.clone().into_inner() {
            if self.found.structural {
                return;
            }
            if matches!(pair.as_rule(), Rule::path_item | Rule::name) {
                continue;
            }
            if let Some(fault) = self.structural_fault(&pair, parent) {
                self.found.faults.push(self.lookalike(&pair).unwrap_or(fault));
                self.found.structural = true;
            } else if let Some(fault) = self.contained_fault(&pair, parent) {
                self.found.faults.push(fault);
            }
            self.visit(&pair);
        }
    }

    fn first(&self, wanted: Rule, fits: impl Fn(&Pair<'a>) -> bool) -> Option<Pair<'a>> {
        self.file.clone().into_inner().flatten().find(|pair| pair.as_rule() == wanted && fits(pair))
    }

    fn error(&self, message: impl Into<String>, place: Span) -> Diagnostic {
        let text = self.source.slice(place);
        let start = place.end() - text.trim_start().len();
        let place = if start < place.end() { Span::new(start, start + text.trim().len()) } else { place };
        Diagnostic::error(message).at(self.source, place)
    }

    /// A fault that leaves the rest of the script readable.
    fn contained_fault(&self, pair: &Pair<'a>, parent: &Pair<'a>) -> Option<Diagnostic> {
        Some(match pair.as_rule() {
            Rule::operator if pair.as_str() == "?=" => self.error("there is no `?=`", span(pair)).help(
                "in the Variables block, `INPUT NAME := default;` declares a variable that the command line can set",
            ),
            Rule::value if !ends_with(pair, Rule::semicolon) => self.missing_semicolon(pair, parent)?,
            Rule::no_colon
                if !parent.clone().into_inner().any(|part| part.as_str().eq_ignore_ascii_case("INHERITED")) =>
            {
                self.error("this header needs a `:` at its end", span(pair)).help(Help::from("add `:`").replacing(":"))
            }
            Rule::fault_worded => {
                let operator = if pair.as_str().eq_ignore_ascii_case("and") { "&&" } else { "||" };
                let mend = Help::from(format!("write `{operator}`; if it is meant as text, put the text in quotes"));
                self.error(format!("`{}` is no operator", pair.as_str()), span(pair)).help(mend.replacing(operator))
            }
            Rule::fault_after_end => self
                .error("`end` stands alone", span(pair))
                .help(Help::from("remove the word after it").replacing_span(span(pair), "")),
            _ => return None,
        })
    }

    fn structural_fault(&self, pair: &Pair<'a>, parent: &Pair<'a>) -> Option<Diagnostic> {
        let here = span(pair);
        let unclosed =
            |what: &str, mend: Help| self.error(format!("this {what} is never closed"), span(parent)).help(mend);
        // Where the grammar has read on into the next line, the place for the sign is unknown.
        let close = |mend: &str, sign: &str| {
            if parent.as_str().contains('\n') {
                Help::from(mend)
            } else {
                Help::from(mend).inserting(here.start(), sign)
            }
        };
        Some(match pair.as_rule() {
            Rule::too_deep => self
                .error(
                    format!("this is nested deeper than the limit of {} levels", limits::NESTING),
                    Span::new(here.start(), here.start()),
                )
                .help("move the inner parts into variables or functions"),
            Rule::fault_outside_module => self.outside_module(pair),
            Rule::fault_member => self.stray_member(pair),
            Rule::fault_declaration => {
                self.error("this is not a declaration", here).help(misplaced::mend_for_declaration(pair))
            }
            Rule::fault_block => self.unknown_block(pair),
            Rule::fault_colon_in_name => self.colon_in_name(pair, parent),
            Rule::fault_name => self.error("a name is expected here", here).help(NAME_SHAPE),
            Rule::fault_header => self.header(pair, parent),
            Rule::fault_then if pair.as_str().trim_start().starts_with(['=', '<', '>', '!']) => self
                .error("a comparison has two sides, and this starts a third", here)
                .help("join comparisons with `&&` or `||`; text that holds `==`, `<` or `>` needs quotes"),
            Rule::fault_then => {
                let shell = parent.as_str().trim_start().starts_with('[') || pair.as_str().starts_with(';');
                let fault = self.error("`then` is expected after this condition", here);
                let mut mend = Help::from("write `if CONDITION then … end`");
                if matches!(pair.as_str().trim(), "" | ":") && !shell {
                    mend = mend.replacing_span(here, " then");
                }
                fault.help(mend).maybe_help(shell.then(|| SHELL_SYNTAX.to_owned()))
            }
            Rule::fault_for => self
                .error("this is not how a loop starts", Span::new(span(parent).start(), here.end()))
                .help("write `for var name in COLLECTION: … end`")
                .maybe_help(
                    (pair.as_str().contains([';', '$', '*']) || !pair.as_str().contains(':'))
                        .then(|| SHELL_SYNTAX.to_owned()),
                ),
            Rule::fault_else => self
                .error("this branch has no `if` to belong to", here)
                .help("one `end` closes a whole `if … then … elif … then … else … end`"),
            Rule::fault_after_call => self
                .error("a call ends at `;` or at the end of its line", here)
                .help("put `;` before the next statement; to redirect or pipe, use a command"),
            Rule::fault_no_end => self.missing_end(parent),
            Rule::fault_operand
                if self.source.text[..here.start()].ends_with('<')
                    && self.source.text[here.end()..].starts_with('>') =>
            {
                self.error("there is no `<>`", here)
                    .help(Help::write("!=").replacing_span(Span::new(here.start() - 1, here.end() + 1), "!="))
            }
            Rule::fault_operand => {
                self.error("a value is missing in this condition", here).help("the empty string is written `\"\"`")
            }
            Rule::fault_open_comment => self.error("this comment is never closed", here).help("end it with `*/`"),
            Rule::fault_open_quote => unclosed("quote", "end it with `\"` on the same line".into()),
            Rule::fault_open_triple => unclosed("string", "end it with `\"\"\"`".into()),
            Rule::fault_open_hole => unclosed("hole", close("end it with `}`; `$${` writes a literal `${`", "}")),
            Rule::fault_open_index => unclosed("index", close("end it with `]`", "]")),
            Rule::fault_open_bracket => unclosed("parenthesis", "end it with `)`".into()),
            Rule::fault_open_call => {
                let mend = "end it with `)`; arguments continue on the next line only after `(` or `,`";
                let (before, last) = (parent.as_str().trim_end().trim_end_matches(';'), span(parent).start());
                unclosed(
                    "call",
                    if before.contains('\n') {
                        mend.into()
                    } else {
                        Help::from(mend).inserting(last + before.len(), ")")
                    },
                )
            }
            Rule::fault_open_compound => self.open_compound(parent),
            Rule::fault_open_shell if parent.as_rule() == Rule::shell_group => {
                unclosed("parenthesis", "end it with `)`".into())
            }
            Rule::fault_open_shell => {
                unclosed("quote", "close it, or put a `\\` before it if it is meant as text".into())
            }
            _ => return None,
        })
    }
}
