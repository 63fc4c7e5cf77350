//! `--remember`: keeps a command line's inputs, and puts them before those of later ones.

use super::options::Options;
use super::request::{check_input, setting};
use super::usage;
use crate::console;
use crate::interp::{Input, InputChange};
use crate::process::quote;
use crate::project;
use crate::source::Diagnostic;
use crate::steps::remembered;
use crate::stop::Outcome;
use crate::verify::program::Program;

/// `--remember` alone.
pub(super) fn forget(options: &Options) -> Outcome {
    let root = project::discover(options.file.as_deref()).map_err(usage)?.root.directory;
    if !options.dry_run {
        remembered::write(&root, &[])?;
        console::say("no inputs are remembered now");
    }
    Ok(())
}

/// The inputs of this run, given those of its command line.
pub(super) fn with_remembered(
    options: &Options,
    program: &Program,
    inputs: Vec<Input>,
) -> Result<Vec<Input>, Diagnostic> {
    let root = program.project.root_directory();
    if options.remember {
        if !options.dry_run {
            remembered::write(root, &inputs.iter().map(word).collect::<Vec<_>>())?;
        }
        return Ok(inputs);
    }
    let mut all = Vec::new();
    for input in remembered::read(root)?.iter().filter_map(|word| setting(word)) {
        if check_input(&input.name, program).is_err() {
            let warning = Diagnostic::warning(format!("`{}` is remembered, but is no input any more", input.name));
            console::report(&warning.help("`modbuild --remember` forgets it"));
        } else if !inputs.iter().any(|own| own.name == input.name && own.change == InputChange::Replace) {
            all.push(input);
        }
    }
    if !all.is_empty() {
        let words: Vec<String> = all
            .iter()
            .map(|input| word(&Input { value: quote::line(&[&input.value]).into(), ..input.clone() }))
            .collect();
        console::say(&format!("remembered: {}", words.join(" ")));
    }
    all.extend(inputs);
    Ok(all)
}

fn word(input: &Input) -> String {
    format!("{}{}={}", input.name, if input.change == InputChange::Append { "+" } else { "" }, input.value)
}
