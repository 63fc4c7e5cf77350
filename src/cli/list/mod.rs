//! `--list`: the rules and inputs of each module, for people or as JSON. Nothing is evaluated.

mod json;
mod page;
mod sections;

use serde_json::{Value, json};

use super::catalogue::Rule;
use super::options::Options;
use super::{request, usage};
use crate::console;
use crate::stop::Outcome;
use crate::verify::program::Program;

pub(super) fn print(options: &Options, program: &Program) -> Outcome {
    let (_, words) = request::split(&options.words, program).map_err(usage)?;
    let mut sections = if words.is_empty() {
        sections::everything(program)
    } else {
        sections::chosen(&words, program).map_err(usage)?
    };
    if options.json {
        let modules: Vec<Value> = sections.iter().map(|section| json::as_json(section, program)).collect();
        let start = program.project.chain(program.project.start);
        return console::print(format!("{:#}\n", json!({ "start": start, "modules": modules })));
    }
    let is_asked_for = |rule: &Rule<'_>| words.iter().any(|word| word.rsplit('.').next() == Some(rule.name));
    for section in &mut sections {
        section.rules.retain(|rule| !rule.is_private() || is_asked_for(rule));
    }
    console::print(page::render(&sections, program))
}
