//! Slips that still parse: habits from make, just and the shell, and text that was meant to be more.

use std::ops::Range;

use super::scope::{Resolver, is_upper_case};
use crate::builtins::Yields;
use crate::source::{Diagnostic, Span, describe_lookalike};
use crate::syntax::shell::Reading;
use crate::syntax::tree::{Declaration, Form, Item, Template};

const SEVERAL_LINES: &str = "put shell code of several commands or lines in `EXECUTE(\"\"\"…\"\"\")`";
/// make's functions, and what does their job.
const MAKE_FUNCTIONS: [(&str, &str); 8] = [
    ("wildcard", "GLOB"),
    ("shell", "CAPTURE"),
    ("patsubst", "WITHEXT"),
    ("subst", "REPLACE"),
    ("addprefix", "CONCAT"),
    ("addsuffix", "CONCAT"),
    ("notdir", "BASENAME"),
    ("filter-out", "EXCLUDE"),
];

fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn leading_name(text: &str) -> &str {
    text.split(|character| !is_name_character(character)).next().unwrap_or_default()
}

/// Each name between `open` and `close`, with the range of all three.
fn enclosed_names<'t>(
    text: &'t str,
    open: &'static str,
    close: &'static str,
) -> impl Iterator<Item = (Range<usize>, &'t str)> {
    text.match_indices(open).filter_map(move |(start, _)| {
        let inside = text[start + open.len()..].trim_start_matches(' ');
        let name = leading_name(inside);
        let rest = inside[name.len()..].trim_start_matches(' ').strip_prefix(close)?;
        Some((start..text.len() - rest.len(), name))
    })
}

impl Resolver<'_> {
    /// Unquoted text that is not a variable.
    pub fn lint_text(&mut self, item: &Item, template: &Template) {
        self.lint_lookalikes(item);
        let written = self.source.slice(item.span);
        if let Form::Reference { name, .. } = &item.form {
            return self.lint_near_miss(&name.text, name.span);
        }
        self.lint_path_prefix(written, item.span);
        if !written.contains(['(', '$', '{', '"', '\\']) {
            return;
        }
        let marked = template.marked();
        self.lint_calls_in_text(template, &marked);
        let dollars = enclosed_names(&marked, "$", "").filter(|(_, name)| is_upper_case(name));
        for (range, name) in
            enclosed_names(&marked, "$(", ")").chain(enclosed_names(&marked, "{{", "}}")).chain(dollars)
        {
            if self.is_visible(name, item.span) && !self.is_exported(name, item.span) {
                let message = format!("`{}` is plain text here", marked[range.clone()].trim_end());
                self.warning(template.span_of(range), message, format!("write `${{{name}}}`"));
            }
        }
        self.lint_make_functions(template, &marked);
        if written.len() > 1 && written.starts_with('"') && !written[1..].contains('"') {
            self.warning(
                item.span,
                "this quote is never closed, so it is part of the text",
                "end it with `\"` on the same line",
            );
        } else if written.ends_with(" \\") {
            self.warning(
                item.span,
                "this `\\` is part of the text",
                "a value runs on to its `;` without it, one element a line",
            );
        }
    }

    fn lint_near_miss(&mut self, word: &str, span: Span) {
        if !is_upper_case(word) || word.len() < 2 || word.len() > 100 {
            return;
        }
        let mut compared = 0;
        let candidates = self.variable_names().take(self.comparisons_left).inspect(|_| compared += 1);
        let one_slip = |name: &&str| {
            name.len() > 1 && name.len().abs_diff(word.len()) <= 1 && strsim::osa_distance(word, name) == 1
        };
        let meant = candidates.chain(["MODULENAME"]).find(one_slip).map(str::to_owned);
        self.comparisons_left -= compared;
        if let Some(meant) = meant {
            let fault = Diagnostic::warning(format!("`{word}` is no variable, so it is plain text"));
            self.report(
                fault.help(format!("did you mean `{meant}`?")).help("if it is meant as text, put it in quotes"),
                span,
            );
        }
    }

    /// `OUT/x`
    fn lint_path_prefix(&mut self, word: &str, span: Span) {
        let name = leading_name(word);
        if word[name.len()..].starts_with('/') && is_upper_case(name) && (name == "PATH" || self.is_visible(name, span))
        {
            self.warning(
                span,
                format!("`{name}` is plain text here, because it touches `/`"),
                format!("write `${{{name}}}{}`", &word[name.len()..]),
            );
        }
    }

    fn lint_calls_in_text(&mut self, template: &Template, marked: &str) {
        for (end, _) in marked.match_indices('(') {
            let before = marked[..end].trim_end_matches(is_name_character);
            let name = &marked[before.len()..end];
            let span = template.span_of(before.len()..end);
            let upper = name.to_uppercase();
            let yields = self.builtin(&upper).is_some_and(|builtin| builtin.yields != Yields::Nothing);
            if yields && name == upper {
                self.warning(
                    span,
                    format!("`{name}(…)` is plain text here, because it is not the whole item"),
                    format!("write `${{{name}(…)}}`"),
                );
            } else if yields
                && before.is_empty()
                && marked.ends_with(')')
                && self.is_visible(leading_name(&marked[end + 1..]), span)
            {
                self.warning(
                    span,
                    format!("`{name}(…)` is plain text, because built-ins are upper case"),
                    format!("write `{upper}(…)`"),
                );
            } else if before.is_empty() && self.names.callable(self.module, name).is_some() && marked.ends_with(')') {
                self.warning(
                    span,
                    format!("`{name}(…)` is plain text here, because a function has no result"),
                    "call it as a statement of its own; is a `;` missing before it?",
                );
            }
        }
    }

    fn lint_make_functions(&mut self, template: &Template, marked: &str) {
        for (range, name) in enclosed_names(marked, "$(", "") {
            let function = MAKE_FUNCTIONS.iter().find(|(function, _)| {
                marked[range.start + 2..].strip_prefix(function).is_some_and(|rest| rest.starts_with(' '))
            });
            if let Some((function, builtin)) = function.filter(|_| !name.is_empty()) {
                self.warning(
                    template.span_of(range),
                    format!("`$({function} …)` belongs to make"),
                    format!("see the built-in `{builtin}`"),
                );
            }
        }
    }

    /// Characters from a word processor at the edge of an item stand where syntax was meant.
    pub fn lint_lookalikes(&mut self, item: &Item) {
        let written = self.source.slice(item.span);
        if written.is_ascii() {
            return;
        }
        let mut odd = written.char_indices().filter(|(_, character)| describe_lookalike(*character).is_some());
        let is_space = |character: char| !matches!(character, '\u{2018}'..='\u{201E}');
        let is_last = |(offset, character): (usize, char)| offset + character.len_utf8() == written.len();
        let (first, last) = (odd.next(), odd.next_back());
        let leading =
            first.filter(|(offset, character)| *offset == 0 && (is_space(*character) || last.is_none_or(is_last)));
        let trailing = last.or(first).filter(|found| is_last(*found) && is_space(found.1));
        if let Some((offset, character)) = leading.or(trailing) {
            self.lookalike(item.span.start() + offset, character, Diagnostic::error);
        }
    }

    fn lookalike(&mut self, offset: usize, character: char, severity: fn(String) -> Diagnostic) {
        if let Some((name, instead)) = describe_lookalike(character) {
            let fault = severity(format!("this is {name}")).help(format!(
                "replace it with {instead}; if it is meant as text, put straight quotes around the text"
            ));
            self.report(fault, Span::new(offset, offset + character.len_utf8()));
        }
    }

    /// A forgotten `;` turns the next statement into an element.
    pub fn lint_swallowed_lines(&mut self, declaration: &Declaration) {
        let text = &self.source.text;
        let line_start = |offset: usize| text[..offset].rfind('\n').map_or(0, |newline| newline + 1);
        let indentation = |start: usize| text[start..].bytes().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
        let mut lines = declaration
            .value
            .iter()
            .filter(|item| text[..item.span.start()].trim_end_matches([' ', '\t']).ends_with('\n'))
            .peekable();
        if lines.peek().is_none() {
            return;
        }
        let own = indentation(line_start(declaration.span.start()));
        let suspect = |item: &&Item| {
            let written = &text[item.span.range()];
            let looks_declared = written[leading_name(written).len()..].starts_with('=');
            (!self.in_variables_block || looks_declared) && indentation(line_start(item.span.start())) <= own
        };
        if let Some(item) = lines.find(suspect) {
            let message = format!("this line is an element of `{}`", declaration.name.text);
            self.warning(
                item.span,
                message,
                "if it is a statement, end the value above with `;`; otherwise indent it deeper",
            );
        }
    }

    pub fn check_step_path(&mut self, item: &Item) {
        self.forbid_star(item);
        if let Form::Text(text) = &item.form {
            let marked = text.marked();
            if marked.starts_with("%.") || marked.contains("/%.") {
                self.error(
                    item.span,
                    "there are no pattern rules",
                    "put the step in a loop: `for var src in GLOB(*.c):`",
                );
            } else if marked.split(' ').filter(|word| word.contains(['.', '\0'])).count() > 1 {
                self.warning(
                    item.span,
                    "this is one path with a space in it",
                    "separate paths with commas; if it is one path, put it in quotes",
                );
            }
        }
    }

    fn is_exported(&self, name: &str, at: Span) -> bool {
        self.local(name).is_none()
            && self.variable(name, at.start()).is_some_and(|variable| variable.export.as_deref() == Some(name))
    }

    /// Other tools' ways to name a variable would reach the shell and quietly mean something else.
    pub fn check_habits(&mut self, template: &Template, marked: &str, reading: &Reading) {
        let mut habits: Vec<(Range<usize>, &str)> = Vec::new();
        for range in &reading.variables {
            match &marked[range.start + 1..range.end] {
                sign @ ("<" | "^") => self.error(
                    template.span_of(range.clone()),
                    format!("`${sign}` belongs to make"),
                    "name the file in a hole, such as `${src}`",
                ),
                name if !self.is_exported(name, template.span_of(range.clone())) => habits.push((range.clone(), name)),
                _ => {}
            }
        }
        let substituted = reading
            .substitutions
            .iter()
            .map(|range| (range.clone(), marked[range.clone()].trim_start_matches("$(").trim_end_matches(')')));
        habits.extend(substituted.filter(|(_, name)| is_upper_case(name)));
        // `sed "s/{{NAME}}/${NAME}/"` fills in a template, and is no slip.
        let has_hole =
            |name: &str| template.holes().any(|hole| leading_name(&self.source.slice(hole.span)[2..]) == name);
        habits.extend(enclosed_names(marked, "{{", "}}").take(1000).filter(|(_, name)| !has_hole(name)));
        for (range, name) in habits {
            let span = template.span_of(range.clone());
            if self.is_visible(name, span) {
                self.error(
                    span,
                    format!("`{}` does not read the variable `{name}`", &marked[range]),
                    format!("write `${{{name}}}`"),
                );
            }
        }
        if !reading.substitutions.is_empty() {
            self.lint_make_functions(template, marked);
        }
    }

    /// What holds for any written command.
    pub fn check_command(&mut self, template: &Template, marked: &str, reading: &Reading, span: Span) {
        let first = marked.split([' ', '\t']).next().unwrap_or_default();
        if is_upper_case(first) && self.is_visible(first, span) {
            self.warning(
                template.span_of(0..first.len()),
                format!("this runs a program called `{first}`, not the variable's value"),
                format!("write `${{{first}}}`"),
            );
        } else if let Some(routine) = self.names.callable(self.module, marked) {
            self.warning(
                span,
                format!("this runs a program called `{marked}`, not the {}", routine.kind.noun()),
                format!("write `{marked}();`"),
            );
        } else if first.len() > 2 && is_upper_case(first) && self.builtin(first).is_some() {
            self.error(
                template.span_of(0..first.len()),
                format!("the built-in `{first}` takes its arguments in parentheses"),
                format!("write `{first}(…)`"),
            );
        }
        if marked.contains('/') && marked.contains(char::is_uppercase) {
            let mut offset = 0;
            for word in marked.split(' ') {
                if word.starts_with(char::is_uppercase) {
                    self.lint_path_prefix(
                        word.split('\0').next().unwrap_or_default(),
                        template.span_of(offset..offset + word.len()),
                    );
                }
                offset += word.len() + 1;
            }
        }
        if reading.open_heredoc {
            self.error(span, "this here-document has no end", SEVERAL_LINES);
        }
    }

    /// What holds for a command that is a statement, which is one line with a shell of its own.
    pub fn check_statement(&mut self, template: &Template, marked: &str, reading: &Reading, span: Span) {
        let first = marked.split([' ', '\t']).next().unwrap_or_default();
        let unquoted = marked.split(['"', '\'']).next().unwrap_or_default();
        let odd = unquoted
            .char_indices()
            .find(|(_, character)| !character.is_ascii() && describe_lookalike(*character).is_some());
        if let Some((offset, character)) = odd.filter(|(offset, character)| *character != '\u{2019}' || *offset == 0) {
            let severity = if offset <= first.len() + 1 && character.is_whitespace() || offset < first.len() {
                Diagnostic::error
            } else {
                Diagnostic::warning
            };
            return self.lookalike(template.span_of(offset..offset + 1).start(), character, severity);
        }
        match first {
            "cd" | "export" | "set" | "source" | "."
                if !(reading.compound || first == "set" && marked.contains('>')) =>
            {
                let fault = Diagnostic::error(format!(
                    "`{first}` alone does nothing, because each command has a shell of its own"
                ));
                let fault =
                    fault.help(format!("join it to the command that needs it: `{} && …`", self.source.slice(span)));
                self.report(
                    fault
                        .maybe_help((first == "export").then(|| {
                            "`EXPORT NAME := value;` in the Variables block reaches every command".to_owned()
                        })),
                    span,
                );
            }
            "while" | "until" | "case" | "{" if !marked.ends_with('}') => self.error(
                span,
                "a command ends at its first `;` or line end, which cuts this one short",
                SEVERAL_LINES,
            ),
            "ifeq" | "ifneq" | "ifdef" | "ifndef" => {
                self.error(span, format!("`{first}` belongs to make"), "write `if A == b then … end`")
            }
            "//" => self.error(span, "`//` starts no comment", "write `# comment` or `/* comment */`"),
            _ if ["&&", "||", " |"].iter().any(|operator| marked.ends_with(operator)) && !marked.ends_with("\\|") => {
                self.error(
                    span,
                    "a command ends at the end of its line, which cuts this one short",
                    "end the line with `\\` to continue it",
                );
            }
            _ => self.check_command(template, marked, reading, span),
        }
        if marked.contains('(') && !marked.contains(['"', '\'']) {
            self.lint_calls_in_text(template, marked);
        }
    }
}
