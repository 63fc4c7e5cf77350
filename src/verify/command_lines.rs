//! The statements of one line. Each command gets a shell of its own, unless it ends in a change to that shell:
//! then the commands after it on the line run in the same one, as they would if the line were given to `sh`.

use rustc_hash::FxHashMap;

use super::marked::Marked;
use super::program::Statement;
use super::scope::Resolver;
use crate::source::{Diagnostic, Span};
use crate::syntax::shell::{self, Change, ChangeKind, Effects};
use crate::syntax::tree::{self, Piece, Prefix, StatementKind, Template};

/// What follows a `-command` that shares its shell, where modbuild cannot see its failure.
const GO_ON: &str = "} || echo \"note: exit status $? is ignored\" >&2";

/// What makes `sh -e` stop after `a && b` has failed at `a`. An `|| exit` would switch `-e` off inside a compound `b`.
const STOP_AFTER_COMPOUND: &str = "(exit $?)";

/// A statement that is shell code as it stands.
#[derive(Clone, Copy)]
struct Part<'t> {
    text: &'t Template,
    prefix: Prefix,
    span: Span,
    /// `name=word;`, which is shell code only if a command follows.
    is_assignment: bool,
}

/// Which of a line's statements is the last to name each shell variable, or to wait for a job.
#[derive(Default)]
struct LastUses<'a> {
    variables: FxHashMap<&'a str, usize>,
    jobs: Option<usize>,
}

impl LastUses<'_> {
    /// Whether the statements after the one at `position` could notice the change.
    fn notice(&self, change: &Change, position: usize) -> bool {
        let is_named = self.variables.get(change.word.as_str()).is_some_and(|last| *last > position);
        match change.kind {
            ChangeKind::Failure => false,
            ChangeKind::LoopVariable => is_named,
            // One in upper case may be in the environment.
            ChangeKind::Assignment => is_named || !change.word.contains(char::is_lowercase),
            _ => true,
        }
    }

    fn needs_same_shell(&self, effects: &Effects, position: usize) -> bool {
        effects.ends_in_change
            || effects.has_compound && effects.changes.iter().any(|change| self.notice(change, position))
            || effects.starts_job && self.jobs.is_some_and(|last| last > position)
    }
}

impl<'a> Resolver<'a> {
    pub fn line(&mut self, line: &[tree::Statement], resolved: &mut Vec<Statement>) {
        if let [only] = line {
            return resolved.extend(self.statement(only));
        }
        self.warn_of_code_in_remark(line);
        let uses = self.last_uses(line);
        let mut position = 0;
        while let Some(statement) = line.get(position) {
            let Some(first) = self.part(statement) else {
                resolved.extend(self.statement(statement));
                position += 1;
                continue;
            };
            let effects = shell::effects(&first.text.marked());
            let mut parts = vec![first];
            if uses.needs_same_shell(&effects, position) {
                parts.extend(line[position + 1..].iter().map_while(|next| self.part(next)));
            }
            let end = position + parts.len();
            // What remains of them is reported as undeclared.
            while parts.pop_if(|last| last.is_assignment).is_some() {}
            let change = effects.changes.iter().find(|change| uses.notice(change, end - 1));
            let is_reported_as_idle = parts.len() < 2
                && effects
                    .changes
                    .first()
                    .is_some_and(|first| first.is_idle && first.kind != ChangeKind::Failure && !first.kind.does_work());
            if let Some(change) = change.filter(|_| !is_reported_as_idle) {
                self.warn_of_lost_change(first, change, &line[end..]);
            }
            if parts.len() > 1 {
                resolved.push(self.shared_shell(&parts));
                position += parts.len();
            }
            resolved.extend(line[position..end].iter().filter_map(|statement| self.statement(statement)));
            position = end;
        }
    }

    fn last_uses(&self, line: &[tree::Statement]) -> LastUses<'a> {
        let mut uses = LastUses::default();
        for (position, statement) in line.iter().enumerate() {
            if !matches!(
                statement.kind,
                StatementKind::Command { .. } | StatementKind::Word { .. } | StatementKind::Assignment(_)
            ) {
                continue;
            }
            let written = self.source.slice(statement.span);
            uses.variables.extend(shell::named_variables(written).map(|name| (name, position)));
            // Arithmetic names variables without a `$`.
            for (start, _) in written.match_indices("$((") {
                let inside = written[start..].split(')').next().unwrap_or_default();
                let names = inside.split(|character: char| !character.is_alphanumeric() && character != '_');
                uses.variables.extend(names.map(|name| (name, position)));
            }
            if written.contains("$!") || written.split_whitespace().any(|word| matches!(word, "wait" | "jobs")) {
                uses.jobs = Some(position);
            }
        }
        uses
    }

    fn part<'t>(&self, statement: &'t tree::Statement) -> Option<Part<'t>> {
        let part = |text, prefix, is_assignment| Part { text, prefix, span: statement.span, is_assignment };
        match &statement.kind {
            StatementKind::Command { prefix, text } => Some(part(text, *prefix, false)),
            StatementKind::Word { prefix, path, index, text } if self.is_program(path, index.as_ref()) => {
                Some(part(text, *prefix, false))
            }
            StatementKind::Assignment(assignment) => {
                let text = assignment.as_command.as_deref()?;
                self.is_program(std::slice::from_ref(&assignment.name), None)
                    .then(|| part(text, Prefix::default(), true))
            }
            _ => None,
        }
    }

    /// One command of all the parts. A `-` before the first is for all of them, as in a makefile.
    fn shared_shell(&mut self, parts: &[Part<'_>]) -> Statement {
        let mut pieces = Vec::new();
        let mut separator = "";
        for (position, part) in parts.iter().enumerate() {
            let marked = Marked::new(part.text);
            self.check_statement(&marked, &shell::read(&marked.text), part.span);
            let added =
                |text: &str| Piece::Text { text: text.into(), span: Span::new(part.span.start(), part.span.start()) };
            let goes_on = position > 0 && part.prefix.ignores_failure;
            pieces.push(added(&[separator, if goes_on { "{ " } else { "" }].concat()));
            pieces.extend(part.text.0.iter().cloned());
            separator = match marked.text.as_bytes() {
                // A comment would swallow the `;`.
                _ if shell::ends_in_comment(&marked.text) => "\n",
                [.., before, b'&'] if *before != b'\\' => " ",
                _ => "; ",
            };
            if goes_on {
                pieces.push(added(&[separator, GO_ON].concat()));
                separator = "; ";
            } else if position + 1 < parts.len() {
                let effects = shell::effects(&marked.text);
                if effects.may_hide_failure && !effects.has_compound && separator == "; " {
                    pieces.push(added(" || exit"));
                } else if effects.may_hide_failure {
                    pieces.push(added(&[separator, STOP_AFTER_COMPOUND].concat()));
                    separator = "; ";
                }
            }
        }
        let (whole, span) = (Template(pieces), parts[0].span.to(parts[parts.len() - 1].span));
        let text = self.leave_to_the_shell(&whole);
        let marked = Marked::new(&text);
        let reading = shell::read(&marked.text);
        self.lint_idle_change(&marked);
        self.lint_positionals(&marked, &reading);
        let line = self.written_line(&marked, &reading, true, span);
        self.note_action();
        let prefix = Prefix { silent: parts.iter().any(|part| part.prefix.silent), ..parts[0].prefix };
        Statement::Command(self.command(line, prefix, span))
    }

    /// In `make #old; rm x`, a shell would take `rm x` for part of the comment.
    fn warn_of_code_in_remark(&mut self, line: &[tree::Statement]) {
        let has_remark = |statement: &tree::Statement| match &statement.kind {
            StatementKind::Command { text, .. } => shell::ends_in_comment(&text.marked()),
            _ => false,
        };
        if let Some(next) = line.iter().position(has_remark).and_then(|position| line.get(position + 1)) {
            self.warning(next.span, "this runs, since the comment before it ends at `;`", "put a space after the `#`");
        }
    }

    /// `cd lib && make; ls`
    fn warn_of_lost_change(&mut self, part: Part<'_>, change: &Change, later: &[tree::Statement]) {
        let is_command = |statement: &&tree::Statement| match &statement.kind {
            StatementKind::Command { .. } | StatementKind::Word { .. } => true,
            StatementKind::Call { path, .. } => path[0].text == "EXECUTE",
            _ => false,
        };
        let Some(next) = later.iter().find(is_command) else { return };
        let written = self.source.slice(next.span);
        let program = written.split([' ', '\t', '\n', '\\', '(']).find(|word| !word.is_empty()).unwrap_or(written);
        let message = match change.kind {
            ChangeKind::Directory => format!("`{program}` runs in the module's directory"),
            ChangeKind::Success | ChangeKind::Replacement => {
                format!("`{program}` runs even after this `{}`", change.word)
            }
            _ => format!("`{program}` runs in a new shell, which does not know of `{}`", change.word),
        };
        let place = Marked::new(part.text).span_of(change.offset..change.offset + change.word.len());
        let warning = Diagnostic::warning(message).at(self.source, next.span);
        self.diagnostics.push(
            warning
                .labelled(self.source, place, "this ends with its own command")
                .help("join the commands with `&&`; if it is meant, start a new line"),
        );
    }
}
