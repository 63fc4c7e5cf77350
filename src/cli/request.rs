//! The bare words of the command line, checked against the project before anything runs.

use std::path::Path;

use clap::CommandFactory;

use super::options::Options;
use crate::interp::{Goal, Input, InputChange};
use crate::project::ModuleId;
use crate::source::{Diagnostic, did_you_mean};
use crate::verify::program::Program;

const DEFAULT_RULE: &str = "default";

#[derive(Debug)]
pub struct Request {
    /// Empty if no rule is named and there is no `default`.
    pub goals: Vec<Goal>,
    pub inputs: Vec<Input>,
}

impl Request {
    pub fn read(words: &[String], program: &Program) -> Result<Self, Diagnostic> {
        let (inputs, rules) = split(words, program)?;
        let goals = rules.into_iter().map(|word| goal(word, program)).collect::<Result<_, _>>()?;
        let mut request = Self { goals, inputs };
        if request.goals.is_empty() && reaches(program, program.project.start, DEFAULT_RULE) {
            request.goals.push(Goal { module: program.project.start, rule: DEFAULT_RULE.into() });
        }
        Ok(request)
    }
}

/// The inputs, and the other words, whose meaning depends on the mode.
pub fn split<'a>(words: &'a [String], program: &Program) -> Result<(Vec<Input>, Vec<&'a str>), Diagnostic> {
    let (mut inputs, mut others) = (Vec::new(), Vec::new());
    for word in words {
        match word.split_once('=') {
            Some((name, value)) => inputs.push(input(name, value, program)?),
            None => others.push(word.as_str()),
        }
    }
    Ok((inputs, others))
}

/// The module that a word such as `net.tests.run` names, else the start module, and the name after it.
pub fn qualified<'a>(word: &'a str, noun: &str, program: &Program) -> Result<(ModuleId, &'a str), Diagnostic> {
    let project = &program.project;
    let Some((chain, name)) = word.rsplit_once('.') else { return Ok((project.start, word)) };
    let module = project.find(project.start, &chain.split('.').collect::<Vec<_>>());
    Ok((module.map_err(|fault| fault.note(format!("`{word}` is read as MODULE.{noun}")))?, name))
}

fn input(name: &str, value: &str, program: &Program) -> Result<Input, Diagnostic> {
    let (name, change) =
        name.strip_suffix('+').map_or((name, InputChange::Replace), |name| (name, InputChange::Append));
    let declarations = program.code.iter().flat_map(|code| &code.declarations);
    let inputs = declarations
        .filter(|declaration| declaration.input)
        .map(|declaration| declaration.assignment.name.text.as_str());
    if inputs.clone().any(|input| input == name) {
        return Ok(Input { name: name.into(), change, value: value.into() });
    }
    let fault = Diagnostic::error(format!("there is no input `{name}`"));
    let variable = program.project.ids().find_map(|module| Some((module, program.names[module].variables.get(name)?)));
    Err(match variable {
        Some((module, variable)) => fault
            .at(&program.project[module].source, variable.name_span)
            .help("put INPUT before this declaration to let the command line set it"),
        None => {
            fault.help(did_you_mean(name, inputs).unwrap_or_else(|| "`modbuild --list` shows the inputs".to_owned()))
        }
    })
}

/// Whether naming the rule in a module would run it anywhere.
pub fn reaches(program: &Program, module: ModuleId, rule: &str) -> bool {
    program.names.rule(module, rule).is_some()
        || program.project.subtree(module).any(|below| program.names.public_rule(below, rule).is_some())
}

pub fn goal(word: &str, program: &Program) -> Result<Goal, Diagnostic> {
    let project = &program.project;
    let (module, rule) = qualified(word, "RULE", program).map_err(|fault| fault.maybe_help(habit(word, program)))?;
    if reaches(program, module, rule) {
        return Ok(Goal { module, rule: rule.into() });
    }
    let elsewhere = project.ids().find(|other| program.names.rule(*other, rule).is_some());
    let mend = match elsewhere {
        Some(other) => Some(format!("module `{0}` has one: `modbuild {0}.{rule}`", project.chain(other))),
        None if program.names.callable(module, rule).is_some() => {
            Some(format!("`{rule}` is a function, which only a rule can call"))
        }
        None => habit(word, program)
            .or_else(|| did_you_mean(rule, project.subtree(module).flat_map(|below| program.names.rule_names(below)))),
    };
    let fault =
        Diagnostic::error(format!("there is no rule `{rule}` in module `{}` or below it", project[module].name));
    Err(fault.help(mend.unwrap_or_else(|| "`modbuild --list` shows the rules".to_owned())))
}

/// The mend for a word that another tool would have understood.
fn habit(word: &str, program: &Program) -> Option<String> {
    let project = &program.project;
    let parts: Vec<&str> = word.split(['.', '/', ':']).filter(|part| !part.is_empty()).collect();
    let (last, before) = parts.split_last()?;
    if let Some(module) = project.find(project.start, before).ok().filter(|module| reaches(program, *module, last)) {
        Some(format!("write `{}.{last}`", project.chain(module)))
    } else if let Ok(module) = project.find(project.start, &parts) {
        Some(format!(
            "`{0}` is a module: name one of its rules as `{0}.RULE`, or see `modbuild -l {0}`",
            project.chain(module)
        ))
    } else if Options::command().get_arguments().any(|option| option.get_long() == Some(word)) {
        Some(format!("there are no subcommands; for the option, write `--{word}`"))
    } else if word.contains('/') || Path::new(word).is_file() {
        Some("modbuild runs rules and does not make a file by name; arguments for the script go after `--`".to_owned())
    } else {
        None
    }
}
