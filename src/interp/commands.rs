//! Fills a command's holes, so that each value reaches the program as data.

use std::sync::Arc;

use smol_str::SmolStr;

use super::expressions::{Parts, guard_root};
use super::{Frame, Interpreter};
use crate::process::{self, quote};
use crate::source::{Diagnostic, Span};
use crate::stop::Outcome;
use crate::syntax::shell::Quoting;
use crate::value::{Value, excerpt, paired_length};
use crate::verify::program::{Command, Line, ShellHole, ShellPart, ShellWord};

impl Interpreter<'_> {
    /// The commands that one statement or call stands for.
    pub(super) fn commands(&mut self, command: &Command, frame: &mut Frame) -> Outcome<Vec<process::Command>> {
        // A hole may run a command of its own.
        let outer_word = self.joined_word.take();
        let mut lines = match &command.line {
            Line::Written { parts, strict } => {
                let mut code = String::with_capacity(128);
                parts.iter().try_for_each(|part| self.write_part(part, &mut code, frame))?;
                vec![process::Line::Shell { code, strict: *strict }]
            }
            Line::Script(script) => {
                let mut code = String::new();
                script.parts.iter().try_for_each(|part| self.write_part(part, &mut code, frame))?;
                let (interpreter, is_shell) = (script.interpreter.clone(), script.is_shell);
                let arguments = self.evaluate(&script.arguments, frame)?.to_vec();
                vec![process::Line::Script(Box::new(process::Script { interpreter, is_shell, code, arguments }))]
            }
            Line::Constructed(code) => {
                let shell = |code: &SmolStr| process::Line::Shell { code: code.to_string(), strict: false };
                self.evaluate(code, frame)?.iter().map(shell).collect()
            }
            Line::Program(words) => {
                let words = self.evaluate(words, frame)?;
                if words.first().is_none_or(SmolStr::is_empty) {
                    return Err(frame.error_at(command.span, Diagnostic::error("the program's name is empty")));
                }
                self.warn_of_joined_options(&words, command.span, frame);
                vec![process::Line::Program(words.to_vec())]
            }
        };
        let context = self.context(command, &lines, frame)?;
        if let [process::Line::Script(script)] = &mut lines[..] {
            script.adopt(&context.shell);
        }
        let (silent, ignored) = (command.prefix.silent, command.prefix.ignores_failure);
        let on_failure =
            process::OnFailure { ignored, joined_word: std::mem::replace(&mut self.joined_word, outer_word) };
        Ok(lines
            .into_iter()
            .map(|line| process::Command {
                line,
                context: Arc::clone(&context),
                silent,
                on_failure: on_failure.clone(),
            })
            .collect())
    }

    fn write_part(&mut self, part: &ShellPart, code: &mut String, frame: &mut Frame) -> Outcome {
        match part {
            ShellPart::Code(text) => code.push_str(text),
            ShellPart::Words(words, span) => {
                let words = self.evaluate(words, frame)?;
                Self::check_size(code.len() + words.bytes(), *span, frame)?;
                self.warn_of_joined_options(&words, *span, frame);
                if let [only] = &*words
                    && only.contains(' ')
                {
                    self.joined_word.get_or_insert_with(|| only.clone());
                }
                for (position, word) in words.iter().enumerate() {
                    code.push_str(if position == 0 { "" } else { " " });
                    quote::word(code, word);
                }
            }
            ShellPart::Word(word) => self.write_word(word, code, frame)?,
            ShellPart::Hole(hole) => {
                self.fill(&hole.hole, frame)?.iter().for_each(|text| write_filled(hole, text, false, code))
            }
        }
        Ok(())
    }

    /// Writes the word once, or once for each element of its `[*]` holes.
    fn write_word(&mut self, word: &ShellWord, code: &mut String, frame: &mut Frame) -> Outcome {
        let mut values = Parts::new();
        for part in &word.parts {
            values.push(match part {
                ShellPart::Code(text) => Value::scalar(text.clone()),
                ShellPart::Hole(hole) => self.fill(&hole.hole, frame)?,
                ShellPart::Words(..) | ShellPart::Word(_) => {
                    let mut inner = String::new();
                    self.write_part(part, &mut inner, frame)?;
                    Value::scalar(inner)
                }
            });
        }
        let repeats =
            paired_length(values.iter().map(|value| value.len())).map_err(|fault| frame.error_at(word.span, fault))?;
        for index in 0..repeats {
            let texts = || values.iter().map(|value| value.paired(index));
            Self::check_size(code.len() + texts().map(str::len).sum::<usize>(), word.span, frame)?;
            if word.parts.iter().zip(texts()).any(|(part, text)| matches!(part, ShellPart::Hole(_)) && text.is_empty())
            {
                guard_root(&texts().collect::<String>().replace(['"', '\''], ""))
                    .map_err(|fault| frame.error_at(word.span, fault))?;
            }
            code.push_str(if index == 0 { "" } else { " " });
            let start = code.len();
            for (part, text) in word.parts.iter().zip(texts()) {
                match part {
                    ShellPart::Hole(hole) if !word.plain => write_filled(hole, text, is_plain_assignment(word), code),
                    _ => code.push_str(text),
                }
            }
            if word.plain && !quote::needs_no_quotes(&code[start..]) {
                let text = code.split_off(start);
                quote::in_new_quotes(code, &text);
            }
        }
        Ok(())
    }

    fn warn_of_joined_options(&mut self, words: &Value, span: Span, frame: &Frame) {
        if let Some(joined) = words.iter().find(|word| word.starts_with('-') && word.contains(" -")) {
            let warning = Diagnostic::warning(format!("`{}` is passed as one word", excerpt(joined)))
                .at(&frame.stack.source, span);
            self.warn_once(&warning.help("declare the variable with `WORDS`, or write `${WORDS(…)}`, to split it"));
        }
    }
}

/// `NAME=${VALUE}`, which reads better without needless quotes.
fn is_plain_assignment(word: &ShellWord) -> bool {
    matches!(word.parts.as_slice(), [ShellPart::Code(name), ShellPart::Hole(_)] if name.ends_with('=') && crate::syntax::shell::is_plain_text(name))
}

fn write_filled(hole: &ShellHole, text: &str, quotes_optional: bool, code: &mut String) {
    match hole.quoting {
        None => code.push_str(text),
        Some(Quoting::Single) => quote::in_single_quotes(code, text),
        Some(Quoting::Double) => {
            code.push_str(if hole.after_variable { "\"\"" } else { "" });
            quote::in_double_quotes(code, text);
        }
        Some(Quoting::QuotedDefault) => quote::in_quoted_default(code, text),
        Some(Quoting::Bare) if quotes_optional => quote::word(code, text),
        Some(Quoting::Bare | Quoting::Comment | Quoting::Unsafe(_)) => quote::in_new_quotes(code, text),
    }
}
