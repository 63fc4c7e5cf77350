//! Finds the files behind the names in a step's depfile.
//!
//! A tool writes names as it sees them, from the directory that it runs in, and the depfile does not say which that
//! was. The candidates are the module's directory and those that the commands change to. A target that leads to
//! one of the step's outputs tells too, even where a script hides the `cd`.

use std::path::Path;

use super::depfile;
use crate::paths;
use crate::source::Diagnostic;
use crate::steps::plan::Step;

/// What a step's depfile reports. Paths are absolute.
#[derive(Default)]
pub struct Reported {
    pub read: Vec<String>,
    pub written: Vec<String>,
    pub variables: Vec<String>,
}

pub fn reported(step: &Step, module: &str) -> Result<Reported, Diagnostic> {
    let Some(path) = &step.depfile else { return Ok(Reported::default()) };
    let depfile = depfile::read(&Path::new(module).join(path))?;
    let (changed_to, by_target) =
        (directories_of_commands(step), directories_by_target(step, &depfile.targets, module));
    let certain = by_target.iter().find(|directory| changed_to == [directory.as_str()]);
    let mut candidates = vec![module];
    candidates.extend(changed_to.iter().chain(&by_target).map(String::as_str).filter(|other| *other != module));
    let resolve = |name: &String| {
        if name.starts_with('/') || candidates.len() == 1 {
            return vec![paths::join(module, name)];
        }
        let exists = |path: &String| Path::new(path).exists();
        if let Some(path) = certain.map(|directory| paths::join(directory, name)).filter(exists) {
            return vec![path];
        }
        // Where several files fit, all count.
        let found: Vec<String> =
            candidates.iter().map(|directory| paths::join(directory, name)).filter(exists).collect();
        if found.is_empty() { vec![paths::join(module, name)] } else { found }
    };
    Ok(Reported {
        read: depfile.read.iter().flat_map(resolve).collect(),
        written: depfile.written.iter().flat_map(resolve).collect(),
        variables: depfile.variables,
    })
}

fn directories_of_commands(step: &Step) -> Vec<String> {
    let mut directories = Vec::new();
    for command in step.commands() {
        if command.only_program().is_some_and(|program| !is_build_tool(program)) {
            directories.push(command.context.directory.to_string());
            continue;
        }
        for invocation in command.invocations() {
            let option = invocation.words.windows(2).find(|pair| pair[0] == "-C");
            for program in invocation.programs {
                directories.push(match option.filter(|_| is_build_tool(&program.name)) {
                    Some(pair) => paths::normalise(&paths::join(&program.directory, &pair[1])),
                    None => program.directory,
                });
            }
        }
    }
    directories.sort_unstable();
    directories.dedup();
    directories
}

/// These change to the directory after `-C`.
fn is_build_tool(program: &str) -> bool {
    matches!(program.rsplit('/').next(), Some("make" | "gmake" | "ninja"))
}

/// The directories from which a target is one of the step's outputs.
fn directories_by_target(step: &Step, targets: &[String], module: &str) -> Vec<String> {
    let outputs: Vec<String> =
        step.outputs.iter().chain(&step.depfile).map(|output| paths::resolve(module, output)).collect();
    let mut found = Vec::new();
    for target in targets.iter().filter(|target| !target.starts_with('/')) {
        let is_output = |directory: &str| outputs.contains(&paths::resolve(directory, target));
        if is_output(module) {
            return vec![module.to_owned()];
        }
        // A target such as `../out/a.o` fits many directories. Those of the inputs are the likely ones.
        let near = step.outputs.iter().chain(&step.depfile).chain(step.inputs.iter());
        for file in near.map(|file| paths::resolve(module, file)) {
            let above = Path::new(&file).ancestors().skip(1).filter_map(Path::to_str);
            found.extend(above.filter(|directory| is_output(directory)).map(str::to_owned));
        }
    }
    found.sort_unstable();
    found.dedup();
    found
}
