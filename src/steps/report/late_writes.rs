//! Warns of steps that stand before the steps whose files they read.

use rustc_hash::FxHashSet;

use crate::console;
use crate::source::Diagnostic;
use crate::steps::state::State;
use crate::stop::Origin;
use crate::syntax::tree::RoutineKind;

/// One wrong order of modules can concern every step in them.
const MOST_WARNINGS: usize = 5;

pub fn warn_of_late_writes(state: &mut State) {
    let mut warned = FxHashSet::default();
    for late in std::mem::take(&mut state.reads).late_writes(&state.owners, &mut state.files) {
        let (reader, writer) = (&state.owners.visit(late.reader).origin, &state.owners.visit(late.writer).origin);
        if !warned.insert((rule_of(reader), rule_of(writer))) {
            continue;
        }
        if warned.len() > MOST_WARNINGS {
            return;
        }
        let file = state.files.show(late.file);
        let warning = Diagnostic::warning(format!("this step reads `{file}`, which a later step writes"))
            .at(&reader.trail.source, reader.span)
            .note(format!("the later step is at {}, so this one sees the file of the build before", writer.place()))
            .help(mend(reader, writer));
        console::report(&warning);
    }
}

/// The module and the rule that a step belongs to.
fn rule_of(origin: &Origin) -> Option<(&str, &str)> {
    let mut trails = std::iter::successors(Some(origin), |origin| origin.trail.caller.as_ref()).map(|at| &at.trail);
    trails.find_map(|trail| match &trail.routine {
        Some((RoutineKind::Rule, name)) => Some((trail.module.as_str(), name.as_str())),
        _ => None,
    })
}

fn mend(reader: &Origin, writer: &Origin) -> String {
    match (rule_of(reader), rule_of(writer)) {
        (Some(own), Some(other)) if own != other => {
            let entry = if own.0 == other.0 { other.1.to_owned() } else { format!("{}.{}", other.0, other.1) };
            format!("add `DEPENDENCY {entry}` to the rule `{}` of module `{}`", own.1, own.0)
        }
        _ => "move the step that writes it above this one".to_owned(),
    }
}
