//! The list as JSON.

use serde_json::{Value, json};

use super::sections::Section;
use crate::project::ModuleId;
use crate::verify::program::Program;
use crate::verify::signature::Parameter;

pub(super) fn as_json(section: &Section<'_>, program: &Program) -> Value {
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
