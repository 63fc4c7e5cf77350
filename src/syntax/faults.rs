//! Puts the grammar's `fault_*` pairs into words.

use std::sync::Arc;

use super::{Pair, Rule, span};
use crate::source::{Diagnostic, Source, Span, describe_lookalike, did_you_mean, limits};

const BLOCKS: [&str; 6] = ["RULE", "FUNCTION", "Variables", "Submodules", "Interface", "STEP"];
/// The words that open and close blocks.
const STRUCTURE: [&str; 6] = ["begin", "end", "if", "elif", "else", "for"];
const RULE_SHAPE: &str = "a rule is `BEGIN RULE name DEPENDENCY other:`, its statements, and `end`";
const IDENTIFIER_SHAPE: &str = "write `BEGIN RULE name IS LOCAL:`";
const SHELL_SYNTAX: &str = "for the shell's own syntax, use `EXECUTE(\"\"\"…\"\"\")`";

#[derive(Default)]
pub(super) struct Found {
    pub faults: Vec<Diagnostic>,
    /// A fault shifted the blocks, so whatever seems wrong after it is probably an echo.
    pub structural: bool,
    pub too_deep: bool,
}

pub(super) fn find(source: &Arc<Source>, file: &Pair<'_>) -> Found {
    let mut finder = Finder { source, file, found: Found::default() };
    finder.visit(file);
    finder.found.too_deep |= finder.found.structural && finder.first(Rule::too_deep, |_| true).is_some();
    finder.found
}

struct Finder<'a> {
    source: &'a Arc<Source>,
    file: &'a Pair<'a>,
    found: Found,
}

impl<'a> Finder<'a> {
    fn visit(&mut self, parent: &Pair<'a>) {
        for pair in parent.clone().into_inner() {
            if self.found.structural {
                return;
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
            Rule::operator if pair.as_str() == "?=" => self
                .error("there is no `?=`", span(pair))
                .help("`INPUT NAME := default;` declares a variable that the command line can set"),
            Rule::value => {
                let lines = pair.clone().into_inner().filter(|part| part.as_rule() == Rule::value_item);
                let last = lines.skip(1).last().filter(|_| !ends_with(pair, Rule::semicolon))?;
                let head = Span::new(span(parent).start(), span(pair).start());
                self.error("missing `;` after a value of several lines", head)
                    .labelled(self.source, span(&last), "the value seems to end here")
                    .help("put `;` after its last element")
            }
            Rule::no_colon
                if !parent.clone().into_inner().any(|part| part.as_str().eq_ignore_ascii_case("INHERITED")) =>
            {
                self.error("this header needs a `:` at its end", span(pair)).help("add `:`")
            }
            Rule::fault_worded => {
                let operator = if pair.as_str().eq_ignore_ascii_case("and") { "&&" } else { "||" };
                self.error(format!("`{}` is no operator", pair.as_str()), span(pair))
                    .help(format!("write `{operator}`; if it is meant as text, put the text in quotes"))
            }
            Rule::fault_after_end => self.error("`end` stands alone", span(pair)).help("remove the word after it"),
            _ => return None,
        })
    }

    fn structural_fault(&self, pair: &Pair<'a>, parent: &Pair<'a>) -> Option<Diagnostic> {
        let here = span(pair);
        let unclosed =
            |what: &str, mend: &str| self.error(format!("this {what} is never closed"), span(parent)).help(mend);
        Some(match pair.as_rule() {
            Rule::too_deep => self
                .error(
                    format!("this is nested deeper than the limit of {} levels", limits::NESTING),
                    Span::new(here.start(), here.start()),
                )
                .help("move the inner parts into variables or functions"),
            Rule::fault_outside_module => self.outside_module(pair),
            Rule::fault_member => self.stray_member(pair),
            Rule::fault_declaration => self.error("this is not a declaration", here).help(mend_for_declaration(pair)),
            Rule::fault_block => self.unknown_block(pair),
            Rule::fault_name => self
                .error("a name is expected here", here)
                .help("a name is letters, digits, `_` and `-`, and starts with a letter or `_`"),
            Rule::fault_header => self.header(pair, parent),
            Rule::fault_then if pair.as_str().trim_start().starts_with(['=', '<', '>', '!']) => self
                .error("a comparison has two sides, and this starts a third", here)
                .help("join comparisons with `&&` or `||`; text that holds `==`, `<` or `>` needs quotes"),
            Rule::fault_then => {
                let shell = parent.as_str().trim_start().starts_with('[') || pair.as_str().starts_with(';');
                let fault = self.error("`then` is expected after this condition", here);
                fault.help("write `if CONDITION then … end`").maybe_help(shell.then(|| SHELL_SYNTAX.to_owned()))
            }
            Rule::fault_for => self
                .error("this is not how a loop starts", Span::new(span(parent).start(), here.end()))
                .help("write `for var name in COLLECTION: … end`")
                .maybe_help(pair.as_str().contains([';', '$', '*']).then(|| SHELL_SYNTAX.to_owned())),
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
                self.error("there is no `<>`", here).help("write `!=`")
            }
            Rule::fault_operand => {
                self.error("a value is missing in this condition", here).help("the empty string is written `\"\"`")
            }
            Rule::fault_open_comment => self.error("this comment is never closed", here).help("end it with `*/`"),
            Rule::fault_open_quote => unclosed("quote", "end it with `\"` on the same line"),
            Rule::fault_open_triple => unclosed("string", "end it with `\"\"\"`"),
            Rule::fault_open_hole => unclosed("hole", "end it with `}`; `$${` writes a literal `${`"),
            Rule::fault_open_index => unclosed("index", "end it with `]`"),
            Rule::fault_open_bracket => unclosed("parenthesis", "end it with `)`"),
            Rule::fault_open_call => {
                unclosed("call", "end it with `)`; arguments continue on the next line only after `(` or `,`")
            }
            Rule::fault_open_shell if parent.as_rule() == Rule::shell_group => {
                unclosed("parenthesis", "end it with `)`")
            }
            Rule::fault_open_shell => unclosed("quote", "close it, or put a `\\` before it if it is meant as text"),
            _ => return None,
        })
    }

    /// A character from a word processor is the likelier cause, if it is on the fault's line or spoils a keyword above.
    fn lookalike(&self, pair: &Pair<'a>) -> Option<Diagnostic> {
        let (text, at) = (&self.source.text, span(pair).start());
        let line_start = text[..at].rfind('\n').map_or(0, |newline| newline + 1);
        let line_end = text[at..].find('\n').map_or(text.len(), |newline| at + newline);
        let spoils_keyword = |offset: usize, character: char| {
            let before = text[..offset].rsplit(|c: char| !c.is_ascii_alphabetic()).next();
            let after = text[offset + character.len_utf8()..].split(|c: char| !c.is_ascii_alphabetic()).next();
            let is_keyword = |word: &str| STRUCTURE.iter().any(|keyword| keyword.eq_ignore_ascii_case(word));
            character.is_whitespace() && [before, after].into_iter().flatten().any(is_keyword)
        };
        let (offset, character) = text[..line_end].char_indices().find(|(offset, character)| {
            describe_lookalike(*character).is_some() && (*offset >= line_start || spoils_keyword(*offset, *character))
        })?;
        let (name, instead) = describe_lookalike(character)?;
        let place = Span::new(offset, offset + character.len_utf8());
        Some(
            Diagnostic::error(format!("this is {name}"))
                .at(self.source, place)
                .help(format!("replace it with {instead}")),
        )
    }

    fn outside_module(&self, pair: &Pair<'a>) -> Diagnostic {
        let module = self.first(Rule::module, |module| span(module).start() < span(pair).start());
        let Some(module) = module else {
            let shape = ends_with(pair, Rule::like_target).then(|| RULE_SHAPE.to_owned());
            let fault = self.error("a script starts with `BEGIN MODULE name:`", span(pair));
            return fault.help("put everything between `BEGIN MODULE name:` and `end`").maybe_help(shape);
        };
        let end = module.into_inner().rfind(|part| part.as_rule() == Rule::block_end);
        self.error("this stands after the end of the module", span(pair))
            .labelled(self.source, end.map_or(span(pair), |end| span(&end)), "the module ends here")
            .help("remove an `end` that closes nothing, or move this up into the module")
    }

    fn stray_member(&self, pair: &Pair<'a>) -> Diagnostic {
        let first_word = pair.as_str().split([' ', '\t', ':']).next().unwrap_or_default();
        let (message, mend) = if ends_with(pair, Rule::like_assignment) {
            ("a variable is declared in the Variables block", "put it between `BEGIN Variables:` and `end`")
        } else if BLOCKS.iter().any(|block| block.eq_ignore_ascii_case(first_word)) {
            ("a block starts with `BEGIN`", "put `BEGIN` before it")
        } else if first_word == ".PHONY" {
            ("there is no `.PHONY`", "remove it: a rule never stands for a file")
        } else if matches!(first_word, "include" | "import" | "mod") {
            (
                "a script does not include others",
                "list directories that have a `build.module` under `BEGIN Submodules:`",
            )
        } else if first_word == ".DEFAULT_GOAL" {
            ("there is no `.DEFAULT_GOAL`", "a rule called `default` runs when none is named")
        } else if first_word == "alias" {
            ("there are no aliases", "write a rule that depends on the other: `BEGIN RULE b DEPENDENCY build: end`")
        } else if first_word == "set" {
            ("there are no settings", "in the Variables block, `SHELL := bash;` chooses the shell and EXPORT exports")
        } else if first_word.starts_with('[') {
            (
                "there are no attributes",
                "`IS LOCAL` after a rule's name keeps it to its module; test `OS()` in a condition",
            )
        } else if matches!(first_word, "if" | "ifeq" | "ifneq" | "ifdef" | "ifndef") {
            ("a condition is a statement", "write `if A == b then … end` inside a rule or a function")
        } else if is_identifier(first_word) {
            ("a block's identifiers follow its name", IDENTIFIER_SHAPE)
        } else if first_word.starts_with("//") {
            ("`//` starts no comment", "write `# comment` or `/* comment */`")
        } else if ends_with(pair, Rule::like_target) {
            ("this is not how a rule starts", RULE_SHAPE)
        } else {
            (
                "a module holds only blocks",
                "statements belong between `BEGIN RULE name:` and `end`; or is there an `end` too many above?",
            )
        };
        self.error(message, span(pair)).help(mend)
    }

    fn unknown_block(&self, pair: &Pair<'a>) -> Diagnostic {
        let kind = pair.clone().into_inner().next();
        let word = kind.as_ref().map_or("", Pair::as_str);
        let place = span(kind.as_ref().unwrap_or(pair));
        if word.eq_ignore_ascii_case("STEP") {
            return self.error("a step is a statement", place).help("put it inside a rule or a function");
        }
        if word.eq_ignore_ascii_case("MODULE") {
            let mend = "close this module with `end` first; another one needs a `build.module` in a subdirectory";
            return self.error("a file holds exactly one module", place).help(mend);
        }
        if is_identifier(word) {
            return self.error("a block's identifiers follow its name", place).help(IDENTIFIER_SHAPE);
        }
        let mend = did_you_mean(word, BLOCKS).unwrap_or_else(|| format!("the blocks are {}", BLOCKS.join(", ")));
        let message = match word {
            "" => "`BEGIN` is followed by the kind of block, on the same line".to_owned(),
            _ => format!("there is no block called `{word}`"),
        };
        self.error(message, place).help(mend)
    }

    fn header(&self, pair: &Pair<'a>, parent: &Pair<'a>) -> Diagnostic {
        if pair.as_str().trim().is_empty() {
            return self
                .error("this header needs a `:` at its end", span(pair))
                .help("add `:`, with white space after it");
        }
        let shape = match parent.as_rule() {
            Rule::rule => "`BEGIN RULE name [IS LOCAL] [DEPENDENCY a, b]:`",
            Rule::function => "`BEGIN FUNCTION name[(a, b)] [IS LOCAL]:`",
            Rule::step => "`BEGIN STEP outputs [FROM inputs] [DEPFILE path]:`",
            Rule::module => "`BEGIN MODULE name:`",
            Rule::for_statement => "`for var name in COLLECTION:`",
            _ => "the block's name and `:`",
        };
        let word = pair.as_str().split_whitespace().next().unwrap_or_default().trim_end_matches(':');
        let is_rule = parent.as_rule() == Rule::rule;
        let slip = match word.to_ascii_uppercase() {
            word if is_identifier(&word) => Some(format!("write `IS {word}`")),
            word if is_rule && word.starts_with("DEP") && word != "DEPENDENCY" => {
                Some("did you mean `DEPENDENCY`?".to_owned())
            }
            _ if is_rule && pair.as_str().starts_with(['.', '/']) => Some(
                "a rule has a plain name; a file is made by a step in it: `BEGIN STEP output FROM input:`".to_owned(),
            ),
            _ => None,
        };
        self.error("this does not belong in the header", span(pair))
            .maybe_help(slip)
            .help(format!("the header is {shape}"))
    }

    /// The block that lacks its `end` is seldom the culprit, so look for the usual ones first.
    fn missing_end(&self, block: &Pair<'a>) -> Diagnostic {
        let inside = || block.clone().into_inner().flatten();
        let last_word_is_end = |pair: &Pair<'a>| {
            pair.as_str().rsplit_once([' ', '\t']).is_some_and(|(_, word)| word.eq_ignore_ascii_case("end"))
        };
        for pair in inside() {
            let (cause, mend) = match pair.as_rule() {
                Rule::command_text | Rule::value_item if last_word_is_end(&pair) => {
                    ("this `end` is part of the text", "put `;` before `end`")
                }
                Rule::shell_single | Rule::shell_double if pair.as_str().contains('\n') => (
                    "this quote runs on over the next lines",
                    "close it, or put a `\\` before it if it is meant as text",
                ),
                Rule::word_statement if matches!(pair.as_str(), "fi" | "done" | "endif" | "endfor") => {
                    ("this word closes nothing", "every block, `if` and `for` is closed with `end`")
                }
                Rule::otherwise if self.source.text[span(&pair).end()..].trim_start_matches(' ').starts_with("if ") => {
                    ("`else if` opens a second `if`, with an `end` of its own", "write `elif`")
                }
                _ => continue,
            };
            return self
                .error(cause, span(&pair))
                .labelled(self.source, span(block), "so this block is never closed")
                .help(mend);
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
            Some(inner) => fault.labelled(self.source, span(&inner), "by the indentation, this one lacks its `end`"),
            None => fault,
        }
        .help("every block, `if` and `for` is closed with `end`")
    }
}

fn is_identifier(word: &str) -> bool {
    ["LOCAL", "PUBLIC", "INHERITED"].iter().any(|identifier| identifier.eq_ignore_ascii_case(word))
}

fn mend_for_declaration(line: &Pair<'_>) -> &'static str {
    let mut words = line.as_str().split_whitespace();
    match (words.next().unwrap_or_default(), words.next().unwrap_or_default()) {
        ("var" | "let" | "const" | "override", _) => "leave out the first word: `NAME := value;`",
        ("if" | "ifeq" | "ifneq" | "ifdef" | "ifndef", _) => {
            "declare the variable here, and change it with `if` in a rule or a function"
        }
        (_, "!=") => "`NAME := CAPTURE(command);` takes a command's output",
        _ => "a Variables block holds lines such as `NAME := value;`; statements belong in a rule or a function",
    }
}

fn ends_with(pair: &Pair<'_>, wanted: Rule) -> bool {
    pair.clone().into_inner().next_back().is_some_and(|last| last.as_rule() == wanted)
}
