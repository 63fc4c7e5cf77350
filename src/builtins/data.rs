//! Built-ins that read data files: they join the loaders to the running script.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use smol_str::SmolStr;

use super::Call;
use crate::actions::Action;
use crate::loaders::{Format, Host, Loader, Notation, Unreadable, select};
use crate::source::{Diagnostic, Source};
use crate::stop::{Outcome, Stop};
use crate::syntax::tree::RoutineKind;
use crate::value::Value;
use crate::{console, paths};

pub(super) fn load_exports(call: &mut Call<'_>) -> Outcome<Value> {
    load(call, Format::Exports)
}

pub(super) fn load_repolet(call: &mut Call<'_>) -> Outcome<Value> {
    load(call, Format::Repolet)
}

pub(super) fn load_spec(call: &mut Call<'_>) -> Outcome<Value> {
    load(call, Format::Spec)
}

pub(super) fn load_ecd(call: &mut Call<'_>) -> Outcome<Value> {
    load(call, Format::Ecd)
}

pub(super) fn load_json(call: &mut Call<'_>) -> Outcome<Value> {
    load(call, Format::Json)
}

pub(super) fn expand_spec(call: &mut Call<'_>) -> Outcome<Value> {
    expand(call, Notation::Spec)
}

pub(super) fn spec_to_java(call: &mut Call<'_>) -> Outcome<Value> {
    expand(call, Notation::Java)
}

fn load(call: &mut Call<'_>, format: Format) -> Outcome<Value> {
    let file = one_path(call, 0)?;
    let tree = with_loader(call, file, |loader, host, path| loader.tree(host, path, format))?;
    Ok(Value::collect(select(&tree, &after_the_file(call), file)?)?)
}

fn expand(call: &mut Call<'_>, notation: Notation) -> Outcome<Value> {
    let (file, arguments) = (one_path(call, 0)?, after_the_file(call));
    with_loader(call, file, |loader, host, path| loader.expand_spec(host, path, &arguments, notation))
        .map(Value::scalar)
}

pub(super) fn write_repository(call: &mut Call<'_>) -> Outcome<Value> {
    let (directory, file) = (one_path(call, 0)?, one_path(call, 1)?);
    let mut sources = vec![SmolStr::new(file)];
    // Planned now to find faults early and to learn which files it copies. The action reads the file when it runs.
    match with_loader(call, file, |loader, host, path| loader.repository(host, path)) {
        Ok(plan) => sources.extend(plan.copied_files().map(|(path, _)| path.to_string_lossy().into())),
        // An earlier action of this step may be about to write the file.
        Err(Stop::Failed(..)) if call.world.allow_reader(call.builtin.name).is_err() => {}
        Err(stop) => return Err(stop),
    }
    call.act_all([Action::WriteRepository { directory: directory.into(), sources }])
}

fn one_path<'a>(call: &Call<'a>, position: usize) -> Outcome<&'a str> {
    match call.scalar(position)? {
        "" => Err(Stop::error(format!("`{}` was given an empty path", call.builtin.name))),
        path => Ok(path),
    }
}

fn after_the_file<'a>(call: &Call<'a>) -> Vec<&'a [SmolStr]> {
    call.arguments[1..].iter().map(|argument| &**argument).collect()
}

fn with_loader<T>(
    call: &mut Call<'_>,
    file: &str,
    work: impl FnOnce(&mut Loader, &mut dyn Host, &Path) -> Result<T, Diagnostic>,
) -> Outcome<T> {
    let path = PathBuf::from(paths::join(call.directory(), file));
    // Taken out for the while, because the loader calls back into the world.
    let mut loader = std::mem::take(call.world.loader());
    let mut script = Script { call, stopped: None };
    let result = work(&mut loader, &mut script, &path);
    *script.call.world.loader() = loader;
    result.map_err(|fault| match script.stopped {
        Some(stop) => stop.map(|_| fault),
        None => fault.into(),
    })
}

struct Script<'a, 'call> {
    call: &'a mut Call<'call>,
    /// The loaders know only diagnostics, so a signal or an exit status waits here until they return.
    stopped: Option<Stop>,
}

impl Script<'_, '_> {
    fn keep(&mut self, stop: Stop) -> Diagnostic {
        match self.stopped.insert(stop) {
            Stop::Failed(fault, _) => fault.clone(),
            _ => Diagnostic::error("the build has stopped"),
        }
    }
}

impl Host for Script<'_, '_> {
    fn source(&mut self, path: &Path) -> Result<Arc<Source>, Unreadable> {
        match self.call.world.read_data(&path.to_string_lossy()) {
            Ok(source) => source
                .ok_or_else(|| Unreadable::Io(std::io::Error::new(ErrorKind::NotFound, "No such file or directory"))),
            Err(stop) => Err(Unreadable::Explained(self.keep(stop))),
        }
    }

    fn variable(&mut self, name: &str) -> Result<Option<Vec<SmolStr>>, Diagnostic> {
        let value = (self.call.variable)(name).transpose().map_err(|stop| self.keep(stop))?;
        Ok(value.map(|value| value.to_vec()))
    }

    fn running_rule(&self) -> Option<SmolStr> {
        let trails = std::iter::successors(Some(self.call.trail), |trail| Some(&trail.caller.as_ref()?.trail));
        let mut routines = trails.filter_map(|trail| trail.routine.as_ref());
        routines.find(|(kind, _)| *kind == RoutineKind::Rule).map(|(_, name)| name.clone())
    }

    fn running_module(&self) -> Option<SmolStr> {
        Some(self.call.project[self.call.module].name.clone())
    }

    fn warn(&mut self, warning: Diagnostic) {
        console::report(&warning);
    }
}
