//! `--completions`: scripts that know the options, and ask modbuild for the project's names each time.

use clap::{Arg, CommandFactory, ValueHint};
use indexmap::IndexMap;

use super::options::{Options, Shell};
use super::{catalogue, request};
use crate::console;
use crate::process::quote;
use crate::project;
use crate::stop::Outcome;
use crate::verify::{self, signature::Extent};

/// What an option takes.
enum Takes {
    Nothing,
    OneOf(String),
    File,
    Directory,
    Program,
    Text,
}

struct Flag {
    short: Option<char>,
    long: String,
    help: String,
    takes: Takes,
    /// Its value is optional, and follows `=`.
    attached: bool,
}

impl Flag {
    fn of(option: &Arg) -> Option<Self> {
        let values: Vec<String> =
            option.get_possible_values().iter().map(|value| value.get_name().to_owned()).collect();
        let takes = match option.get_value_hint() {
            _ if !option.get_action().takes_values() => Takes::Nothing,
            _ if !values.is_empty() => Takes::OneOf(values.join(" ")),
            ValueHint::FilePath => Takes::File,
            ValueHint::DirPath => Takes::Directory,
            ValueHint::CommandName => Takes::Program,
            _ => Takes::Text,
        };
        Some(Self {
            short: option.get_short(),
            long: option.get_long().filter(|_| !option.is_hide_set())?.to_owned(),
            help: option.get_help()?.to_string(),
            takes,
            attached: option.is_require_equals_set(),
        })
    }

    fn spellings(&self) -> impl Iterator<Item = String> {
        self.short.map(|short| format!("-{short}")).into_iter().chain([format!("--{}", self.long)])
    }

    /// A branch of a `case` on the option before the cursor.
    fn bash(&self) -> Option<String> {
        let offer = match &self.takes {
            Takes::Nothing => return None,
            Takes::OneOf(values) => format!("_modbuild_offer -W '{values}'"),
            Takes::File => "_modbuild_offer -f".to_owned(),
            Takes::Directory => "_modbuild_offer -d".to_owned(),
            Takes::Program => "_modbuild_offer -c".to_owned(),
            Takes::Text => ":".to_owned(),
        };
        let mut patterns = vec![format!("--{}=", self.long)];
        patterns.extend(self.spellings().filter(|_| !self.attached));
        Some(format!("        {}) {offer}; return ;;\n", patterns.join(" | ")))
    }

    /// Specifications for `_arguments`.
    fn zsh(&self) -> String {
        let action = match &self.takes {
            Takes::Nothing => None,
            Takes::OneOf(values) => Some(format!("({values})")),
            Takes::File => Some("_files".to_owned()),
            Takes::Directory => Some("_files -/".to_owned()),
            Takes::Program => Some("_command_names -e".to_owned()),
            Takes::Text => Some(" ".to_owned()),
        };
        let help = self.help.replace('[', "\\[").replace(']', "\\]").replace(':', "\\:");
        let specification = |spelling: String| {
            let (sign, colons) = match (self.attached, spelling.starts_with("--")) {
                (true, _) => ("=-", "::"),
                (false, true) => ("=", ":"),
                (false, false) => ("+", ":"),
            };
            let text = match &action {
                Some(action) => format!("{spelling}{sign}[{help}]{colons}{}:{action}", self.long),
                None => format!("{spelling}[{help}]"),
            };
            format!("        {}\n", quote::line(&[text]))
        };
        self.spellings().map(specification).collect()
    }

    fn fish(&self) -> String {
        let short = self.short.map(|short| format!(" -s {short}")).unwrap_or_default();
        let value = match &self.takes {
            Takes::Nothing => String::new(),
            Takes::OneOf(values) => format!(" -{} -a '{values}'", if self.attached { "f" } else { "x" }),
            Takes::File => " -r -F".to_owned(),
            Takes::Directory => " -x -a '(__fish_complete_directories)'".to_owned(),
            Takes::Program => " -x -a '(__fish_complete_command)'".to_owned(),
            Takes::Text if self.attached => String::new(),
            Takes::Text => " -x".to_owned(),
        };
        format!("complete -c modbuild{short} -l {}{value} -d {}\n", self.long, quote::line(&[&self.help]))
    }
}

pub(super) fn print_script(shell: Shell) -> Outcome {
    let mut command = Options::command();
    command.build();
    let flags: Vec<Flag> = command.get_arguments().filter_map(Flag::of).collect();
    let (template, options): (_, String) = match shell {
        Shell::Bash => (include_str!("modbuild.bash"), flags.iter().filter_map(Flag::bash).collect()),
        Shell::Zsh => (include_str!("modbuild.zsh"), flags.iter().map(Flag::zsh).collect()),
        Shell::Fish => (include_str!("modbuild.fish"), flags.iter().map(Flag::fish).collect()),
    };
    let spellings: Vec<String> = flags.iter().flat_map(Flag::spellings).collect();
    console::print(template.replace("@OPTIONS@\n", &options).replace("@SPELLINGS@", &spellings.join(" ")))
}

/// A rule's parameters and description.
fn summary(rule: &catalogue::Rule<'_>) -> String {
    let (parameters, description) = (catalogue::usage("", rule.parameters), rule.best_description());
    let separator = if parameters.is_empty() || description.is_empty() { "" } else { " - " };
    format!("{}{separator}{description}", parameters.trim_start())
}

/// Prints each word that the project accepts after the given ones, a tab and its description. A project with faults
/// offers none.
pub(super) fn print_names(options: &Options) -> Outcome {
    let start = project::discover(options.file.as_deref()).ok();
    let Some(program) = start.and_then(|start| verify::verify(project::load(start)).program) else { return Ok(()) };
    let project = &program.project;
    let mut names: IndexMap<String, String> = IndexMap::new();
    let mut offer = |name: String, description: &str| {
        let known = names.entry(name).or_default();
        if known.is_empty() {
            description.clone_into(known);
        }
    };
    let public_rules = |module| catalogue::rules(&program, module).into_iter().filter(|rule| !rule.is_private());
    for module in project.subtree(project.start) {
        for rule in public_rules(module) {
            if !rule.local || request::reaches(&program, project.start, rule.name) {
                offer(rule.name.to_owned(), &summary(&rule));
            }
        }
    }
    for goal in options.words.iter().filter_map(|word| request::goal(word, &program).ok()) {
        for (_, rule) in program.cascade(goal.module, &goal.rule, Extent::Both).rules() {
            for parameter in rule.parameters.iter().filter(|parameter| !parameter.variadic) {
                offer(format!("{}=", parameter.name), &rule.signature(&goal.rule));
            }
        }
    }
    for module in project.subtree(project.start).chain(project.lineage(project.start)) {
        for input in catalogue::inputs(&program, module) {
            offer(format!("{}=", input.name), &input.description);
        }
    }
    for module in project.ids().filter(|module| *module != project.start) {
        for rule in public_rules(module) {
            offer(format!("{}.{}", project.chain(module), rule.name), &summary(&rule));
        }
    }
    let printable = |text: &str| text.replace(char::is_control, " ");
    console::print(
        names
            .iter()
            .flat_map(|(name, text)| [name, "\t", &printable(text), "\n"].map(str::to_owned))
            .collect::<String>(),
    )
}
