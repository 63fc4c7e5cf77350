//! The words of the form `NAME=VALUE`.

use crate::interp::{Input, InputChange};
use crate::source::{Diagnostic, did_you_mean};
use crate::syntax::tree::RoutineKind;
use crate::verify::program::Program;

/// `NAME=VALUE` or `NAME+=VALUE`
pub fn setting(word: &str) -> Option<Input> {
    let (name, value) = word.split_once('=')?;
    let (name, change) =
        name.strip_suffix('+').map_or((name, InputChange::Replace), |name| (name, InputChange::Append));
    Some(Input { name: name.into(), change, value: value.into() })
}

pub(super) fn is_parameter(name: &str, program: &Program) -> bool {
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

pub(super) fn input_names(program: &Program) -> impl Iterator<Item = &str> {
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
