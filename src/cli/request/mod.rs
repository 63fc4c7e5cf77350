//! The bare words of the command line, checked against the project before anything runs.

mod call;

use std::path::Path;

use clap::CommandFactory;

use super::options::Options;
use super::remember::with_remembered;
use crate::console;
use crate::interp::{Arguments, Goal, Input, InputChange};
use crate::process::quote;
use crate::project::ModuleId;
use crate::source::{Diagnostic, did_you_mean};
use crate::syntax::tree::RoutineKind;
use crate::value::excerpt;
use crate::verify::program::Program;
use call::Call;

const DEFAULT_RULE: &str = "default";

#[derive(Debug)]
pub struct Request {
    /// Empty if no rule is named and there is no `default`.
    pub goals: Vec<Goal>,
    pub inputs: Vec<Input>,
}

impl Request {
    pub fn read(options: &Options, program: &Program) -> Result<Self, Diagnostic> {
        let (mut inputs, mut calls) = (Vec::new(), Vec::<Call<'_>>::new());
        // The words that name a parameter of some other rule than the one before them.
        let mut for_any_rule: Vec<Input> = Vec::new();
        for word in &options.words {
            let open = calls.last_mut();
            let Some(setting) = setting(word) else {
                if let Some(call) = open.filter(|call| call.has_room()) {
                    call.fill(word)?;
                } else {
                    let goal = goal(word, program).map_err(|fault| fault.maybe_help(surplus(calls.last())))?;
                    calls.push(Call::new(goal, &for_any_rule, program)?);
                }
                continue;
            };
            let declared = check_input(&setting.name, program);
            if declared.is_ok() {
                inputs.push(setting.clone());
            }
            match (open, declared) {
                (Some(call), _) if call.takes(&setting.name) => call.set(&setting)?,
                (Some(call), Err(_)) if call.takes_as_text(&setting.name, program) => call.fill(word)?,
                (_, Err(fault)) if !is_parameter(&setting.name, program) => {
                    return Err(fault.maybe_help(calls.last().and_then(|call| call.mend_for_name(&setting.name))));
                }
                _ => for_any_rule.push(setting),
            }
        }
        let only_verifies = options.check && options.words.is_empty();
        if calls.is_empty() && !only_verifies && reaches(program, program.project.start, DEFAULT_RULE) {
            calls.push(Call::new(goal(DEFAULT_RULE, program)?, &for_any_rule, program)?);
        }
        for setting in &for_any_rule {
            if !calls.iter().any(|call| call.takes(&setting.name)) {
                let note = format!("`{}` is a parameter of a rule that is not named here", setting.name);
                check_input(&setting.name, program).map_err(|fault| fault.note(note))?;
            }
            calls.iter_mut().try_for_each(|call| call.set_if_unset(setting))?;
        }
        let mut spare = options.arguments.as_slice();
        while let (Some(call), [word, rest @ ..]) = (calls.last_mut().filter(|call| call.has_room()), spare) {
            call.fill(word)?;
            spare = rest;
        }
        let goals = calls.into_iter().map(Call::finish).collect::<Result<Vec<_>, _>>()?;
        warn_of_spare_words(spare, &goals, program);
        let inputs = if options.check { inputs } else { with_remembered(options, program, inputs)? };
        Ok(Self { goals, inputs })
    }
}

fn surplus(before: Option<&Call<'_>>) -> Option<String> {
    before?.usage().map(|usage| format!("the rule before it takes no more words: `{usage}`"))
}

fn warn_of_spare_words(spare: &[String], goals: &[Goal], program: &Program) {
    if spare.is_empty() || program.reach(goals.iter().map(|goal| (goal.module, &*goal.rule))).reads_arguments {
        return;
    }
    let warning = Diagnostic::warning(format!("nothing takes `{}` after `--`", excerpt(&quote::line(spare))));
    console::report(&warning.help("a last parameter such as `BEGIN RULE test(arguments...):` takes all further words"));
}

/// `NAME=VALUE` or `NAME+=VALUE`
pub fn setting(word: &str) -> Option<Input> {
    let (name, value) = word.split_once('=')?;
    let (name, change) =
        name.strip_suffix('+').map_or((name, InputChange::Replace), |name| (name, InputChange::Append));
    Some(Input { name: name.into(), change, value: value.into() })
}

fn is_parameter(name: &str, program: &Program) -> bool {
    let mut routines = program.project.ids().flat_map(|module| program.names[module].routines.values());
    routines.any(|routine| routine.kind == RoutineKind::Rule && routine.parameter(name).is_some())
}

/// The inputs, and the other words, whose meaning depends on the mode.
pub fn split<'a>(words: &'a [String], program: &Program) -> Result<(Vec<Input>, Vec<&'a str>), Diagnostic> {
    let (mut inputs, mut others) = (Vec::new(), Vec::new());
    for word in words {
        match setting(word).map(|setting| (check_input(&setting.name, program), setting)) {
            Some((Ok(()), input)) => inputs.push(input),
            Some((Err(_), setting)) if is_parameter(&setting.name, program) => {}
            Some((Err(fault), _)) => return Err(fault),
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

fn input_names(program: &Program) -> impl Iterator<Item = &str> {
    let declarations = program.code.iter().flat_map(|code| &code.declarations);
    declarations.filter(|declaration| declaration.input).map(|declaration| declaration.assignment.name.text.as_str())
}

pub fn check_input(name: &str, program: &Program) -> Result<(), Diagnostic> {
    if input_names(program).any(|input| input == name) {
        return Ok(());
    }
    let fault = Diagnostic::error(format!("there is no input `{name}`"));
    let variable =
        program.project.scripts().find_map(|module| Some((module, program.names[module].variables.get(name)?)));
    Err(match variable {
        Some((module, variable)) => fault
            .at(&program.project[module].source, variable.name_span)
            .help("put INPUT before this declaration to let the command line set it"),
        None => fault.help(
            did_you_mean(name, input_names(program)).unwrap_or_else(|| "`modbuild --list` shows the inputs".to_owned()),
        ),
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
        return Ok(Goal { module, rule: rule.into(), arguments: Arguments::new() });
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
