//! The working directory and the variables of a shell, as far as its code tells.

use crate::paths;
use crate::process::Context;

#[derive(Clone)]
pub struct Scope<'a> {
    context: &'a Context,
    pub directory: String,
    /// What the code has set, the latest last. `None` is a value that only running it would tell.
    variables: Vec<(String, Option<String>)>,
    /// How many shells lie around this one.
    pub depth: usize,
}

fn name_length(text: &str) -> usize {
    if text.starts_with(|first: char| first.is_ascii_digit()) {
        return 0;
    }
    text.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').count()
}

/// The two sides of `NAME=value`.
pub fn assignment(word: &str) -> Option<(&str, &str)> {
    word.split_once('=').filter(|(name, _)| !name.is_empty() && name_length(name) == name.len())
}

impl<'a> Scope<'a> {
    pub fn new(context: &'a Context) -> Self {
        Self { context, directory: context.directory.to_string(), variables: Vec::new(), depth: 0 }
    }

    pub fn set(&mut self, name: &str, value: &str) {
        self.variables.push((name.to_owned(), Some(value.to_owned())));
    }

    pub fn own_variable(&self, name: &str) -> Option<&str> {
        self.variables.iter().rfind(|(set, _)| set == name)?.1.as_deref()
    }

    fn variable(&self, name: &str) -> Option<String> {
        match self.variables.iter().rfind(|(set, _)| set == name) {
            Some((_, value)) => value.clone(),
            None if name == "PWD" => Some(self.directory.clone()),
            None => self.context.variable(name)?.into_string().ok(),
        }
    }

    pub fn change_directory(&mut self, target: &str) {
        self.directory = paths::resolve(&self.directory, target);
    }

    /// Applies a command that changes the shell itself. Returns whether it was one.
    pub fn apply(&mut self, words: &[String]) -> bool {
        let Some((first, rest)) = words.split_first() else { return true };
        let operands = || rest.iter().filter(|word| !word.starts_with('-'));
        match first.as_str() {
            "cd" | "pushd" => {
                if let Some(target) = operands().next() {
                    self.change_directory(target);
                }
            }
            "for" => self.variables.extend(rest.first().map(|name| (name.clone(), None))),
            "read" | "unset" => self.variables.extend(operands().map(|name| (name.clone(), None))),
            _ if first == "export" || words.iter().all(|word| assignment(word).is_some()) => {
                words.iter().filter_map(|word| assignment(word)).for_each(|(name, value)| self.set(name, value));
            }
            _ => return false,
        }
        true
    }

    /// The words that a word with quotes, `~`, `$(pwd)`, `$NAME` and `${NAME:-text}` becomes. `None` for all else.
    pub fn expand(&self, written: &str) -> Option<Vec<String>> {
        let is_assignment = assignment(written).is_some();
        let (mut words, mut word) = (Vec::new(), String::new());
        let (mut rest, mut quoted) = (written, false);
        if rest.starts_with("~/") {
            (word, rest) = (self.variable("HOME")?, &rest[1..]);
        }
        while let Some(character) = rest.chars().next() {
            rest = &rest[character.len_utf8()..];
            match character {
                '"' => quoted = !quoted,
                '\'' if !quoted => {
                    let (text, after) = rest.split_once('\'')?;
                    word.push_str(text);
                    rest = after;
                }
                '$' => {
                    let value;
                    (value, rest) = self.parameter(rest)?;
                    for character in value.chars() {
                        if quoted || is_assignment || !character.is_ascii_whitespace() {
                            word.push(character);
                        } else if !word.is_empty() {
                            words.push(std::mem::take(&mut word));
                        }
                    }
                }
                '\\' | '`' => return None,
                '*' | '?' | '[' | '{' | '~' if !quoted => return None,
                _ => word.push(character),
            }
        }
        if !word.is_empty() || written.contains(['"', '\'']) {
            words.push(word);
        }
        Some(words)
    }

    /// The value of the parameter after a `$`, and the text that follows it.
    fn parameter<'t>(&self, text: &'t str) -> Option<(String, &'t str)> {
        if let Some(rest) = text.strip_prefix("(pwd)") {
            return Some((self.directory.clone(), rest));
        }
        let Some(braced) = text.strip_prefix('{') else {
            let (name, rest) = text.split_at(name_length(text));
            return Some((self.variable(name)?, rest));
        };
        let (inside, rest) = braced.split_once('}')?;
        let (name, operation) = inside.split_at(name_length(inside));
        if operation.is_empty() {
            return Some((self.variable(name)?, rest));
        }
        let default = operation.strip_prefix(":-").filter(|default| !default.contains(['$', '`', '"', '\'', '\\']))?;
        Some((self.variable(name).filter(|value| !value.is_empty()).unwrap_or_else(|| default.to_owned()), rest))
    }
}
