//! Puts into words why a step runs, or cannot.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::reasons::Reason;
use super::seen::Seen;
use crate::console;
use crate::source::{Diagnostic, io_cause};
use crate::steps::files::{Digest, FileId, Kind};
use crate::steps::plan;
use crate::steps::plan::{ImpliedSource, Job};
use crate::steps::state::{Role, State};

/// More would bury the first, which is usually the one that matters.
const REASONS_SHOWN: usize = 8;

/// Prints why the step runs.
pub fn explain(state: &State, job: &Job, reasons: &[Reason]) {
    // A step may know of one file in several ways: declared, named by its depfile, and seen to be read.
    let mut named = BTreeSet::new();
    let is_news = |reason: &&Reason| match reason {
        Reason::File { file, role, .. } => named.insert(changed_entry(state, *file, *role)),
        _ => true,
    };
    let reasons: Vec<&Reason> = reasons.iter().filter(is_news).collect();
    let mut lines: Vec<String> =
        reasons.iter().take(REASONS_SHOWN).flat_map(|reason| in_words(state, job, reason)).collect();
    lines.dedup();
    lines.extend(
        (reasons.len() > REASONS_SHOWN).then(|| format!("and {} more files differ", reasons.len() - REASONS_SHOWN)),
    );
    let name = job.name(&state.files);
    console::print_error(lines.iter().map(|line| ["explain: ", &name, ": ", line, "\n"].concat()).collect::<String>());
}

/// The one spelling of what a reason is about. Links are followed as far as the role follows them.
fn changed_entry(state: &State, file: FileId, role: Role) -> PathBuf {
    let path = state.files.absolute(file);
    let is_followed = !role.is_written() && !matches!(role, Role::Link | Role::Read | Role::Listed);
    let target = is_followed.then(|| path.canonicalize().ok()).flatten();
    target.or_else(|| Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))).unwrap_or(path)
}

fn in_words(state: &State, job: &Job, reason: &Reason) -> Vec<String> {
    vec![match reason {
        Reason::Forced => "-B runs every step".to_owned(),
        Reason::Task => "it has no inputs and no outputs, so it always runs".to_owned(),
        Reason::NoRecord if job.outputs.is_empty() => {
            "it has not succeeded with these inputs and commands before".to_owned()
        }
        Reason::NoRecord => "no successful run of it is recorded".to_owned(),
        Reason::Recipe => {
            return state
                .log
                .record(job.key)
                .map(|record| plan::differences(record.recipe, &job.recipe.0))
                .unwrap_or_default();
        }
        Reason::Unknown => "it is not watched and has no FROM, so it always runs".to_owned(),
        Reason::OtherMode if job.step.cached => "its last run was not watched".to_owned(),
        Reason::OtherMode => "it is no longer a cached step".to_owned(),
        Reason::Elsewhere(why) => why.clone(),
        Reason::Variable(name) => format!("the environment variable `{name}` changed"),
        Reason::Upstream(file) => format!("`{}` may be changed by what runs before it", state.files.show(*file)),
        Reason::File { file, role, before, now } => {
            let what = match role {
                Role::Input | Role::BelowInput | Role::Read => "the input",
                Role::Listed => "the list of names in",
                Role::Link => "the link",
                Role::Implied
                    if job
                        .implied
                        .iter()
                        .any(|implied| matches!(implied.source, ImpliedSource::Copied(copied) if copied == *file)) =>
                {
                    "the copied file"
                }
                Role::Implied => "the program",
                Role::Discovered | Role::BelowDiscovered => "the included file",
                Role::Output | Role::BelowOutput | Role::Made | Role::Changed => "the output",
            };
            let how = match (before, now) {
                (_, Some(Digest::MISSING)) => "is missing",
                (_, None) => "is no longer among its files",
                (None, _) => "is new",
                (Some(Digest::MISSING), _) => "has appeared",
                (Some(Digest::UNRELIABLE), _) => "changed while the step last ran",
                _ => "changed",
            };
            format!("{what} `{}` {how}", state.files.show(*file))
        }
    }]
}

/// A file that cannot even be looked at is neither there nor missing.
pub fn unknown_file(state: &State, snapshot: &[Seen]) -> Option<Diagnostic> {
    let unknown = snapshot.iter().find(|seen| seen.stat.kind == Kind::Unknown && !seen.role.is_found())?;
    let error = state.files.absolute(unknown.content).symlink_metadata().err()?;
    Some(Diagnostic::error(format!("cannot look at `{}`: {}", state.files.show(unknown.file), io_cause(&error))))
}

pub fn missing_input(state: &State, snapshot: &[Seen]) -> Option<Diagnostic> {
    let missing = snapshot
        .iter()
        .find(|seen| seen.role == Role::Input && matches!(seen.stat.kind, Kind::Missing | Kind::Link))?;
    let path = state.files.absolute(missing.file);
    let siblings = path.parent().and_then(|directory| directory.read_dir().ok()).into_iter().flatten().flatten();
    let names: Vec<String> = siblings.filter_map(|entry| entry.file_name().into_string().ok()).collect();
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let slip = crate::source::did_you_mean(&name, names.iter().map(String::as_str).filter(|other| *other != name));
    let fault = Diagnostic::error(format!(
        "the input `{}` does not exist, and no earlier step makes it",
        state.files.show(missing.file)
    ));
    Some(fault.help(
        slip.unwrap_or_else(|| {
            "steps keep the order of the script, so the one that makes it must come first".to_owned()
        }),
    ))
}
