//! Unquoted text that was meant to be more: a variable, a call, a list or the next statement.

use super::{is_name_character, is_upper_case, leading_name};
use crate::builtins::Yields;
use crate::source::{Diagnostic, Help, Span};
use crate::syntax::tree::{Declaration, Form, Identifier, Item, Template};
use crate::verify::marked::Marked;
use crate::verify::scope::Resolver;

impl Resolver<'_> {
    /// Unquoted text that is not a variable.
    pub(in crate::verify) fn lint_text(&mut self, item: &Item, template: &Template) {
        self.check_lookalikes_in_item(item);
        if let Form::Reference { name, .. } = &item.form {
            return self.lint_near_miss(&name.text, name.span);
        }
        let written = self.source.slice(item.span);
        if !written.contains(['/', '(', '$', '{', '"', '\\', '`', ':', '~']) {
            return;
        }
        let marked = Marked::new(template);
        self.lint_path_prefixes(&marked, item.span);
        self.lint_calls_in_text(&marked, item.span);
        let reported = self.diagnostics.len();
        self.lint_habits_in_text(&marked, item.span);
        if self.diagnostics.len() == reported {
            self.lint_unexpanded(&marked);
        }
        self.lint_search_path(&marked);
        self.lint_templates(&marked, false, item.span);
        let (message, mend) = match written.as_bytes() {
            [b'"', rest @ ..] if !rest.is_empty() && !rest.contains(&b'"') => {
                ("this quote is never closed, so it is part of the text", "end it with `\"` on the same line")
            }
            [b'"', ..] if written.contains("\" + ") || written.contains("\" / ") => {
                ("there is no operator on strings, so all of this is one text", "join with holes: `${A}/${B}`")
            }
            [b'[', b'"', .., b'"', b']'] => {
                ("this is one text, brackets and all", "write a collection one element a line")
            }
            [b'`', .., b'`'] => ("backticks are plain text in a value", "`CAPTURE(command)` gives a command's output"),
            [.., b' ', b'\\'] => {
                ("this `\\` is part of the text", "a value runs on to its `;` without it, one element a line")
            }
            _ if written.contains(" else ") && written.contains(":=") => {
                ("this `else` is part of the text", "put `;` before `else`")
            }
            _ => return,
        };
        self.warning(item.span, message, mend);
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
            let fault = fault.help(Help::from(format!("did you mean `{meant}`?")).replacing(meant));
            let as_text = Help::from("if it is meant as text, put it in quotes").replacing(format!("\"{word}\""));
            self.report(fault.help(as_text), span);
        }
    }

    /// `OUT/x`
    pub(super) fn lint_path_prefixes(&mut self, marked: &Marked<'_>, span: Span) {
        let mut offset = 0;
        for word in marked.text.split(' ') {
            let name = if word.starts_with(char::is_uppercase) { leading_name(word) } else { "" };
            let rest = &word[name.len()..];
            if is_upper_case(name) && rest.starts_with('/') && (name == "PATH" || self.is_visible(name, span)) {
                let message = format!("`{name}` is plain text here, because it touches `/`");
                let mend = Help::from(format!("write `${{{name}}}{}`", rest.replace('\0', "${…}")));
                let mend = mend.replacing_word(name, format!("${{{name}}}"));
                self.warning(marked.span_of(offset..offset + word.len()), message, mend);
            }
            offset += word.len() + 1;
        }
    }

    pub(super) fn lint_calls_in_text(&mut self, marked: &Marked<'_>, span: Span) {
        let text = &marked.text;
        for (end, _) in text.match_indices('(') {
            let start = text[..end].trim_end_matches(is_name_character).len();
            let name = &text[start..end];
            let upper = name.to_uppercase();
            let yields = self.builtin(&upper).is_some_and(|builtin| builtin.yields != Yields::Nothing);
            let is_whole = start == 0 && text.ends_with(')');
            let is_likely_call =
                || text[end..] == *"()" || name == "env" || self.is_visible(leading_name(&text[end + 1..]), span);
            let (why, mend) = if yields && name == upper {
                ("it is not the whole item", format!("write `${{{name}(…)}}`").into())
            } else if yields && is_whole && is_likely_call() {
                ("built-ins are upper case", Help::from(format!("write `{upper}(…)`")).replacing(upper))
            } else if is_whole && matches!(name, "env_var" | "env_var_or_default") {
                ("there is no such built-in", Help::from("write `ENV(…)`").replacing("ENV"))
            } else if is_whole && self.names.callable(self.module, name).is_some() {
                ("a function has no result", "call it as a statement of its own; is a `;` missing before it?".into())
            } else {
                continue;
            };
            self.warning(marked.span_of(start..end), format!("`{name}(…)` is plain text here, because {why}"), mend);
        }
    }

    /// A forgotten `;` turns the next statement into an element.
    pub(in crate::verify) fn lint_swallowed_lines(&mut self, declaration: &Declaration) {
        let text = &self.source.text;
        let indentation_at = |offset: usize| self.source.indentation(offset).len();
        let starts_a_line = |item: &&Item| text[..item.span.start()].trim_end_matches([' ', '\t']).ends_with('\n');
        let looks_declared = |item: &Item| {
            let written = &text[item.span.range()];
            written.contains('=') && written[leading_name(written).len()..].starts_with('=')
        };
        let could_be_a_statement = |item: &&Item| !self.in_variables_block || looks_declared(item);
        let mut lines = declaration.value.iter().filter(could_be_a_statement).filter(starts_a_line).peekable();
        if lines.peek().is_none() {
            return;
        }
        let own = indentation_at(declaration.span.start());
        let suspect = |item: &&Item| indentation_at(item.span.start()) <= own;
        if let Some(item) = lines.find(suspect) {
            let message = format!("this line is an element of `{}`", declaration.name.text);
            let mend = "if it is a statement, end the value above with `;`; otherwise indent it deeper";
            self.warning(item.span, message, mend);
        }
    }

    /// `/bin/sh` drops a variable that it has no syntax for.
    pub(in crate::verify) fn lint_export_name(&mut self, declaration: &Declaration) {
        let exported = declaration.alias.as_ref().unwrap_or(&declaration.name);
        let fits = |character: char| character.is_ascii_alphanumeric() || character == '_';
        if !declaration.identifiers.has(Identifier::Export) || exported.text.chars().all(fits) {
            return;
        }
        let usable = exported.text.replace(|character| !fits(character), "_").to_ascii_uppercase();
        let message = format!("a shell cannot read `{}`, and may not pass it on to programs", exported.text);
        let mend = format!("give it another name in the environment: `{} AS {usable}`", declaration.name.text);
        let code = if declaration.alias.is_some() { usable } else { format!("{} AS {usable}", exported.text) };
        self.warning(exported.span, message, Help::from(mend).replacing(code));
    }

    pub(in crate::verify) fn check_step_path(&mut self, item: &Item) {
        self.forbid_star(item);
        let Form::Text(text) = &item.form else { return };
        let marked = text.marked();
        if marked.starts_with("%.") || marked.contains("/%.") {
            self.error(item.span, "there are no pattern rules", "put the step in a loop: `for var src in GLOB(*.c):`");
        } else if let Some(slip) = slip_for_cached(&marked) {
            let mend = "did you mean `IS CACHED`? It ends the header; if this is a path, put it in quotes";
            self.warning(
                item.span,
                format!("`{slip}` is read as part of a path"),
                Help::from(mend).replacing_word(slip, "IS CACHED"),
            );
        } else if marked.split(' ').filter(|word| word.contains(['.', '\0'])).count() > 1 {
            let mend = "separate paths with commas; if it is one path, put it in quotes";
            self.warning(item.span, "this is one path with a space in it", mend);
        }
    }
}

/// The words at the end of a step's path that were probably meant to be `IS CACHED`.
fn slip_for_cached(path: &str) -> Option<&str> {
    let (before, last) = path.rsplit_once(' ')?;
    let upper = last.to_ascii_uppercase();
    let is_near = upper == "CACHED" || crate::source::did_you_mean(&upper, ["CACHED"]).is_some();
    let second_last = before.rsplit(' ').next().unwrap_or_default();
    if is_near && second_last.eq_ignore_ascii_case("IS") {
        return Some(&path[before.len() - second_last.len()..]);
    }
    (is_near && last == upper).then_some(last)
}
