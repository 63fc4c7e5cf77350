//! Commands that the shell would accept, and that cannot do what was meant.

use super::is_upper_case;
use crate::source::{Diagnostic, Help, Span};
use crate::syntax::shell::{self, ChangeKind, Reading};
use crate::syntax::tree::{Statement, StatementKind};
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
            self.warning(program(), message, Help::write(format!("${{{first}}}")));
        } else if let Some(routine) = self.names.callable(self.module, first) {
            let (noun, rest) = (routine.kind.noun(), text[first.len()..].trim_start());
            if rest.is_empty() {
                let message = format!("this runs a program called `{first}`, not the {noun}");
                let call = routine.sample_call(first);
                let mend = Help::from(format!("write `{call};`"));
                // Inside `EXECUTE(…)`, or with arguments to choose, the call is no plain replacement.
                let is_statement =
                    self.source.text[..span.start()].trim_end_matches([' ', '\t']).ends_with(['\n', ';', ':']);
                let mend = if is_statement && !call.contains('…') { mend.replacing_word(first, call) } else { mend };
                self.warning(span, message, mend);
            } else if rest.starts_with('(') && first != "time" {
                self.error(span, "a call has no space before its `(`", format!("write `{first}(…);`"));
            }
        } else if let Some(builtin) = self.builtin(first).filter(|_| first.len() > 2) {
            // A program may have the name of a built-in that is not reserved.
            let severity = if builtin.reserved { Diagnostic::error } else { Diagnostic::warning };
            let fault = severity(format!("the built-in `{first}` takes its arguments in parentheses"));
            self.report(fault.help(format!("write `{first}(…)`")), program());
        }
        self.lint_path_prefixes(marked, span);
        if reading.open_heredoc {
            self.error(span, "this here-document has no end", SEVERAL_LINES);
        }
    }

    /// Refuses a command that only changes its own shell, which then ends, and says whether it did.
    pub(in crate::verify) fn check_has_effect(&mut self, marked: &Marked<'_>, reading: &Reading, span: Span) -> bool {
        let first = marked.first_word();
        let lists_variables = matches!(first, "set" | "export") && marked.text.contains('>');
        if !matches!(first, "cd" | "export" | "set" | "source" | ".") || reading.compound || lists_variables {
            return false;
        }
        let hole_free = marked.template.holes().next().is_none();
        let written = if hole_free { &marked.text } else { self.source.slice(span) };
        let fault =
            Diagnostic::error(format!("`{first}` alone does nothing, because each command has a shell of its own"))
                .help(format!("join it to the command that needs it: `{written} && …`"));
        let for_all = "`EXPORT NAME := value;` in the Variables block reaches every command";
        self.report(fault.maybe_help((first == "export").then(|| for_all.to_owned())), span);
        true
    }

    /// `cd build || exit 1` or `umask 077`, with nothing after it on its line.
    pub(in crate::verify) fn lint_idle_change(&mut self, marked: &Marked<'_>) {
        let changes = shell::effects(&marked.text).changes;
        let is_pointless = |kind: ChangeKind| kind != ChangeKind::Failure && !kind.does_work();
        let Some(change) = changes.iter().find(|change| is_pointless(change.kind)).filter(|first| first.is_idle) else {
            return;
        };
        let place = marked.span_of(change.offset..change.offset + change.word.len());
        if change.kind == ChangeKind::Success {
            let mend = "put the statements to leave out in an `if`; to ignore a failure, write `-command`";
            return self.warning(place, "this `exit` ends only its own line, and the script goes on", mend);
        }
        let message = format!("`{}` does not reach the next line, which has a shell of its own", change.word);
        self.warning(place, message, format!("put the commands that need it on this line, or {SEVERAL_LINES}"));
    }

    /// `"$@"` and `$1`, in code that has no arguments and gives itself none.
    pub(in crate::verify) fn lint_positionals(&mut self, marked: &Marked<'_>, reading: &Reading) {
        let Some(range) = reading.positionals.first() else { return };
        let text = &marked.text;
        let sets_arguments = text.match_indices("set ").take(100).any(|(start, _)| {
            let operands = text[start + 4..].split([';', '&', '\n']).next().unwrap_or_default();
            operands.contains("--") || !operands.starts_with(['-', '+'])
        });
        if !sets_arguments && !text.contains("()") && !text.contains("function ") {
            let mend = "name a file in a hole, such as `${out}`; for words of the command line, give the rule a parameter such as `arguments...`";
            self.warning(
                marked.span_of(range.clone()),
                format!("`{}` is always empty here", &text[range.clone()]),
                mend,
            );
        }
    }

    /// A forgotten `\` makes a `-command` of the options on the next line, and its failure would be ignored.
    pub(in crate::verify) fn lint_continued_options(&mut self, statements: &[Statement]) {
        let text = &self.source.text;
        let indentation = |offset: usize| self.source.indentation(offset).len();
        for (above, below) in statements.iter().zip(statements.iter().skip(1)) {
            let (StatementKind::Command { prefix, .. } | StatementKind::Word { prefix, .. }) = &below.kind else {
                continue;
            };
            let gap = &text[above.span.end()..below.span.start()];
            if prefix.ignores_failure
                && matches!(above.kind, StatementKind::Command { .. } | StatementKind::Word { .. })
                && gap.contains('\n')
                && !gap.contains(';')
                && indentation(below.span.start()) > indentation(above.span.start())
            {
                let message = "this line is a command of its own, and its `-` ignores a failure";
                self.warning(below.span, message, "if it continues the line above, end that one with `\\`");
            }
        }
    }

    /// What holds for a command that is a statement, also one that shares its shell.
    pub(in crate::verify) fn check_statement(&mut self, marked: &Marked<'_>, reading: &Reading, span: Span) {
        if self.check_lookalikes_in_command(marked) {
            return;
        }
        let (text, first) = (marked.text.as_str(), marked.first_word());
        let is_cut_short = ["&&", "||", " |"].iter().any(|operator| text.ends_with(operator)) && !text.ends_with("\\|");
        match first {
            "do" | "done" | "fi" | "esac" | "}" | "then" => {
                self.error(span, format!("this `{first}` belongs to nothing on its line"), SEVERAL_LINES)
            }
            "if" if is_comparison(text) => {
                let mend = "write `if A == b then … end`, or the shell's `if [ … ]; then … fi`";
                self.warning(span, "this `if` is the shell's, which runs the left side as a program", mend);
            }
            "ifeq" | "ifneq" | "ifdef" | "ifndef" => {
                self.error(span, format!("`{first}` belongs to make"), "write `if A == b then … end`")
            }
            "elseif" | "elsif" => {
                self.error(marked.span_of(0..first.len()), format!("there is no `{first}`"), Help::write("elif"))
            }
            "//" => {
                let mend = Help::from("write `# comment` or `/* comment */`").replacing_span(marked.span_of(0..2), "#");
                self.error(span, "`//` starts no comment", mend);
            }
            "return" | "break" | "continue"
                if !reading.compound && self.names.callable(self.module, first).is_none() =>
            {
                let message = format!("`{first}` goes to the shell, and the script goes on");
                self.warning(span, message, "put the statements to leave out in an `if`");
            }
            _ if text.starts_with('+') && !is_cut_short => {
                let message = "a leading `+` belongs to make, and is part of the program's name here";
                self.warning(marked.span_of(0..1), message, Help::from("leave it out").replacing(""));
            }
            _ if is_cut_short => {
                let message = "a command ends at the end of its line, which cuts this one short";
                self.error(span, message, "end the line with `\\` to continue it");
            }
            _ => self.check_command(marked, reading, span),
        }
        if text.contains(['(', '$']) && !text.contains(['"', '\'']) {
            self.lint_calls_in_text(marked, span);
        }
    }
}

/// `if MODE == debug; then`
fn is_comparison(text: &str) -> bool {
    let words: Vec<&str> = text.split_whitespace().take(3).collect();
    matches!(words.as_slice(), [_, left, "==" | "!=" | "="] if !left.starts_with(['[', '(']) && *left != "test")
}
