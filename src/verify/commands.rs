//! Resolves commands: each hole learns how the shell will read the place where it stands.

use std::borrow::Cow;
use std::iter::Peekable;
use std::ops::Range;

use super::marked::Marked;
use super::program::{Command, Expr, Fill, Hole, Line, ShellHole, ShellPart, ShellWord, Statement, Text, TextPart};
use super::scope::Resolver;
use super::uses::{Role, Target};
use crate::builtins::{Builtin, Yields};
use crate::source::{Help, Span, limits};
use crate::syntax::shell::{self, ArgumentPiece, HoleReading, Quoting, Reading};
use crate::syntax::tree::{self, Form, HoleTarget, Item, Piece, Prefix, Template};
use crate::value::Value;

/// A walk over a command's text, in step with its holes and the words that hold them.
struct Walk<'a> {
    marked: &'a Marked<'a>,
    done: usize,
    holes: Peekable<std::vec::IntoIter<(&'a HoleReading, &'a tree::Hole)>>,
    words: Peekable<std::vec::IntoIter<Range<usize>>>,
}

impl Resolver<'_> {
    pub fn command(&self, line: Line, prefix: Prefix, span: Span) -> Command {
        Command { span, prefix, local_shell: self.local("SHELL").map(|local| local.slot), line }
    }

    /// A command with a shell of its own.
    pub fn command_statement(&mut self, text: &Template, prefix: Prefix, span: Span) -> Statement {
        let text = self.leave_to_the_shell(text);
        let marked = Marked::new(&text);
        let reading = shell::read(&marked.text);
        self.check_statement(&marked, &reading, span);
        if !self.check_has_effect(&marked, &reading, span) {
            self.lint_idle_change(&marked);
        }
        self.lint_positionals(&marked, &reading);
        let line = self.written_line(&marked, &reading, false, span);
        self.note_action();
        Statement::Command(self.command(line, prefix, span))
    }

    /// The arguments of `EXECUTE`, `CAPTURE` or `SUCCEEDS`.
    pub fn command_arguments(&mut self, builtin: &Builtin, items: &[Item], mut prefix: Prefix, span: Span) -> Command {
        if let Some(script) = self.script(items, span) {
            return self.command(script, prefix, span);
        }
        let [only] = items else {
            let words = items.iter().enumerate().map(|(position, item)| self.program_argument(item, position == 0));
            let line = Line::Program(Expr::List(words.collect(), span));
            return self.command(line, prefix, span);
        };
        let line = match (self.as_code_if(true, |resolver| resolver.named_item(only)), &only.form) {
            (None, Form::Quoted { text, .. } | Form::Reference { text, .. } | Form::Text(text)) => {
                let strict = matches!(only.form, Form::Quoted { multiline: true, .. });
                let mut text = self.leave_to_the_shell(text);
                if !strict {
                    strip_prefix(&mut text, &mut prefix, builtin.name == "EXECUTE");
                }
                let marked = Marked::new(&text);
                let reading = shell::read(&marked.text);
                self.check_lookalikes_in_item(only);
                self.check_command(&marked, &reading, only.span);
                if builtin.yields == Yields::Nothing {
                    self.check_has_effect(&marked, &reading, only.span);
                }
                self.lint_positionals(&marked, &reading);
                self.written_line(&marked, &reading, strict, only.span)
            }
            (code, _) => Line::Constructed(code.unwrap_or_else(Self::nothing)),
        };
        self.command(line, prefix, span)
    }

    pub fn written_line(&mut self, marked: &Marked<'_>, reading: &Reading, strict: bool, span: Span) -> Line {
        if reading.too_deep {
            self.error(
                span,
                format!("this is nested deeper than the limit of {} levels", limits::NESTING),
                "move it into a script file",
            );
            return Line::Constructed(Self::nothing());
        }
        self.check_habits_in_command(marked, reading, span);
        self.check_dotted_names_in_command(marked, reading);
        let mut words: Vec<Range<usize>> = reading.holes.iter().map(|hole| hole.word.clone()).collect();
        words.sort_by_key(|word| (word.start, std::cmp::Reverse(word.end)));
        words.dedup();
        let holes: Vec<_> = reading.holes.iter().zip(marked.template.holes()).collect();
        let in_step = holes
            .iter()
            .map(|(reading, _)| reading.offset)
            .eq(marked.text.match_indices('\0').map(|(offset, _)| offset));
        if !in_step {
            self.error(
                span,
                "a hole stands where the shell's reading of it is unknown",
                "pass the value in an EXPORT variable",
            );
            return Line::Constructed(Self::nothing());
        }
        let mut walk =
            Walk { marked, done: 0, holes: holes.into_iter().peekable(), words: words.into_iter().peekable() };
        Line::Written { parts: self.shell_parts(&mut walk, marked.text.len()), strict }
    }

    fn shell_parts(&mut self, walk: &mut Walk<'_>, end: usize) -> Vec<ShellPart> {
        let mut parts = Vec::new();
        while walk.done < end {
            let next_word = walk.words.peek().map_or(end, |word| word.start);
            let next = walk.holes.peek().map_or(end, |(reading, _)| reading.offset).min(next_word).min(end);
            if walk.done < next {
                parts.push(ShellPart::Code(walk.marked.text[walk.done..next].into()));
                walk.done = next;
            } else if let Some(word) = walk.words.next_if(|word| word.start == next) {
                parts.push(self.shell_word(walk, word));
            } else if let Some((reading, hole)) = walk.holes.next() {
                walk.done += 1;
                parts.push(self.shell_hole(reading, hole));
            }
        }
        parts
    }

    fn shell_word(&mut self, walk: &mut Walk<'_>, word: Range<usize>) -> ShellPart {
        let mut parts = self.shell_parts(walk, word.end);
        let before_redirection = walk.marked.text[word.end..].starts_with(['<', '>']);
        if let [ShellPart::Hole(ShellHole { quoting: Some(Quoting::Bare), .. })] = parts.as_slice()
            && let Some(ShellPart::Hole(ShellHole { hole, .. })) = parts.pop()
        {
            // A number right before `>` would be read as a file descriptor.
            let words = ShellPart::Words(hole.value, hole.span);
            return if before_redirection {
                let parts = vec![words, ShellPart::Code(" ".into())];
                ShellPart::Word(ShellWord { span: hole.span, parts, plain: false })
            } else {
                words
            };
        }
        let is_assignment = |code: &str| !code.starts_with('-') && code.contains('=');
        let plain_part = |part: &ShellPart| match part {
            ShellPart::Code(code) => shell::is_plain_text(code),
            ShellPart::Hole(hole) => hole.quoting == Some(Quoting::Bare),
            ShellPart::Words(..) | ShellPart::Word(_) => false,
        };
        let plain =
            !before_redirection && !is_assignment(&walk.marked.text[word.clone()]) && parts.iter().all(plain_part);
        let span = walk.marked.span_of(word.start..word.start + 1).to(walk.marked.span_of(word.end - 1..word.end));
        ShellPart::Word(ShellWord { span, parts, plain })
    }

    fn shell_hole(&mut self, reading: &HoleReading, written: &tree::Hole) -> ShellPart {
        if reading.quoting == Quoting::Comment {
            return ShellPart::Code(self.source.slice(written.span).replace('\n', " ").into());
        }
        let after_variable = reading.after_variable;
        if let HoleTarget::Call(call) = &written.target
            && let Some(builtin) = self.builtin(&call.name.text).filter(|builtin| builtin.yields == Yields::Code)
        {
            self.record(call.name.span, Role::Unqualified, Target::Builtin);
            let resolve =
                |resolver: &mut Self| resolver.builtin_call(builtin, &call.arguments, Prefix::default(), call.span);
            let code = Expr::Call(Box::new(self.as_code_if(true, resolve)));
            let value = self.indexed(code, written.index.as_ref(), written.span);
            let fill = if matches!(written.index, Some(tree::Index::Every)) { Fill::Each } else { Fill::Joined };
            return ShellPart::Hole(ShellHole {
                hole: Hole { value, fill, span: written.span },
                quoting: None,
                after_variable,
            });
        }
        if let Quoting::Unsafe(place) = reading.quoting {
            let mend = match place {
                "in backticks" => "write `$(…)` in place of the backticks",
                _ => "put the value in a shell variable first, or in an EXPORT variable, and write `$name` here",
            };
            self.error(written.span, format!("a hole cannot stand {place}, where a value would not stay data"), mend);
        }
        let reported = self.diagnostics.len();
        let hole = self.hole(written, if reading.quoting == Quoting::Bare { Fill::Single } else { Fill::Joined });
        if let (HoleTarget::Name(name), None) = (&written.target, &written.index)
            && !self.is_own(written)
            && self.builtin(&name.text).is_none()
            && !name.text.contains('-')
            && self.diagnostics.len() > reported
            && let Some(unknown) = self.diagnostics.pop()
        {
            let mend = Help::from(format!("for a variable of the shell, write `${}`", name.text));
            self.diagnostics.push(unknown.help(mend.replacing_span(written.span, format!("${}", name.text))));
        }
        ShellPart::Hole(ShellHole { hole, quoting: Some(reading.quoting), after_variable })
    }

    /// Unquoted text is split into words; a value's elements never are.
    pub fn program_argument(&mut self, item: &Item, is_program: bool) -> Expr {
        let Form::Text(template) = &item.form else { return self.item(item) };
        self.lint_text(item, template);
        self.lint_foreign_holes(template);
        let template = self.without_foreign_holes(template);
        let Some(words) = shell::split_arguments(&template.marked()) else {
            self.error(
                item.span,
                "a quote in this argument is never closed",
                "put the whole argument in the other kind of quotes",
            );
            return Self::nothing();
        };
        if is_program && words.len() != 1 {
            let mend = "give each argument after a comma; to run a command that holds a comma, put all of it in quotes";
            self.error(item.span, "the first of several arguments is the program, and must be one word", mend);
        }
        let mut holes = template.holes();
        let words = words.into_iter().map(|word| self.argument_word(word, &mut holes, item.span));
        Expr::List(words.collect(), item.span)
    }

    fn argument_word<'t>(
        &mut self,
        word: Vec<ArgumentPiece>,
        holes: &mut impl Iterator<Item = &'t tree::Hole>,
        span: Span,
    ) -> Expr {
        if let [ArgumentPiece::Hole { quoted: false }] = word.as_slice() {
            return holes.next().map_or_else(Self::nothing, |hole| self.hole_value(hole));
        }
        if word.is_empty() {
            return Expr::Literal(Value::scalar(""));
        }
        let parts = word.into_iter().filter_map(|piece| match piece {
            ArgumentPiece::Text(text) => Some(TextPart::Literal(text.into())),
            ArgumentPiece::Hole { quoted } => {
                Some(TextPart::Hole(self.hole(holes.next()?, if quoted { Fill::Joined } else { Fill::Single })))
            }
        });
        Expr::Text(Box::new(Text { span, parts: parts.collect(), guards_root: true }))
    }
}

/// Moves a leading `@`, and a `-` if that is allowed, from the text to the prefix.
fn strip_prefix(template: &mut Cow<'_, Template>, prefix: &mut Prefix, may_ignore_failure: bool) {
    let Some(Piece::Text { text, span }) = template.0.first() else { return };
    let signs: &[&str] = if may_ignore_failure && !text.starts_with("--") { &["@-", "-@", "@", "-"] } else { &["@"] };
    let Some(signs) = signs.iter().find(|signs| text.starts_with(**signs)) else { return };
    prefix.silent |= signs.contains('@');
    prefix.ignores_failure |= signs.contains('-');
    let rest =
        Piece::Text { text: text[signs.len()..].into(), span: Span::new(span.start() + signs.len(), span.end()) };
    template.to_mut().0[0] = rest;
}
