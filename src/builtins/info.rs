//! Built-ins that tell of the module, the machine and the command line.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::Call;
use crate::paths;
use crate::process::{Context, program_candidates};
use crate::stop::{Outcome, Stop};
use crate::value::Value;

pub(super) fn path(call: &mut Call<'_>) -> Outcome<Value> {
    Ok(Value::scalar(call.project[call.module].directory.clone()))
}

pub(super) fn module_name(call: &mut Call<'_>) -> Outcome<Value> {
    Ok(Value::scalar(call.project[call.module].name.clone()))
}

pub(super) fn module_interface(call: &mut Call<'_>) -> Outcome<Value> {
    let project = call.project;
    let mut found = Value::default();
    for name in call.arguments[0].iter() {
        let module = &project[project.find_by_value(call.module, call.home, name)?];
        for line in module.interface.iter().flat_map(|interface| &interface.lines) {
            let matches = if paths::has_wildcard(line) {
                call.world.allow_reader(call.name)?;
                call.world.glob(&module.directory, line)?
            } else {
                vec![line.to_string()]
            };
            matches.iter().try_for_each(|path| found.push(paths::resolve(&module.directory, path).into()))?;
        }
    }
    Ok(found)
}

pub(super) fn rule_name(call: &mut Call<'_>) -> Outcome<Value> {
    Ok(call.stack.running_rule().map(|(_, rule)| Value::scalar(rule.clone())).unwrap_or_default())
}

pub(super) fn which(call: &mut Call<'_>) -> Outcome<Value> {
    let is_program = |file: &PathBuf| {
        crate::consulted::path(file);
        file.metadata().is_ok_and(|found| found.is_file() && found.mode() & 0o111 != 0)
    };
    let found = call.arguments[0].iter().filter_map(|name| {
        let candidates = program_candidates(Path::new(name), &Context::default());
        let program = candidates.iter().map(|file| Path::new(call.directory()).join(file)).find(is_program)?;
        program.canonicalize().ok()?.into_os_string().into_string().ok()
    });
    Ok(Value::collect(found)?)
}

pub(super) fn environment(call: &mut Call<'_>) -> Outcome<Value> {
    let name = call.scalar(0)?;
    match crate::consulted::variable(name).map(std::ffi::OsString::into_string) {
        Some(Ok(value)) => Ok(Value::scalar(value)),
        Some(Err(_)) => Err(Stop::error(format!("the environment variable `{name}` is not valid UTF-8"))),
        None => Ok(match call.dotenv.get(call.project, call.module, name) {
            Some(value) => Value::scalar(value.clone()),
            None => call.arguments.get(1).cloned().unwrap_or_default(),
        }),
    }
}

pub(super) fn system(_: &mut Call<'_>) -> Outcome<Value> {
    Ok(Value::scalar(std::env::consts::OS))
}

pub(super) fn architecture(_: &mut Call<'_>) -> Outcome<Value> {
    Ok(Value::scalar(std::env::consts::ARCH))
}

pub(super) fn arguments(call: &mut Call<'_>) -> Outcome<Value> {
    Ok(Value::collect(call.world.arguments())?)
}
