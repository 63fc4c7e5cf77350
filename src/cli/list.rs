//! `--list`: the rules and inputs of each module, for people or as JSON. Nothing is evaluated.

use std::fmt::Write;

use anstyle::{AnsiColor, Style};
use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;

use super::catalogue::{self, Input, Rule};
use super::options::Options;
use super::{request, usage};
use crate::console;
use crate::paths;
use crate::project::ModuleId;
use crate::source::{Diagnostic, display_path};
use crate::stop::Outcome;
use crate::verify::program::Program;
use crate::verify::signature::Parameter;

/// One long label must not push every description to the right.
const WIDEST_LABEL: usize = 28;
const HEADING: Style = Style::new().bold();
const RULE: Style = AnsiColor::Cyan.on_default();
const INPUT: Style = AnsiColor::Yellow.on_default();

struct Section<'a> {
    module: ModuleId,
    rules: Vec<Rule<'a>>,
    inputs: Vec<Input<'a>>,
}

pub(super) fn print(options: &Options, program: &Program) -> Outcome {
    let (_, words) = request::split(&options.words, program).map_err(usage)?;
    let mut sections = if words.is_empty() { everything(program) } else { chosen(&words, program).map_err(usage)? };
    if options.json {
        let modules: Vec<Value> = sections.iter().map(|section| as_json(section, program)).collect();
        let start = program.project.chain(program.project.start);
        return console::print(format!("{:#}\n", json!({ "start": start, "modules": modules })));
    }
    let is_asked_for = |rule: &Rule<'_>| words.iter().any(|word| word.rsplit('.').next() == Some(rule.name));
    for section in &mut sections {
        section.rules.retain(|rule| !rule.is_private() || is_asked_for(rule));
    }
    let mut page =
        Page { text: String::new(), coloured: console::colours_output(), columns: console::output_columns() };
    page.sections(&sections, program);
    console::print(page.text)
}

fn section(program: &Program, module: ModuleId) -> Section<'_> {
    Section { module, rules: catalogue::rules(program, module), inputs: catalogue::inputs(program, module) }
}

/// The start module and all below it, then the inputs of the modules above, since those shape its build too.
fn everything(program: &Program) -> Vec<Section<'_>> {
    let project = &program.project;
    let above = project.lineage(project.start).skip(1).map(|id| Section { rules: Vec::new(), ..section(program, id) });
    let above = above.filter(|section| !section.inputs.is_empty());
    project.subtree(project.start).map(|id| section(program, id)).chain(above).collect()
}

/// A word names a module, with all below it, or else a rule, wherever it would run.
fn chosen<'a>(words: &[&str], program: &'a Program) -> Result<Vec<Section<'a>>, Diagnostic> {
    let project = &program.project;
    let mut wanted = Vec::new();
    for word in words {
        wanted.push(match project.find(project.start, &word.split('.').collect::<Vec<_>>()) {
            Ok(module) => (module, None),
            Err(_) => request::goal(word, program).map(|goal| (goal.module, Some(goal.rule)))?,
        });
    }
    let sections = project.subtree(ModuleId::ROOT).filter_map(|module| {
        let here = || wanted.iter().filter(|(top, _)| project.lineage(module).any(|above| above == *top));
        here().next()?;
        let mut section = section(program, module);
        if here().any(|(_, rule)| rule.is_none()) {
            return Some(section);
        }
        section.inputs.clear();
        section.rules.retain(|rule| here().any(|(_, name)| name.as_deref() == Some(rule.name)));
        (!section.rules.is_empty()).then_some(section)
    });
    Ok(sections.collect())
}

fn as_json(section: &Section<'_>, program: &Program) -> Value {
    let (project, module) = (&program.project, &program.project[section.module]);
    // Spans come in the order of the script, so counting on from the last one keeps this linear.
    let line_counter = || {
        let (mut counted_in, mut counted, mut line) = (section.module, 0, 1);
        move |script: ModuleId, offset: usize| {
            if script != counted_in {
                (counted_in, counted, line) = (script, 0, 1);
            }
            line += project[script].source.text[counted..offset].matches('\n').count();
            counted = offset;
            line
        }
    };
    // What is imported says where its line is.
    let with_file = |mut entry: Value, script: ModuleId| {
        if script != section.module {
            entry["file"] = project[script].source.path.to_string_lossy().into();
        }
        entry
    };
    let mut line = line_counter();
    let rules = section.rules.iter().map(|rule| {
        let dependencies = program.rule_dependencies(section.module, rule.name);
        let dependencies = dependencies.map(|(reference, home)| project[home].source.slice(reference.span));
        let entry = json!({
            "name": rule.name,
            "description": rule.best_description(),
            "local": rule.local,
            "private": rule.is_private(),
            "group": rule.group,
            "parameters": rule.parameters.iter().map(parameter_as_json).collect::<Vec<_>>(),
            "dependencies": dependencies.filter_map(|written| written.split(['(', ' ']).next()).collect::<Vec<_>>(),
            "line": line(rule.script, rule.span.start()),
        });
        with_file(entry, rule.script)
    });
    let mut line = line_counter();
    let inputs = section.inputs.iter().map(|input| {
        let entry = json!({
            "name": input.name,
            "description": input.description,
            "default": input.default,
            "required": input.required,
            "line": line(input.script, input.span.start()),
        });
        with_file(entry, input.script)
    });
    json!({
        "name": module.name.as_str(),
        "id": project.chain(section.module),
        "parent": module.parent.map(|parent| project.chain(parent)),
        "directory": module.directory.as_str(),
        "file": module.source.path.to_string_lossy(),
        "rules": rules.collect::<Vec<_>>(),
        "inputs": inputs.collect::<Vec<_>>(),
    })
}

fn parameter_as_json(parameter: &Parameter) -> Value {
    json!({
        "name": parameter.name.as_str(),
        "default": parameter.default.as_deref(),
        "required": parameter.is_required(),
        "variadic": parameter.variadic,
    })
}

struct Page {
    text: String,
    coloured: bool,
    /// Absent in a pipe, where an entry stays on one line for `grep`.
    columns: Option<usize>,
}

/// A label, and the text beside it.
struct Row {
    label: String,
    style: Style,
    text: String,
}

impl Page {
    /// A module with nothing to explain takes one line, so that hundreds of them stay readable.
    fn sections(&mut self, sections: &[Section<'_>], program: &Program) {
        let is_brief = |section: &Section<'_>| {
            section.module != program.project.start
                && section.inputs.is_empty()
                && section.rules.iter().all(|rule| rule.description.is_empty() && rule.group.is_none())
                && sections.len() > 1
        };
        for group in sections.chunk_by(|one, next| is_brief(one) && is_brief(next)) {
            if !self.text.is_empty() {
                self.text.push('\n');
            }
            if is_brief(&group[0]) {
                self.rows("", &group.iter().map(|section| brief_row(section, program)).collect::<Vec<_>>());
            } else {
                self.painted(HEADING, &title(group[0].module, program));
                self.text.push('\n');
                self.rows("  ", &full_rows(&group[0]));
            }
        }
    }

    fn painted(&mut self, style: Style, text: &str) {
        let style = if self.coloured { style } else { Style::new() };
        // Writing to memory cannot fail.
        let _ = write!(self.text, "{style}{text}{style:#}");
    }

    fn rows(&mut self, indent: &str, rows: &[Row]) {
        let widest = WIDEST_LABEL.min(self.columns.map_or(usize::MAX, |columns| columns * 2 / 5));
        let widths = rows.iter().filter(|row| !row.text.is_empty()).map(|row| row.label.width());
        let margin = indent.len() + widths.map(|width| width.min(widest)).max().unwrap_or(0) + 2;
        for row in rows {
            self.text += if row.label.is_empty() { "" } else { indent };
            self.painted(row.style, &row.label);
            let mut column = indent.len() + row.label.width();
            for (position, word) in row.text.split_whitespace().enumerate() {
                let mut gap = if position == 0 { margin.saturating_sub(column).max(2) } else { 1 };
                if column + gap > margin && self.columns.is_some_and(|columns| column + gap + word.width() > columns) {
                    self.text.push('\n');
                    (column, gap) = (0, margin);
                }
                self.text.extend(std::iter::repeat_n(' ', gap).chain(word.chars()));
                column += gap + word.width();
            }
            self.text.push('\n');
        }
    }
}

/// The name to type, and the directory if the name does not tell it.
fn title(module: ModuleId, program: &Program) -> String {
    let name = program.project.chain(module);
    let (directory, start) = (&program.project[module].directory, &program.project[program.project.start].directory);
    let directory =
        paths::below(directory, start).map_or_else(|| display_path(directory.as_str().as_ref()), str::to_owned);
    if directory.is_empty() || directory == name { name } else { format!("{name} ({directory})") }
}

fn rule_label(rule: &Rule<'_>) -> String {
    catalogue::usage(rule.name, rule.parameters) + if rule.local { " (local)" } else { "" }
}

fn brief_row(section: &Section<'_>, program: &Program) -> Row {
    let rules: Vec<String> = section.rules.iter().map(rule_label).collect();
    let text = if rules.is_empty() { "(no rules)".to_owned() } else { rules.join(", ") };
    Row { label: title(section.module, program), style: HEADING, text }
}

fn full_rows(section: &Section<'_>) -> Vec<Row> {
    let rules = |group: Option<&str>| {
        let rules = section.rules.iter().filter(|rule| rule.group == group);
        let row =
            |rule: &Rule<'_>| Row { label: rule_label(rule), style: RULE, text: rule.best_description().to_owned() };
        rules.map(row).collect::<Vec<_>>()
    };
    let inputs = section.inputs.iter().map(|input| {
        let default =
            input.default.as_ref().map(|items| items.join(" ").lines().map(str::trim).collect::<Vec<_>>().join(" "));
        let default = default.unwrap_or_else(|| if input.required { "(required)" } else { "(inherited)" }.to_owned());
        Row { label: format!("{}={default}", input.name), style: INPUT, text: input.description.clone() }
    });
    let mut rows = rules(None);
    rows.extend(inputs);
    let groups: indexmap::IndexSet<&str> = section.rules.iter().filter_map(|rule| rule.group).collect();
    for group in groups {
        if !rows.is_empty() {
            rows.push(Row { label: String::new(), style: Style::new(), text: String::new() });
        }
        rows.push(Row {
            label: format!("[{}]", group.replace(char::is_control, " ")),
            style: HEADING,
            text: String::new(),
        });
        rows.extend(rules(Some(group)));
    }
    if rows.is_empty() {
        rows.push(Row { label: "(no rules)".to_owned(), style: Style::new(), text: String::new() });
    }
    rows
}
