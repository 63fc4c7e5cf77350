//! Everything but file contents that decides what a step does, as bytes to compare and to explain.
//!
//! A recipe is a list of fields, each a tag, text and a NUL. Commands are kept as text, so that a change can be
//! shown; values from the environment and written files are kept as digests.

use std::ffi::{OsStr, OsString};
use std::io::Write;
use std::sync::Arc;

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed, xxh3_128};

use super::programs::{Implied, ImpliedSource, Program};
use super::step::Step;
use crate::actions::Action;
use crate::process::{Command, Context, Line};
use crate::syntax::shell::named_variables;

pub(super) const DIRECTORY: u8 = b'D';
pub(super) const INPUTS: u8 = b'I';
pub(super) const OUTPUTS: u8 = b'O';
pub(super) const ACTION: u8 = b'A';
/// What an action's text does not show.
const DETAIL: u8 = b'H';
pub(super) const EXPORTED: u8 = b'E';
pub(super) const ENVIRONMENT: u8 = b'V';
pub(super) const SHELL: u8 = b'S';
pub(super) const PLATFORM: u8 = b'P';

/// Longer text is data that a step prints, or a generated script.
const LONGEST_TEXT: usize = 32 * 1024;

#[derive(Default)]
pub struct Recipe(pub Vec<u8>);

impl Recipe {
    /// `inputs` and `outputs` are paths as the state spells them, so that the project can move.
    pub fn of(step: &Step, directory: &[u8], inputs: &[&[u8]], outputs: &[&[u8]], implied: &[Implied]) -> Self {
        let mut recipe = Self(Vec::with_capacity(192));
        recipe.field(DIRECTORY, directory);
        recipe.list(INPUTS, inputs.iter().copied());
        recipe.list(OUTPUTS, outputs.iter().copied().chain(step.depfile.as_ref().map(|_| &b""[..])));
        let mut context: Option<&Arc<Context>> = None;
        for (action, _) in &step.actions {
            let text = action.describe();
            recipe.field(ACTION, text[..text.floor_char_boundary(LONGEST_TEXT)].as_bytes());
            if text.len() > LONGEST_TEXT {
                recipe.digest(DETAIL, "", text.as_bytes());
            }
            match action {
                Action::Run(command) => {
                    recipe.command(command, context != Some(&command.context));
                    context = Some(&command.context);
                    // A record in format 1 took the depfile's names as the module's, and may hold a namesake.
                    if step.depfile.is_some() && changes_directory(command) {
                        recipe.field(DETAIL, b"cd");
                    }
                }
                Action::Write { content, .. } => recipe.digest(DETAIL, "", content),
                // A comma in a name could make two pairs read the same.
                Action::Copy { to, .. } | Action::Move { to, .. } if to.contains(',') => {
                    recipe.field(DETAIL, to.as_bytes())
                }
                _ => {}
            }
        }
        for implied in implied {
            if let ImpliedSource::Program(Program { compiler: Some(compiler), .. }) = implied.source {
                compiler.inherited().iter().for_each(|(name, value)| recipe.variable(name, Some(value)));
            }
        }
        recipe
    }

    fn field(&mut self, tag: u8, text: &[u8]) {
        self.0.push(tag);
        self.0.extend_from_slice(text);
        self.0.push(0);
    }

    fn list<'a>(&mut self, tag: u8, paths: impl Iterator<Item = &'a [u8]>) {
        let hash = paths.fold(0, |so_far, path| xxh3_64_with_seed(path, so_far));
        // Seven bits a byte, with the eighth set, so that none is a NUL.
        let digits: [u8; 9] = std::array::from_fn(|place| (hash >> (7 * place)).to_le_bytes()[0] | 0x80);
        self.field(tag, &digits);
    }

    fn digest(&mut self, tag: u8, name: &str, value: &[u8]) {
        self.0.push(tag);
        // Writing to memory cannot fail.
        let _ = write!(self.0, "{name}={:x}\0", xxh3_128(value));
    }

    fn command(&mut self, command: &Command, with_context: bool) {
        if with_context {
            command.context.exports.iter().for_each(|(name, value)| self.digest(EXPORTED, name, value.as_bytes()));
            command.context.shell.iter().for_each(|word| self.field(SHELL, word.as_bytes()));
        }
        match &command.line {
            Line::Program(words) => {
                self.field(DETAIL, b"no shell");
                // The program may be a shell.
                words.iter().for_each(|word| self.named_variables(word, &command.context));
            }
            Line::Script(script) => {
                // The text shows the arguments as a last line, which the code itself might end with.
                self.field(DETAIL, format!("script of {} bytes", script.code.len()).as_bytes());
                self.named_variables(&script.code, &command.context);
            }
            Line::Shell { code, strict } => {
                if *strict {
                    self.field(DETAIL, b"-e");
                }
                self.named_variables(code, &command.context);
            }
        }
    }

    fn named_variables(&mut self, code: &str, context: &Context) {
        if memchr::memchr2(b'$', b'~', code.as_bytes()).is_none() {
            return;
        }
        for name in used_variables(code).filter(|name| !is_ambient(name)) {
            let is_exported = context.exports.iter().any(|(exported, _)| exported == name);
            self.variable(name, crate::consulted::variable(name).filter(|_| !is_exported).as_deref());
        }
    }

    pub fn variable(&mut self, name: &str, value: Option<&OsStr>) {
        match value {
            Some(value) => self.digest(ENVIRONMENT, name, value.as_encoded_bytes()),
            None => self.field(ENVIRONMENT, name.as_bytes()),
        }
    }

    /// For a step that may run with the tools of a cluster.
    pub fn platform(&mut self, platform: &str) {
        self.digest(PLATFORM, "", platform.as_bytes());
    }

    pub fn hash(&self) -> u64 {
        xxh3_64(&self.0)
    }
}

fn changes_directory(command: &Command) -> bool {
    let is_elsewhere = |directory: &str| directory != &*command.context.directory;
    command.only_program().is_none()
        && command.invocations().iter().any(|invocation| {
            is_elsewhere(&invocation.directory)
                || invocation.programs.iter().any(|program| is_elsewhere(&program.directory))
        })
}

/// The variables that a command names with `$`, those in its `$((…))`, and `HOME` if a word starts with `~/`.
pub fn used_variables(code: &str) -> impl Iterator<Item = &str> {
    let sums = code.match_indices('$').filter_map(|(dollar, _)| code[dollar..].strip_prefix("$(("));
    let words = sums.flat_map(|sum| {
        let inside = sum.split_once("))").map_or(sum, |(inside, _)| inside);
        inside.split(|character: char| !character.is_ascii_alphanumeric() && character != '_')
    });
    let is_home = |(tilde, _): (usize, &str)| {
        let (before, after) = (code[..tilde].chars().next_back(), code[tilde + 1..].chars().next());
        before.is_none_or(|before| " \t\n=:<>".contains(before)) && after.is_none_or(|after| "/ \t\n;".contains(after))
    };
    let home = code.match_indices('~').any(is_home).then_some("HOME");
    named_variables(code)
        .chain(words.filter(|word| word.starts_with(|first: char| !first.is_ascii_digit())))
        .chain(home)
}

/// The shell sets `PWD` itself, and the others describe this run and not the step.
pub fn is_ambient(name: &str) -> bool {
    matches!(name, "PWD" | "OLDPWD" | "MAKEFLAGS" | crate::process::tree::MARKER)
}

/// Of the environment variables in these fields, the names of those that `current` has another value for.
pub fn changed_variables(recorded: &[u8], current: impl Fn(&str) -> Option<OsString>) -> Vec<String> {
    let mut changed = Vec::new();
    for field in fields(recorded, ENVIRONMENT) {
        let name = String::from_utf8_lossy(field.split(|byte| *byte == b'=').next().unwrap_or_default());
        let mut now = Recipe::default();
        now.variable(&name, current(&name).as_deref());
        if fields(&now.0, ENVIRONMENT).next() != Some(field) {
            changed.push(name.into_owned());
        }
    }
    changed
}

pub(super) fn fields(recipe: &[u8], tag: u8) -> impl Iterator<Item = &[u8]> {
    recipe.split(|byte| *byte == 0).filter_map(move |field| field.strip_prefix(&[tag]))
}

pub fn directory(recipe: &[u8]) -> &[u8] {
    fields(recipe, DIRECTORY).next().unwrap_or_default()
}
