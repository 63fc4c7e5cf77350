//! Built-ins that read data files: they join the loaders to the running script.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use smol_str::SmolStr;

use super::Call;
use crate::actions::Action;
use crate::loaders::{Format, Host, Loader, Notation, Selector, Unreadable, select};
use crate::source::{Diagnostic, Source};
use crate::stop::{Outcome, Stop};
use crate::syntax::tree::Name;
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

pub(super) fn load_toml(call: &mut Call<'_>) -> Outcome<Value> {
    load(call, Format::Toml)
}

pub(super) fn load_yaml(call: &mut Call<'_>) -> Outcome<Value> {
    load(call, Format::Yaml)
}

pub(super) fn load_xml(call: &mut Call<'_>) -> Outcome<Value> {
    load(call, Format::Xml)
}

pub(super) fn load_properties(call: &mut Call<'_>) -> Outcome<Value> {
    load(call, Format::Properties)
}

pub(super) fn expand_spec(call: &mut Call<'_>) -> Outcome<Value> {
    expand(call, Notation::Spec)
}

pub(super) fn spec_to_java(call: &mut Call<'_>) -> Outcome<Value> {
    expand(call, Notation::Java)
}

fn load(call: &mut Call<'_>, format: Format) -> Outcome<Value> {
    let file = call.path(0)?;
    let tree = with_loader(call, file, |loader, host, path| loader.tree(host, path, format))?;
    let variables = call.bare_variables;
    let variable_at = |key: usize| variables.iter().find(|(position, _)| *position == key + 1).map(|(_, name)| name);
    let selector = Selector {
        keys: &after_the_file(call),
        file,
        format,
        variable_at: &|key| variable_at(key).map(|name| name.text.as_str()),
    };
    let selected = select(&tree, &selector, &mut |key| {
        if let Some(variable) = variable_at(key) {
            warn_of_hidden_key(call, variable, file);
        }
    });
    Ok(Value::collect(selected?)?)
}

fn warn_of_hidden_key(call: &mut Call<'_>, variable: &Name, file: &str) {
    let (source, name) = (&call.stack.source, &variable.text);
    if call.world.is_first_warning_at(source, variable.span) {
        let message = format!("the variable `{name}` takes the place of the key `{name}` in {file}");
        let help = format!("write `\"{name}\"` for the key, or `${{{name}}}` for the variable's value");
        console::report(&Diagnostic::warning(message).at(source, variable.span).help(help));
    }
}

fn expand(call: &mut Call<'_>, notation: Notation) -> Outcome<Value> {
    let (file, arguments) = (call.path(0)?, after_the_file(call));
    with_loader(call, file, |loader, host, path| loader.expand_spec(host, path, &arguments, notation))
        .map(Value::scalar)
}

pub(super) fn write_repository(call: &mut Call<'_>) -> Outcome<Value> {
    let (directory, file) = (call.path(0)?, call.path(1)?);
    let mut sources = vec![SmolStr::new(file)];
    // Planned now to find faults early and to learn which files it copies. The action reads the file when it runs.
    match with_loader(call, file, |loader, host, path| loader.repository(host, path)) {
        Ok(plan) => sources.extend(plan.copied_files().map(|(path, _)| path.to_string_lossy().into())),
        // An earlier action of this step may be about to write the file.
        Err(Stop::Failed(..)) if call.world.allow_reader(call.name).is_err() => {}
        Err(stop) => return Err(stop),
    }
    call.act_all([Action::WriteRepository { directory: directory.into(), sources }])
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
    fn source(&mut self, path: &Path, format: Format) -> Result<Arc<Source>, Unreadable> {
        match self.call.world.read_data(&path.to_string_lossy(), format) {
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
        self.call.stack.running_rule().map(|(_, rule)| rule.clone())
    }

    fn running_module(&self) -> Option<SmolStr> {
        Some(self.call.project[self.call.module].name.clone())
    }

    fn warn(&mut self, warning: Diagnostic) {
        console::report(&warning);
    }
}
