//! Built-ins that print, run programs or stop the build.

use std::path::Path;

use super::Call;
use crate::actions::Action;
use crate::source::decode;
use crate::stop::{Outcome, Stop};
use crate::value::{Value, check_size};

fn one_line(arguments: &[Value]) -> Outcome<String> {
    check_size(arguments.iter().map(Value::bytes).sum(), 0)?;
    Ok(arguments.iter().map(|argument| argument.join(" ")).collect::<Vec<_>>().join(", "))
}

pub(super) fn print(call: &mut Call<'_>) -> Outcome<Value> {
    let text = match call.arguments {
        [only] => only.to_lines(),
        several => one_line(several)? + "\n",
    };
    call.act_all([Action::Print(text)])
}

pub(super) fn execute(call: &mut Call<'_>) -> Outcome<Value> {
    let commands = std::mem::take(&mut call.commands);
    call.act_all(commands.into_iter().map(Action::Run))
}

pub(super) fn capture(call: &mut Call<'_>) -> Outcome<Value> {
    let mut lines = Value::default();
    for command in &call.commands {
        let output = decode(Path::new("output"), call.world.capture(command)?)
            .map_err(|fault| Stop::error(format!("the command's output is not text: {}", fault.message())))?;
        output.text.lines().try_for_each(|line| lines.push(line.into()))?;
    }
    Ok(lines)
}

pub(super) fn succeeds(call: &mut Call<'_>) -> Outcome<Value> {
    for command in &call.commands {
        if !call.world.succeeds(command)? {
            return Ok(Value::truth(false));
        }
    }
    Ok(Value::truth(true))
}

pub(super) fn raw(call: &mut Call<'_>) -> Outcome<Value> {
    Ok(call.arguments[0].clone())
}

pub(super) fn wait(call: &mut Call<'_>) -> Outcome<Value> {
    call.world.wait_for_steps().map(|()| Value::default())
}

pub(super) fn confirm(call: &mut Call<'_>) -> Outcome<Value> {
    call.world.confirm(&one_line(call.arguments)?).map(|()| Value::default())
}

pub(super) fn fail(call: &mut Call<'_>) -> Outcome<Value> {
    let message = one_line(call.arguments)?;
    Err(Stop::error(if message.is_empty() { "the script gave up".to_owned() } else { message }))
}

pub(super) fn pool(call: &mut Call<'_>) -> Outcome<Value> {
    let (name, size) = (call.scalar(0)?, call.scalar(1)?);
    let Some(size) = size.parse().ok().filter(|size| *size > 0) else {
        return Err(Stop::error(format!("the size of a pool is a number from 1 up, not `{size}`")));
    };
    call.world.join_pool(name, size).map(|()| Value::default())
}
