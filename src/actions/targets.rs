//! The files that an action would write, as far as that can be told without performing it.

use std::path::{Path, PathBuf};

use super::Action;
use crate::paths;
use crate::process::Invocation;

impl Action {
    /// Absolute and normalised. Of a command, only what its text plainly shows.
    pub fn targets(&self, directory: &str) -> Vec<PathBuf> {
        let at = |directory: &str, path: &str| PathBuf::from(paths::resolve(directory, path));
        let Self::Run(command) = self else {
            return self.changed_paths().map(|path| at(directory, path)).collect();
        };
        let mut targets = Vec::new();
        for call in command.invocations() {
            targets.extend(written_by(&call).map(|word| at(&call.directory, word)));
        }
        targets.retain(|target| !target.starts_with(Path::new("/dev")));
        targets
    }
}

fn written_by(call: &Invocation) -> impl Iterator<Item = &String> {
    let (program, arguments) = call.words.split_first().map_or(("", &[][..]), |(first, rest)| (first, rest));
    let operands = match program {
        "touch" | "tee" | "rm" | "mkdir" | "mv" | "chmod" | "strip" | "ranlib" => arguments,
        "cp" | "ln" | "install" => &arguments[arguments.len().saturating_sub(1)..],
        "ar" => arguments.get(1..2).unwrap_or_default(),
        _ => &[],
    };
    let after_option =
        arguments.windows(2).filter(|pair| pair[0] == "-o" || pair[0] == "--output").map(|pair| &pair[1]);
    let operands = operands.iter().filter(|word| !word.starts_with('-'));
    operands.chain(after_option).chain(&call.redirected_to)
}
