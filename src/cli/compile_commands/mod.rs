//! `--compile-commands`: the compilation database that clangd and clang-normalise_path read. Nothing is compiled for it.

mod entry;
mod generated;

use std::path::Path;

use indexmap::IndexSet;
use serde_json::Value;

use super::options::Options;
use super::request::Request;
use super::settings;
use super::{save, usage};
use crate::actions::Action;
use crate::console::{self, count};
use crate::interp;
use crate::source::{Diagnostic, display_path};
use crate::steps::Step;
use crate::stop::Outcome;
use crate::verify::program::Program;
use entry::{Entry, as_json, entries_of};

const FILE_NAME: &str = "compile_commands.json";

pub(super) fn write(options: &Options, program: &Program, request: &Request, jobs: usize) -> Outcome {
    if request.goals.is_empty() {
        let fault = Diagnostic::error("--compile-commands needs the rules that compile, and there is no `default`");
        return Err(usage(fault.help("name them, as in `modbuild --compile-commands build`")));
    }
    let mut world = settings::world_without_actions(options, program)?;
    interp::run_goals(program, &mut world, &request.inputs, &request.goals)?;
    let steps = world.into_steps();
    let (mut found, mut left_out) = (Vec::new(), IndexSet::new());
    for (position, step) in steps.iter().enumerate() {
        for entry in entries_of_step(step, &mut left_out) {
            let is_from_library = step.actions.iter().any(|(_, origin)| origin.stack.source.is_shipped());
            found.push((position, step.cached, if is_from_library { entry.with_absolute_paths() } else { entry }));
        }
    }
    let plan = generated::Plan::new(&program.project, steps);
    found.retain(|(position, cached, entry)| !(*cached && plan.is_probe(*position, entry)));
    let compiling = found.iter().filter(|(_, cached, _)| *cached).map(|(position, ..)| *position);
    let generated = plan.make_inputs_of(compiling.collect(), options, jobs);
    let entries: IndexSet<Entry> = found
        .into_iter()
        .map(|(_, cached, entry)| if cached { entry.with_response_files_read() } else { entry })
        .collect();
    if entries.is_empty() {
        let fault = Diagnostic::warning("no step of these rules runs a compiler");
        console::report(&fault.note("only commands inside `BEGIN STEP` count"));
    }
    let file = Path::new(&program.project[program.project.start].directory).join(FILE_NAME);
    save(&file, format!("{:#}\n", entries.iter().map(as_json).collect::<Value>()).as_bytes())?;
    console::say(&format!("wrote {} with {}", display_path(&file), count(entries.len(), "command")));
    generated
}

fn entries_of_step(step: &Step, left_out: &mut IndexSet<String>) -> Vec<Entry> {
    let mut entries = Vec::new();
    for (action, origin) in &step.actions {
        let Action::Run(command) = action else { continue };
        for invocation in command.invocations() {
            let found = entries_of(&invocation);
            for word in invocation.computed.iter().filter(|word| !found.is_empty() && left_out.insert((*word).clone()))
            {
                let fault = Diagnostic::warning(format!("`{word}` is left out, because only a shell could expand it"));
                console::report(&origin.locate(fault.help("compute it in the script, with CAPTURE, GLOB or ENV")));
            }
            entries.extend(found);
        }
    }
    entries
}
