//! Built-ins that start and stop long-running commands.

use super::Call;
use crate::source::Diagnostic;
use crate::stop::{Outcome, Stop};
use crate::value::Value;

fn name<'a>(call: &Call<'a>) -> Outcome<&'a str> {
    let name = call.scalar(0)?;
    if name.is_empty() || name.contains(char::is_control) {
        return Err(Stop::error("a service's name must be one line of text, and not empty"));
    }
    Ok(name)
}

pub(super) fn start(call: &mut Call<'_>) -> Outcome<Value> {
    let (name, origin) = (name(call)?, call.origin());
    let [command] = call.commands.as_slice() else {
        let fault = Diagnostic::error(format!("a service is one command, not {}", call.commands.len()));
        return Err(fault
            .help("to use a list as the words of one command, put it in a hole: `START(name, program ${LIST})`")
            .into());
    };
    call.world.start_service(name, command, &origin).map(|()| Value::default())
}

pub(super) fn stop(call: &mut Call<'_>) -> Outcome<Value> {
    let (name, origin) = (name(call)?, call.origin());
    call.world.stop_service(name, origin).map(|()| Value::default())
}
