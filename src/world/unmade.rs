//! The files that skipped actions would have made. `CAPTURE` and `SUCCEEDS` run even where actions do not, and a
//! probe that compiles a file that was never written quietly gives the wrong answer.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::actions::Action;
use crate::console;
use crate::paths::PathQuery;
use crate::paths::normalise_path;
use crate::process::Command;
use crate::source::{Diagnostic, display_path};
use crate::stop::Origin;
use crate::value::excerpt;

/// Each with the statement that would have made it.
#[derive(Default)]
pub struct Unmade {
    /// A directory stands for all below it.
    files: BTreeMap<PathBuf, Origin>,
    /// Only a later `CAPTURE` needs their targets, and finding those means parsing.
    commands: Vec<(Action, Origin)>,
    pub was_looked_at: bool,
}

impl Unmade {
    pub fn note_action(&mut self, directory: &str, action: &Action, origin: &Origin) {
        match action {
            Action::Run(_) => self.commands.push((action.clone(), origin.clone())),
            Action::DeleteFile(_) | Action::DeleteDirectory(_) => {}
            _ if action.is_needless(directory) => {}
            _ => self.files.extend(action.targets(directory).into_iter().map(|file| (file, origin.clone()))),
        }
    }

    pub fn note_output(&mut self, file: &Path, origin: &Origin) {
        self.files.insert(normalise_path(file), origin.clone());
    }

    pub fn note_look(&mut self, query: PathQuery<'_>) {
        if self.was_looked_at || self.files.is_empty() && self.commands.is_empty() {
            return;
        }
        let (PathQuery::Path(path) | PathQuery::Names(path, _)) = query;
        let path = normalise_path(Path::new(path));
        let mut below = self.files.range(path.clone()..).map_while(|(file, _)| file.strip_prefix(&path).ok());
        let is_seen = |file: &Path| match (query, file.iter().next()) {
            (PathQuery::Names(_, wildcard), Some(name)) => wildcard.matches_name(&name.to_string_lossy()),
            _ => true,
        };
        self.was_looked_at = !self.commands.is_empty()
            || below.any(is_seen)
            || path.ancestors().any(|above| self.files.contains_key(above));
    }

    /// Warns once of each such file that the command names.
    pub fn warn_if_named(&mut self, command: &Command) {
        for (action, origin) in self.commands.drain(..) {
            // `cp a .` makes something, but not the directory.
            let made = action.targets("").into_iter().filter(|target| !target.is_dir());
            self.files.extend(made.map(|file| (file, origin.clone())));
        }
        if self.files.is_empty() {
            return;
        }
        for named in named_paths(command) {
            let Some((file, origin)) = named.ancestors().find_map(|above| self.files.remove_entry(above)) else {
                continue;
            };
            let warning = Diagnostic::warning(format!(
                "the answer of `{}` may be wrong, because `{}` was not made",
                excerpt(&command.text()),
                display_path(&file)
            ));
            let warning = warning
                .labelled(&origin.stack.source, origin.span, "this would have made it, but was skipped")
                .help("let the command make the file itself, or give it the text through a pipe")
                .note("only `CAPTURE` and `SUCCEEDS` run in this mode");
            console::report(&warning);
        }
    }
}

/// Every word that could be a path: also in `<file`, `--option=file`, `-Ldirectory` and the code after `sh -c`.
fn named_paths(command: &Command) -> Vec<PathBuf> {
    let text = command.text();
    let pieces = text.split(|sign: char| sign.is_whitespace() || "<>|&;()`'\"=,@".contains(sign));
    let mut named = Vec::new();
    let mut add = |directory: &str, word: &str| {
        let path = word.strip_prefix("-I").or_else(|| word.strip_prefix("-L")).unwrap_or(word);
        if !path.is_empty() {
            named.push(normalise_path(&Path::new(directory).join(path)));
        }
    };
    pieces.for_each(|piece| add(&command.context.directory, piece));
    for call in command.invocations() {
        call.words.iter().for_each(|word| add(&call.directory, word));
    }
    named
}
