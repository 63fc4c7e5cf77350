//! Warns of steps that stand before the steps whose files they read.

use rustc_hash::FxHashSet;

use crate::console;
use crate::source::Diagnostic;
use crate::steps::state::State;
use crate::stop::Origin;

/// One wrong order of modules can concern every step in them.
const MOST_WARNINGS: usize = 5;

pub fn warn_of_late_writes(state: &mut State) {
    let mut warned = FxHashSet::default();
    for late in std::mem::take(&mut state.reads).late_writes(&state.owners, &mut state.files) {
        let (reader, writer) = (&state.owners.visit(late.reader).origin, &state.owners.visit(late.writer).origin);
        if !warned.insert((reader.stack.running_rule(), writer.stack.running_rule())) {
            continue;
        }
        if warned.len() > MOST_WARNINGS {
            return;
        }
        let file = state.files.show(late.file);
        let warning = Diagnostic::warning(format!("this step reads `{file}`, which a later step writes"))
            .at(&reader.stack.source, reader.span)
            .note(format!("the later step is at {}, so this one sees the file of the build before", writer.place()))
            .help(mend(reader, writer));
        console::report(&warning);
    }
}

fn mend(reader: &Origin, writer: &Origin) -> String {
    match (reader.stack.running_rule(), writer.stack.running_rule()) {
        (Some(own), Some(other)) if own != other => {
            let entry = if own.0 == other.0 { other.1.to_string() } else { format!("{}.{}", other.0, other.1) };
            format!("add `DEPENDENCY {entry}` to the rule `{}` of module `{}`", own.1, own.0)
        }
        _ => "move the step that writes it above this one".to_owned(),
    }
}
