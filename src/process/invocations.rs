//! The programs that a command would start, as far as its text tells. For modes that look at commands unrun.

use super::{Command, Line};
use crate::paths;
use crate::syntax::shell::{self, SimpleCommand, Word};

#[derive(Debug, Default)]
pub struct Invocation {
    /// Absolute, after any `cd` before it.
    pub directory: String,
    pub words: Vec<String>,
    /// Words such as `$(date)`, as they are written. They are missing from `words`.
    pub computed: Vec<String>,
    /// The files after `>` and `>>`.
    pub redirected_to: Vec<String>,
}

impl Command {
    pub fn invocations(&self) -> Vec<Invocation> {
        let directory = self.context.directory.to_string();
        let Line::Shell { code, .. } = &self.line else {
            return vec![Invocation {
                directory,
                words: self.simple_words().unwrap_or_default(),
                ..Invocation::default()
            }];
        };
        self.follow(shell::simple_commands(code), directory)
    }

    fn follow(&self, commands: Vec<SimpleCommand>, mut directory: String) -> Vec<Invocation> {
        let mut invocations = Vec::new();
        for simple in commands {
            invocations.extend(self.follow(simple.subshell, directory.clone()));
            let mut invocation = Invocation { directory: directory.clone(), ..Invocation::default() };
            for word in simple.words {
                match self.expand(word) {
                    Ok(words) => invocation.words.extend(words),
                    Err(written) => invocation.computed.push(written),
                }
            }
            let targets = simple.redirected_to.into_iter().filter_map(|target| self.expand(target).ok());
            invocation.redirected_to.extend(targets.flatten());
            if let [program, target] = invocation.words.as_slice()
                && program == "cd"
            {
                directory = paths::normalise(&paths::join(&directory, target));
            }
            invocations.push(invocation);
        }
        invocations
    }

    /// Knows `$NAME` and `"$NAME"` as whole words. The error is any other computed word.
    fn expand(&self, word: Word) -> Result<Vec<String>, String> {
        let written = match word {
            Word::Literal(text) => return Ok(vec![text]),
            Word::Computed(written) => written,
        };
        let unquoted = written.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        let name = unquoted.unwrap_or(&written).strip_prefix('$');
        match name.and_then(|name| self.context.variable(name)?.into_string().ok()) {
            Some(value) if unquoted.is_some() => Ok(vec![value]),
            Some(value) => Ok(value.split_whitespace().map(str::to_owned).collect()),
            None => Err(written),
        }
    }
}
