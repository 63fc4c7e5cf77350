//! Lines that fit nowhere. Most are habits from other tools, and get an answer of their own.

use super::Finder;
use crate::source::{Diagnostic, Help, Span, respell};
use crate::syntax::{Pair, Rule, ends_with, span};

const BLOCKS: [&str; 8] = ["RULE", "FUNCTION", "Variables", "Submodules", "Interface", "Imports", "STEP", "DEFER"];
const RULE_SHAPE: &str = "a rule is `BEGIN RULE name DEPENDENCY other:`, its statements, and `end`";
const IDENTIFIER_SHAPE: &str = "write `BEGIN RULE name IS LOCAL:`";

impl<'a> Finder<'a> {
    pub(super) fn outside_module(&self, pair: &Pair<'a>) -> Diagnostic {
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

    pub(super) fn stray_member(&self, pair: &Pair<'a>) -> Diagnostic {
        let first_word = pair.as_str().split([' ', '\t', ':']).next().unwrap_or_default();
        let start = span(pair).start();
        let mut edit = None;
        let (message, mend) = if ends_with(pair, Rule::like_assignment) {
            ("a variable is declared in the Variables block", "put it between `BEGIN Variables:` and `end`")
        } else if BLOCKS.iter().any(|block| block.eq_ignore_ascii_case(first_word)) {
            edit = Some((Span::new(start, start), "BEGIN "));
            ("a block starts with `BEGIN`", "put `BEGIN` before it")
        } else if first_word == ".PHONY" {
            ("there is no `.PHONY`", "remove it: a rule never stands for a file")
        } else if matches!(first_word, "include" | "import" | "mod") {
            (
                "other scripts are listed in a block",
                "list files to share under `BEGIN Imports:`, and directories that have a `build.module` under `BEGIN Submodules:`",
            )
        } else if first_word == ".DEFAULT_GOAL" {
            ("there is no `.DEFAULT_GOAL`", "a rule called `default` runs when none is named")
        } else if first_word == "alias" {
            ("there are no aliases", "write a rule that depends on the other: `BEGIN RULE b DEPENDENCY build: end`")
        } else if pair.as_str().starts_with("set dotenv") {
            ("there are no settings", "in the Variables block, `DOTENV(.env);` loads the file")
        } else if pair.as_str().starts_with("[private") {
            ("there are no attributes", "a rule whose name starts with `_` is not listed")
        } else if pair.as_str().starts_with("[group") {
            ("there are no attributes", "a comment such as `# [Database]` starts a group of rules")
        } else if pair.as_str().starts_with("[confirm") {
            ("there are no attributes", "start the rule with `CONFIRM(question);`")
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
            edit = Some((Span::new(start, start + "//".len()), "#"));
            ("`//` starts no comment", "write `# comment` or `/* comment */`")
        } else if ends_with(pair, Rule::like_target) {
            ("this is not how a rule starts", RULE_SHAPE)
        } else {
            (
                "a module holds only blocks",
                "statements belong between `BEGIN RULE name:` and `end`; or is there an `end` too many above?",
            )
        };
        self.error(message, span(pair)).help(match edit {
            Some((place, code)) => Help::from(mend).replacing_span(place, code),
            None => mend.into(),
        })
    }

    pub(super) fn unknown_block(&self, pair: &Pair<'a>) -> Diagnostic {
        let kind = pair.clone().into_inner().next();
        let word = kind.as_ref().map_or("", Pair::as_str);
        let place = span(kind.as_ref().unwrap_or(pair));
        if word.eq_ignore_ascii_case("STEP") {
            return self.error("a step is a statement", place).help("put it inside a rule or a function");
        }
        if word.eq_ignore_ascii_case("DEFER") {
            return self.error("a deferred block is a statement", place).help("put it inside a rule or a function");
        }
        if word.eq_ignore_ascii_case("MODULE") {
            let mend = "close this module with `end` first; another one needs a `build.module` in a subdirectory";
            return self.error("a file holds exactly one module", place).help(mend);
        }
        if is_identifier(word) {
            return self.error("a block's identifiers follow its name", place).help(IDENTIFIER_SHAPE);
        }
        let mend = respell(word, BLOCKS).unwrap_or_else(|| format!("the blocks are {}", BLOCKS.join(", ")).into());
        let message = match word {
            "" => "`BEGIN` is followed by the kind of block, on the same line".to_owned(),
            _ => format!("there is no block called `{word}`"),
        };
        self.error(message, place).help(mend)
    }

    /// `py:test`, as Task and npm name things.
    pub(super) fn colon_in_name(&self, rest: &Pair<'a>, routine: &Pair<'a>) -> Diagnostic {
        let first = routine.clone().into_inner().next().map_or(span(rest), |name| span(&name));
        let place = Span::new(first.start(), span(rest).end());
        let written = self.source.slice(place);
        let (dashed, dotted) = (written.replace(':', "-"), written.replace(':', "."));
        let mend = Help::from(format!("write `{dashed}`, or move it to a submodule and run it as `modbuild {dotted}`"));
        self.error(format!("a name cannot hold `:`, as `{written}` does"), place).help(mend.replacing(dashed))
    }

    pub(super) fn header(&self, pair: &Pair<'a>, parent: &Pair<'a>) -> Diagnostic {
        if pair.as_str().trim().is_empty() {
            return self
                .error("this header needs a `:` at its end", span(pair))
                .help(Help::from("add `:`, with white space after it").replacing(":"));
        }
        let shape = match parent.as_rule() {
            Rule::rule => "`BEGIN RULE name [IS LOCAL] [DEPENDENCY a, b]:`",
            Rule::function => "`BEGIN FUNCTION name[(a, b)] [IS LOCAL]:`",
            Rule::step => "`BEGIN STEP outputs [FROM inputs] [DEPFILE path] [IS CACHED]:`",
            Rule::defer => "`BEGIN DEFER:`",
            Rule::module => "`BEGIN MODULE name:`",
            Rule::for_statement => "`for var name in COLLECTION:`",
            _ => "the block's name and `:`",
        };
        let word = pair.as_str().split_whitespace().next().unwrap_or_default().trim_end_matches(':');
        let is_rule = parent.as_rule() == Rule::rule;
        let takes_parameters = is_rule || parent.as_rule() == Rule::function;
        let is_parameter_start = |first: char| first.is_lowercase() || matches!(first, '(' | '*' | '+' | '$');
        let slip = match word.to_ascii_uppercase() {
            upper if takes_parameters && is_identifier(&upper) => {
                Some(Help::write(format!("IS {upper}")).replacing_word(word, format!("IS {upper}")))
            }
            upper if is_rule && upper.starts_with("DEP") && upper != "DEPENDENCY" => {
                Some(Help::from("did you mean `DEPENDENCY`?").replacing_word(word, "DEPENDENCY"))
            }
            _ if takes_parameters && pair.as_str().trim_start().starts_with(is_parameter_start) => {
                Some("parameters stand in parentheses: `name(required, optional := default, rest...)`".into())
            }
            _ if is_rule && pair.as_str().starts_with(['.', '/']) => {
                Some("a rule has a plain name; a file is made by a step in it: `BEGIN STEP output FROM input:`".into())
            }
            _ => None,
        };
        self.error("this does not belong in the header", span(pair))
            .maybe_help(slip)
            .help(format!("the header is {shape}"))
    }
}

fn is_identifier(word: &str) -> bool {
    ["LOCAL", "PUBLIC", "INHERITED"].iter().any(|identifier| identifier.eq_ignore_ascii_case(word))
}

pub(super) fn mend_for_declaration(line: &Pair<'_>) -> &'static str {
    let mut words = line.as_str().split_whitespace();
    match (words.next().unwrap_or_default(), words.next().unwrap_or_default()) {
        ("var" | "let" | "const" | "override", _) => "leave out the first word: `NAME := value;`",
        ("if" | "ifeq" | "ifneq" | "ifdef" | "ifndef", _) => {
            "choose a value with `NAME := IF(A == b, this, that);`, or change it with `if` in a rule"
        }
        (_, "!=") => "`NAME := CAPTURE(command);` takes a command's output",
        _ => "a Variables block holds lines such as `NAME := value;`; statements belong in a rule or a function",
    }
}
