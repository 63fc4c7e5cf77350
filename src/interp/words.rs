//! Splits what is assigned to a `WORDS` variable.
//!
//! Written text is split, and so is a value that stands apart. Two things are data and stay whole: a hole that
//! touches text, and an element that is a word already because a `WORDS` variable holds it.

use smol_str::SmolStr;

use super::{Frame, Interpreter};
use crate::source::{Diagnostic, Span};
use crate::stop::Outcome;
use crate::syntax::shell::{ArgumentPiece, split_arguments};
use crate::value::{Value, check_size, excerpt};
use crate::verify::program::{Assignment, Expr, Fill, Text, TextPart};

/// The values of the `WORDS` variables that an assignment changes or reads.
struct WordValues(Vec<Value>);

impl WordValues {
    fn keeps_whole(&self, element: &SmolStr) -> bool {
        let would_change = element.is_empty() || element.contains([' ', '\t', '\n', '"', '\'', '\\']);
        would_change && self.0.iter().any(|value| value.contains(element))
    }
}

/// Text with a NUL for each piece of data in it.
#[derive(Default)]
struct Marked<'a> {
    text: String,
    data: Vec<&'a str>,
}

impl Marked<'_> {
    fn split(self) -> Result<Value, Diagnostic> {
        if self.data.is_empty() {
            return Value::scalar(self.text).words();
        }
        let words = split_arguments(&self.text).ok_or_else(|| {
            let shown = excerpt(&self.text.replace('\0', "${…}"));
            Diagnostic::error(format!("cannot split `{shown}` into words: a quote is never closed"))
        })?;
        let mut data = self.data.into_iter();
        Value::collect(words.iter().map(|word| {
            let pieces = word.iter().map(|piece| match piece {
                ArgumentPiece::Text(text) => text.as_str(),
                ArgumentPiece::Hole { .. } => data.next().unwrap_or_default(),
            });
            pieces.collect::<String>()
        }))
    }
}

impl Interpreter<'_> {
    pub(super) fn holds_words(&self, name: &str, frame: &Frame) -> bool {
        self.variables.declared(frame, name).is_some_and(|(_, variable)| variable.words)
    }

    /// The right side of an assignment.
    pub(super) fn assigned_value(&mut self, assignment: &Assignment, frame: &mut Frame) -> Outcome<Value> {
        if assignment.slot.is_some() || !self.holds_words(&assignment.name.text, frame) {
            return self.evaluate(&assignment.value, frame);
        }
        // Each with the running module that reads it, and the one where that is written.
        let mut read = vec![(frame.running, frame.home, &assignment.name.text)];
        assignment.value.walk(true, &mut |expr, _| match expr {
            Expr::Variable(name) => read.push((frame.running, frame.home, &name.text)),
            Expr::ModuleVariable(module, name) => read.push((*module, *module, &name.text)),
            _ => {}
        });
        let names = &self.program.names;
        read.retain(|(running, home, name)| {
            names.variable(*running, name).or_else(|| names.variable(*home, name)).is_some_and(|found| found.words)
        });
        let values = read.iter().filter_map(|(running, home, name)| self.variables.read(*running, *home, name)?.ok());
        let known_words = WordValues(values.collect());
        self.words(&assignment.value, &known_words, assignment.name.span, frame)
    }

    fn words(&mut self, expr: &Expr, known_words: &WordValues, span: Span, frame: &mut Frame) -> Outcome<Value> {
        let mut words = Value::default();
        match expr {
            Expr::Literal(text) => return text.words().map_err(|fault| frame.error_at(span, fault)),
            Expr::Text(text) => return self.words_of_text(text, known_words, frame),
            Expr::If(choice) => {
                let chosen = if self.holds(&choice.0, frame)? { &choice.1 } else { &choice.2 };
                return self.words(chosen, known_words, span, frame);
            }
            Expr::List(parts, _) => {
                for part in parts {
                    words
                        .append(&self.words(part, known_words, span, frame)?)
                        .map_err(|fault| frame.error_at(span, fault))?;
                }
            }
            _ => {
                for element in self.evaluate(expr, frame)?.iter() {
                    let whole = Value::scalar(element.clone());
                    let split = if known_words.keeps_whole(element) { Ok(whole) } else { whole.words() };
                    split.and_then(|split| words.append(&split)).map_err(|fault| frame.error_at(span, fault))?;
                }
            }
        }
        Ok(words)
    }

    fn words_of_text(&mut self, text: &Text, known_words: &WordValues, frame: &mut Frame) -> Outcome<Value> {
        let values = self.text_parts(text, frame)?;
        // This refuses what plain text would: several elements that touch text, or an empty hole before `/`.
        let repeats = Self::join_parts(text, values.clone(), frame)?.len();
        let mut words = Value::default();
        for index in 0..repeats {
            let mut marked = Marked::default();
            for (position, (part, value)) in text.parts.iter().zip(&values).enumerate() {
                let TextPart::Hole(hole) = part else {
                    marked.text += value.paired(0);
                    continue;
                };
                let elements = if hole.fill == Fill::Each && value.len() > 1 { &value[index..=index] } else { value };
                let touches = touches_text(&text.parts, position);
                for (number, element) in elements.iter().enumerate() {
                    marked.text += if number == 0 { "" } else { " " };
                    if touches && !element.is_empty() || known_words.keeps_whole(element) {
                        marked.text.push('\0');
                        marked.data.push(element);
                    } else {
                        marked.text += element;
                    }
                }
            }
            let split = check_size(marked.text.len(), 0).and_then(|()| marked.split());
            split.and_then(|split| words.append(&split)).map_err(|fault| frame.error_at(text.span, fault))?;
        }
        Ok(words)
    }
}

fn touches_text(parts: &[TextPart], position: usize) -> bool {
    let touches = |neighbour: Option<&TextPart>, edge: fn(&str) -> Option<char>| match neighbour {
        None => false,
        Some(TextPart::Literal(text)) => !edge(text).is_some_and(char::is_whitespace),
        Some(TextPart::Hole(_)) => true,
    };
    touches(parts[..position].last(), |text| text.chars().next_back())
        || touches(parts.get(position + 1), |text| text.chars().next())
}
