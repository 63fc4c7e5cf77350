//! What hover and completion say of a name: its declaration, and the comment on it.

use serde_json::Value;

use super::protocol::{Client, object};
use super::workspace::{Occurrence, Script};
use crate::builtins::{self, Builtin};
use crate::project::ModuleId;
use crate::source::{Source, Span, display_path};
use crate::syntax::comments::{comment_above, comment_after, start_of_code};
use crate::verify::names::{Routine, Variable};
use crate::verify::uses::{Role, Target};

/// A value may list thousands of files, and a pattern as many modules.
const MOST_LINES: usize = 12;

pub struct Description {
    pub code: String,
    pub paragraphs: Vec<String>,
}

impl Description {
    pub fn of(name: Occurrence<'_>) -> Option<Self> {
        let (viewer, text) = (name.script, name.text());
        match name.used.target {
            Target::Builtin => return builtins::find(text).map(Self::of_builtin),
            Target::Module(module) => return Some(Self::of_module(viewer.other(module))),
            _ => {}
        }
        let definition = *name.main_definitions().first()?;
        let scope = &viewer.names()[definition.script.id];
        let mut description = match (name.used.target, scope.variables.get(text), scope.routines.get(text)) {
            (Target::Local(first), ..) => {
                return Some(Self::of_local(Occurrence { used: &viewer.uses()[first], ..name }));
            }
            (_, Some(variable), _) => Self::of_variable(viewer, variable, text),
            (_, _, routine) => Self::of_routine(viewer, routine?, text),
        };
        // A declaration that inherits or adopts may have a comment of its own.
        if name.used.role.declares() && definition.key() != name.place().key() {
            description.paragraphs.insert(0, comment_above(viewer.source(), name.used.span));
        }
        Some(description)
    }

    pub fn of_builtin(builtin: &Builtin) -> Self {
        Self { code: builtin.signature(), paragraphs: vec![builtin.help.to_owned()] }
    }

    pub fn of_module(module: Script<'_>) -> Self {
        let (source, project) = (module.source(), module.project());
        let first_code = start_of_code(source);
        let header = source.slice(source.line_around(first_code)).trim();
        let comment = comment_above(source, Span::new(first_code, first_code));
        let place =
            if project.is_import(module.id) { String::new() } else { format!("In `{}`.", display_path(&source.path)) };
        Self { code: header.to_owned(), paragraphs: vec![comment, place] }
    }

    /// A line of the Submodules block that matches several modules.
    pub fn of_pattern(pattern: &str, modules: &[Script<'_>]) -> Self {
        let name = |module: &Script<'_>| format!("`{}`", module.project()[module.id].name);
        let mut names: Vec<String> = modules.iter().take(MOST_LINES).map(name).collect();
        names.extend(modules.get(MOST_LINES).map(|_| "…".to_owned()));
        Self { code: pattern.to_owned(), paragraphs: vec![format!("{} modules: {}", modules.len(), names.join(", "))] }
    }

    pub fn of_variable(viewer: Script<'_>, variable: &Variable, name: &str) -> Self {
        let source = viewer.other(variable.owner).source();
        let Some(first) = viewer.names()[variable.owner].variables.get(name) else {
            return Self { code: name.to_owned(), paragraphs: Vec::new() };
        };
        let paragraphs =
            vec![comment_above(source, first.span), comment_after(source, first.span), origin(viewer, variable.owner)];
        Self { code: excerpt(source, first.span), paragraphs }
    }

    pub fn of_routine(viewer: Script<'_>, routine: &Routine, name: &str) -> Self {
        let written = viewer.routine_definition(routine, name);
        let comment = written.map(|place| comment_above(place.script.source(), place.span)).unwrap_or_default();
        let signature = if routine.parameters.is_empty() { name.to_owned() } else { routine.signature(name) };
        let code = format!("BEGIN {} {signature}:", routine.kind.noun().to_uppercase());
        Self { code, paragraphs: vec![comment, origin(viewer, routine.home)] }
    }

    fn of_local(declared: Occurrence<'_>) -> Self {
        let (source, span) = (declared.script.source(), declared.used.span);
        if let Some((name, routine)) = declared.routine().filter(|_| declared.used.role == Role::Parameter) {
            let paragraph = format!("A parameter of the {} `{name}`.", routine.kind.noun());
            return Self { code: routine.signature(name), paragraphs: vec![paragraph] };
        }
        let line = source.line_around(span.start());
        Self { code: source.slice(line).trim().to_owned(), paragraphs: vec![comment_above(source, span)] }
    }

    pub fn prose(&self) -> String {
        self.paragraphs.iter().map(String::as_str).filter(|text| !text.is_empty()).collect::<Vec<_>>().join("\n\n")
    }

    pub fn to_markup(&self, client: Client) -> Value {
        // The fence must be longer than any run of backticks in the code.
        let longest_run = self.code.split(|character| character != '`').map(str::len).max().unwrap_or(0);
        let fence = "`".repeat(longest_run.max(2) + 1);
        let code =
            if client.lacks_markdown { self.code.clone() } else { format!("{fence}modbuild\n{}\n{fence}", self.code) };
        markup(client, format!("{code}\n\n{}", self.prose()).trim_end())
    }
}

pub fn markup(client: Client, text: &str) -> Value {
    object([("kind", if client.lacks_markdown { "plaintext" } else { "markdown" }.into()), ("value", text.into())])
}

/// Empty for the viewer's own names.
fn origin(viewer: Script<'_>, script: ModuleId) -> String {
    let (project, source) = (viewer.project(), viewer.other(script).source());
    match source.shipped_name() {
        _ if script == viewer.id => String::new(),
        Some(library) => format!("From the library `{library}`."),
        None if project.is_import(script) => format!("From the import `{}`.", display_path(&source.path)),
        None => format!("From module `{}`.", project[script].name),
    }
}

fn excerpt(source: &Source, span: Span) -> String {
    let indentation = source.indentation(span.start());
    let mut lines = source.slice(span).lines().map(|line| line.strip_prefix(indentation).unwrap_or(line));
    let mut shown: Vec<&str> = lines.by_ref().take(MOST_LINES).collect();
    shown.extend(lines.next().map(|_| "…"));
    shown.join("\n").trim_end().to_owned()
}
