//! `--evaluate`: the variables as a rule would find them when it starts.

use indexmap::IndexSet;
use serde_json::{Map, Value as Json};
use smol_str::SmolStr;
use unicode_width::UnicodeWidthStr;

use super::options::Options;
use super::settings;

use super::{request, usage};
use crate::console;
use crate::interp::Interpreter;
use crate::project::ModuleId;
use crate::source::{Diagnostic, did_you_mean};
use crate::stop::{Outcome, Stop};
use crate::value::Value;
use crate::verify::program::Program;

pub(super) fn print(options: &Options, program: &Program) -> Outcome {
    // A name after a space is among the words, where it may stand before or after the inputs.
    let (inputs, mut words) = request::split(&options.words, program).map_err(usage)?;
    let inputs = request::with_remembered(options, program, inputs).map_err(usage)?;
    words.extend(options.evaluate.iter().flatten().map(String::as_str));
    let asked = match words.as_slice() {
        [] => None,
        [word] => Some(find(word, program).map_err(usage)?),
        _ => {
            let fault = Diagnostic::error(format!("--evaluate takes one name, not {}", words.len()));
            return Err(usage(fault.help("with no name, it prints all variables")));
        }
    };
    let mut world = settings::world_without_actions(options, program)?;
    let interpreter = Interpreter::start(program, &mut world, &inputs)?;
    let read = |module, name: &str| {
        interpreter.variable(module, name).unwrap_or_else(|| Err(Stop::error(format!("`{name}` has no value"))))
    };
    if let Some((module, name)) = asked {
        let value = read(module, name)?;
        return console::print(if options.json { format!("{:#}\n", as_json(&value)) } else { value.to_lines() });
    }
    let mut values = Vec::new();
    for name in visible_names(program, program.project.start) {
        values.push(match read(program.project.start, name) {
            Ok(value) => (name, Some(value)),
            // As in a build, a value that fails is an error only for whoever asks for it.
            Err(Stop::Failed(fault, _)) => {
                console::report(&fault.into_warning().note(format!("so `{name}` has no value")));
                (name, None)
            }
            Err(stop) => return Err(stop),
        });
    }
    if options.json {
        let entries = values.iter().map(|(name, value)| ((*name).to_owned(), value.as_ref().map(as_json).into()));
        return console::print(format!("{:#}\n", Json::Object(entries.collect::<Map<_, _>>())));
    }
    console::print(values.iter().filter_map(|(name, value)| Some(entry(name, value.as_ref()?))).collect::<String>())
}

fn as_json(value: &Value) -> Json {
    value.iter().map(SmolStr::as_str).collect()
}

fn entry(name: &str, value: &Value) -> String {
    if value.is_empty() {
        return format!("{name} :=\n");
    }
    let shown = value.iter().map(|element| {
        // Bare, these would not show where they start and end.
        let unclear = element.is_empty() || element.trim() != element || element.contains(char::is_control);
        if unclear { Json::from(element.as_str()).to_string() } else { element.to_string() }
    });
    format!("{name} := {}\n", shown.collect::<Vec<_>>().join(&format!("\n{}", " ".repeat(name.width() + 4))))
}

/// In the order of their declarations, from the root down.
fn visible_names(program: &Program, module: ModuleId) -> IndexSet<&str> {
    let lineage: Vec<ModuleId> = program.project.scopes(module).collect();
    let declared = lineage.into_iter().rev().flat_map(|above| program.names[above].variables.keys());
    declared.map(SmolStr::as_str).filter(|name| program.names.variable(module, name).is_some()).collect()
}

fn find<'a>(word: &'a str, program: &Program) -> Result<(ModuleId, &'a str), Diagnostic> {
    let project = &program.project;
    let (module, name) = request::qualified(word, "NAME", program)?;
    if program.names.variable(module, name).is_some() {
        return Ok((module, name));
    }
    let elsewhere = project.ids().find(|other| program.names.variable(*other, name).is_some());
    let mend = elsewhere
        .map(|other| format!("module `{0}` has one: `modbuild --evaluate {0}.{name}`", project.chain(other)))
        .or_else(|| did_you_mean(name, visible_names(program, module)));
    let fault = Diagnostic::error(format!("there is no variable `{name}` in module `{}`", project[module].name));
    Err(fault.help(mend.unwrap_or_else(|| "`modbuild --evaluate` shows all variables".to_owned())))
}
