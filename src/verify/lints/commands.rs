//! Commands that the shell would accept, and that cannot do what was meant.

use super::is_upper_case;
use crate::source::{Diagnostic, Span};
use crate::syntax::shell::Reading;
use crate::verify::marked::Marked;
use crate::verify::scope::Resolver;

const SEVERAL_LINES: &str = "put shell code of several commands or lines in `EXECUTE(\"\"\"…\"\"\")`";

impl Resolver<'_> {
    /// What holds for any written command.
    pub(in crate::verify) fn check_command(&mut self, marked: &Marked<'_>, reading: &Reading, span: Span) {
        let (text, first) = (&marked.text, marked.first_word());
        let program = || marked.span_of(0..first.len());
        if is_upper_case(first) && self.is_visible(first, span) {
            let message = format!("this runs a program called `{first}`, not the variable's value");
            self.warning(program(), message, format!("write `${{{first}}}`"));
        } else if let Some(routine) = self.names.callable(self.module, first) {
            let (noun, rest) = (routine.kind.noun(), text[first.len()..].trim_start());
            if rest.is_empty() {
                let message = format!("this runs a program called `{first}`, not the {noun}");
                self.warning(span, message, format!("write `{first}();`"));
            } else if rest.starts_with('(') && first != "time" {
                self.error(span, "a call has no space before its `(`", format!("write `{first}(…);`"));
            }
        } else if first.len() > 2 && is_upper_case(first) && self.builtin(first).is_some() {
            let message = format!("the built-in `{first}` takes its arguments in parentheses");
            self.error(program(), message, format!("write `{first}(…)`"));
        }
        self.lint_path_prefixes(marked, span);
        if reading.open_heredoc {
            self.error(span, "this here-document has no end", SEVERAL_LINES);
        }
    }

    /// A command that only changes its own shell, which then ends.
    pub(in crate::verify) fn check_has_effect(&mut self, marked: &Marked<'_>, reading: &Reading, span: Span) {
        let first = marked.first_word();
        let lists_variables = matches!(first, "set" | "export") && marked.text.contains('>');
        if !matches!(first, "cd" | "export" | "set" | "source" | ".") || reading.compound || lists_variables {
            return;
        }
        let hole_free = marked.template.holes().next().is_none();
        let written = if hole_free { &marked.text } else { self.source.slice(span) };
        let fault =
            Diagnostic::error(format!("`{first}` alone does nothing, because each command has a shell of its own"))
                .help(format!("join it to the command that needs it: `{written} && …`"));
        let for_all = "`EXPORT NAME := value;` in the Variables block reaches every command";
        self.report(fault.maybe_help((first == "export").then(|| for_all.to_owned())), span);
    }

    /// What holds for a command that is a statement, which is one line with a shell of its own.
    pub(in crate::verify) fn check_statement(&mut self, marked: &Marked<'_>, reading: &Reading, span: Span) {
        if self.check_lookalikes_in_command(marked) {
            return;
        }
        let (text, first) = (marked.text.as_str(), marked.first_word());
        let is_cut_short = ["&&", "||", " |"].iter().any(|operator| text.ends_with(operator)) && !text.ends_with("\\|");
        match first {
            "while" | "until" | "case" | "{" if !text.ends_with('}') => self.error(
                span,
                "a command ends at its first `;` or line end, which cuts this one short",
                SEVERAL_LINES,
            ),
            "ifeq" | "ifneq" | "ifdef" | "ifndef" => {
                self.error(span, format!("`{first}` belongs to make"), "write `if A == b then … end`")
            }
            "elseif" | "elsif" => {
                self.error(marked.span_of(0..first.len()), format!("there is no `{first}`"), "write `elif`")
            }
            "//" => self.error(span, "`//` starts no comment", "write `# comment` or `/* comment */`"),
            "return" | "break" | "continue"
                if !reading.compound && self.names.callable(self.module, first).is_none() =>
            {
                let message = format!("`{first}` goes to the shell, and the script goes on");
                self.warning(span, message, "put the statements to leave out in an `if`");
            }
            _ if is_cut_short => {
                let message = "a command ends at the end of its line, which cuts this one short";
                self.error(span, message, "end the line with `\\` to continue it");
            }
            _ => {
                self.check_has_effect(marked, reading, span);
                self.check_command(marked, reading, span);
            }
        }
        if text.contains(['(', '$']) && !text.contains(['"', '\'']) {
            self.lint_calls_in_text(marked, span);
            if let Some(at) = text.find("$@").filter(|_| !reading.compound) {
                let mend =
                    "name the target in a hole, such as `${out}`; `${ARGUMENTS()}` gives the command line's arguments";
                self.warning(marked.span_of(at..at + 2), "`$@` is always empty here", mend);
            }
        }
    }
}
