//! `--list`: the rules and inputs of each module. Nothing is evaluated.

use std::fmt::Write;

use crate::console;
use crate::source::{Source, Span};
use crate::stop::Outcome;
use crate::verify::program::Program;

/// The `#` lines right above a declaration.
fn description(source: &Source, at: Span) -> String {
    let above = source.text[..at.start()].rsplit('\n').skip(1);
    let mut lines: Vec<&str> = above.map_while(|line| line.trim().strip_prefix('#')).map(str::trim).collect();
    lines.reverse();
    lines.join(" ")
}

pub(super) fn print(program: &Program) -> Outcome {
    let project = &program.project;
    let mut text = String::new();
    for module in project.subtree(project.start) {
        let source = &project[module].source;
        let rules = program
            .names
            .rule_names(module)
            .filter_map(|name| Some((name.to_owned(), program.names.rule(module, name)?.name_span)));
        let inputs = program.code[module.0].declarations.iter().filter(|declaration| declaration.input).map(|input| {
            let name = &input.assignment.name;
            (format!("{}={}", name.text, source.slice(input.written)), name.span)
        });
        let _ = writeln!(text, "{}", project.chain(module));
        for (label, span) in rules.chain(inputs) {
            let _ = writeln!(text, "{}", format!("  {label:24} {}", description(source, span)).trim_end());
        }
    }
    console::print(text)
}
