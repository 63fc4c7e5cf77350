//! `--remember`: keeps a command line's inputs, and puts them before those of later ones.

use super::inputs::{check_input, setting};
use crate::cli::options::Options;
use crate::console;
use crate::interp::{Input, InputChange};
use crate::process::quote;
use crate::source::Diagnostic;
use crate::steps::remembered;
use crate::verify::program::Program;

/// The inputs of this run, given those of its command line.
pub fn with_remembered(options: &Options, program: &Program, inputs: Vec<Input>) -> Result<Vec<Input>, Diagnostic> {
    let root = program.project.root_directory();
    if options.remember {
        if !options.is_dry_run() {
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
