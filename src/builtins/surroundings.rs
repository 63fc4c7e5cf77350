//! Built-ins that tell of the module, the machine and the command line.

use super::Call;
use crate::paths;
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
        let chain: Vec<&str> = name.split('.').collect();
        let itself = |fault| if project[call.module].name == *name { Ok(call.module) } else { Err(fault) };
        let module =
            &project[project.find(call.home, &chain).or_else(itself).or_else(|_| project.find(call.module, &chain))?];
        for line in module.interface.iter().flat_map(|interface| &interface.lines) {
            let matches = if paths::has_wildcard(line) {
                call.world.allow_reader(call.builtin.name)?;
                call.world.glob(&module.directory, line)?
            } else {
                vec![line.to_string()]
            };
            matches
                .iter()
                .try_for_each(|path| found.push(paths::normalise(&paths::join(&module.directory, path)).into()))?;
        }
    }
    Ok(found)
}

pub(super) fn environment(call: &mut Call<'_>) -> Outcome<Value> {
    let name = call.scalar(0)?;
    match std::env::var_os(name).map(std::ffi::OsString::into_string) {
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
