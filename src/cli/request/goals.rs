//! The words that name a rule.

use std::path::Path;

use clap::CommandFactory;

use crate::cli::options::Options;
use crate::interp::{Arguments, Goal};
use crate::process::quote;
use crate::project::ModuleId;
use crate::source::{Diagnostic, did_you_mean};
use crate::verify::program::Program;

/// The module that a word such as `net.tests.run` names, else the start module, and the name after it.
pub fn qualified<'a>(word: &'a str, noun: &str, program: &Program) -> Result<(ModuleId, &'a str), Diagnostic> {
    let project = &program.project;
    let Some((chain, name)) = word.rsplit_once('.') else { return Ok((project.start, word)) };
    let module = project.find(project.start, &chain.split('.').collect::<Vec<_>>());
    Ok((module.map_err(|fault| fault.note(format!("`{word}` is read as MODULE.{noun}")))?, name))
}

/// Whether naming the rule in a module would run it anywhere.
pub fn reaches(program: &Program, module: ModuleId, rule: &str) -> bool {
    program.names.rule(module, rule).is_some()
        || program.project.subtree(module).any(|below| program.names.public_rule(below, rule).is_some())
}

pub fn goal(word: &str, program: &Program) -> Result<Goal, Diagnostic> {
    let project = &program.project;
    let (module, rule) =
        qualified(word, "RULE", program).map_err(|fault| fault.maybe_help(help_for_foreign_syntax(word, program)))?;
    if reaches(program, module, rule) {
        return Ok(Goal { module, rule: rule.into(), arguments: Arguments::new() });
    }
    let elsewhere = project.ids().find(|other| program.names.rule(*other, rule).is_some());
    let mend = match elsewhere {
        Some(other) => Some(format!("module `{0}` has one: `modbuild {0}.{rule}`", project.chain(other))),
        None if program.names.callable(module, rule).is_some() => {
            Some(format!("`{rule}` is a function, which only a rule can call"))
        }
        None => help_for_foreign_syntax(word, program)
            .or_else(|| did_you_mean(rule, project.subtree(module).flat_map(|below| program.names.rule_names(below)))),
    };
    let fault =
        Diagnostic::error(format!("there is no rule `{rule}` in module `{}` or below it", project[module].name));
    Err(fault.help(mend.unwrap_or_else(|| "`modbuild --list` shows the rules".to_owned())))
}

/// The mend for a word that another tool would have understood.
fn help_for_foreign_syntax(word: &str, program: &Program) -> Option<String> {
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
        let only = quote::line(&["modbuild", "RULE", "--only", word]);
        Some(format!("to make one output of a rule, write `{only}`; arguments for the script go after `--`"))
    } else {
        None
    }
}
