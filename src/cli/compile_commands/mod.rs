//! `--compile-commands`: the compilation database that clangd and clang-tidy read. Nothing is compiled for it.

mod generated;

use std::path::Path;

use indexmap::IndexSet;
use serde_json::{Value, json};

use super::options::Options;
use super::request::Request;
use super::{build, save, usage};
use crate::actions::Action;
use crate::console::{self, count};
use crate::interp;
use crate::paths;
use crate::process::{Invocation, is_c_compiler};
use crate::source::{Diagnostic, display_path};
use crate::steps::Step;
use crate::stop::Outcome;
use crate::syntax::shell::split_words;
use crate::verify::program::Program;

const FILE_NAME: &str = "compile_commands.json";
const SOURCE_EXTENSIONS: [&str; 14] =
    ["c", "C", "c++", "cc", "cp", "cpp", "cppm", "cu", "cxx", "ixx", "m", "mm", "S", "s"];
/// Programs that run the rest of their command line.
const LAUNCHERS: [&str; 8] = ["ccache", "distcc", "env", "exec", "icecc", "nice", "sccache", "time"];
/// The word after one of these is no source file, whatever it is called.
const OPTIONS_WITH_A_FILE: [&str; 7] = ["-o", "-MF", "-MT", "-MQ", "-include", "-imacros", "-I"];
/// It changes nothing in what gcc compiles, and clang's tools refuse it.
const ONLY_FOR_GCC: &str = "-fno-canonical-system-headers";

#[derive(PartialEq, Eq, Hash)]
struct Entry {
    directory: String,
    file: String,
    arguments: Vec<String>,
}

pub(super) fn write(options: &Options, program: &Program, request: &Request, jobs: usize) -> Outcome {
    if request.goals.is_empty() {
        let fault = Diagnostic::error("--compile-commands needs the rules that compile, and there is no `default`");
        return Err(usage(fault.help("name them, as in `modbuild --compile-commands build`")));
    }
    let mut world = build::world_without_actions(options, program)?;
    interp::run_goals(program, &mut world, &request.inputs, &request.goals)?;
    let steps = world.into_steps();
    let (mut found, mut left_out) = (Vec::new(), IndexSet::new());
    for (position, step) in steps.iter().enumerate() {
        for entry in entries_of_step(step, &mut left_out) {
            let is_from_library = step.actions.iter().any(|(_, origin)| origin.trail.source.is_shipped());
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

impl Entry {
    /// One run of clang-tidy remembers what it found at a relative path, even when it goes on to another directory.
    fn with_absolute_paths(self) -> Self {
        let absolute = |path: &str| paths::normalise(&paths::join(&self.directory, path));
        let arguments = self.arguments.iter().map(|word| match word.strip_prefix("-I") {
            Some(directory) if !directory.is_empty() => format!("-I{}", absolute(directory)),
            _ if absolute(word) == self.file => self.file.clone(),
            _ => word.clone(),
        });
        Self { arguments: arguments.collect(), ..self }
    }

    /// Puts the words of each `@file` in its place, since not every tool reads them.
    fn with_response_files_read(self) -> Self {
        let read = |word: &String| {
            let file = Path::new(&self.directory).join(word.strip_prefix('@')?);
            split_words(&std::fs::read_to_string(file).ok()?)
        };
        let arguments = self.arguments.iter().flat_map(|word| read(word).unwrap_or_else(|| vec![word.clone()]));
        Self { arguments: arguments.collect(), ..self }
    }
}

fn as_json(Entry { directory, file, arguments }: &Entry) -> Value {
    let mut entry = json!({ "directory": directory, "file": file, "arguments": arguments });
    if let Some(output) = output(arguments) {
        entry["output"] = paths::normalise(&paths::join(directory, output)).into();
    }
    entry
}

fn output(arguments: &[String]) -> Option<&str> {
    arguments.windows(2).find(|pair| pair[0] == "-o").map(|pair| pair[1].as_str())
}

/// One for each source file that the invocation compiles.
fn entries_of(invocation: &Invocation) -> Vec<Entry> {
    let is_prefix = |word: &String| LAUNCHERS.contains(&base_name(word)) || word.contains('=') && !word.contains("/=");
    let words = &invocation.words[invocation.words.iter().take_while(|word| is_prefix(word)).count()..];
    if !is_compiler(words) {
        return Vec::new();
    }
    let is_source = |position: usize| {
        let word = &words[position];
        !word.starts_with('-')
            && !OPTIONS_WITH_A_FILE.contains(&words[position - 1].as_str())
            && word.rsplit_once('.').is_some_and(|(_, extension)| SOURCE_EXTENSIONS.contains(&extension))
    };
    let sources: Vec<usize> = (1..words.len()).filter(|position| is_source(*position)).collect();
    let entry = |source: &usize| {
        // The tools expect one translation unit in each entry.
        let kept = words.iter().enumerate().filter(|(at, _)| at == source || sources.binary_search(at).is_err());
        Entry {
            directory: invocation.directory.clone(),
            file: paths::normalise(&paths::join(&invocation.directory, &words[*source])),
            arguments: kept.map(|(_, word)| word.clone()).filter(|word| word != ONLY_FOR_GCC).collect(),
        }
    };
    sources.iter().map(entry).collect()
}

fn base_name(program: &str) -> &str {
    program.rsplit('/').next().unwrap_or(program)
}

/// Known by its name, as `arm-none-eabi-gcc-13` is, or else by being asked for an object file with `-c`.
fn is_compiler(words: &[String]) -> bool {
    let Some(program) = words.first() else { return false };
    let makes_object =
        output(words).and_then(|path| path.rsplit_once('.')).is_some_and(|(_, end)| matches!(end, "o" | "obj"));
    is_c_compiler(base_name(program)) || makes_object && words.iter().any(|word| word == "-c")
}
