//! The list for people: a label and its description on each line.

use std::fmt::Write;

use anstyle::{AnsiColor, Style};
use unicode_width::UnicodeWidthStr;

use super::sections::Section;
use crate::cli::catalogue::{self, Rule};
use crate::console;
use crate::paths;
use crate::project::ModuleId;
use crate::source::display_path;
use crate::verify::program::Program;

/// One long label must not push every description to the right.
const WIDEST_LABEL: usize = 28;
const HEADING: Style = Style::new().bold();
const RULE: Style = AnsiColor::Cyan.on_default();
const INPUT: Style = AnsiColor::Yellow.on_default();

pub(super) fn render(sections: &[Section<'_>], program: &Program) -> String {
    let mut page =
        Page { text: String::new(), coloured: console::colours_output(), columns: console::output_columns() };
    page.sections(sections, program);
    page.text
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
