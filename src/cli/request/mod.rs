//! The bare words of the command line, checked against the project before anything runs.

mod call;
mod goals;
mod inputs;
mod remembered;

pub use goals::{goal, qualified, reaches};
pub use inputs::split;
pub use remembered::with_remembered;

use super::options::Options;

use crate::console;
use crate::interp::{Goal, Input};
use crate::process::quote;
use crate::source::Diagnostic;
use crate::value::excerpt;
use crate::verify::program::Program;
use call::Call;
use inputs::{check_input, is_parameter, setting};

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
