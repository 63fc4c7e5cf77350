//! Resolves every name, and finds whatever can be found wrong without running anything.

mod calls;
mod collect;
mod command_lines;
mod commands;
mod conditions;
mod cycles;
mod defer;
mod items;
mod lints;
mod marked;
mod members;
pub mod names;
mod parameters;
pub mod program;
pub mod reach;
pub mod reserved;
mod routines;
mod scope;
mod scripts;
pub mod signature;
mod statements;
mod walk;

use std::sync::Arc;

use crate::project::Loaded;
use crate::source::Diagnostic;
use names::Names;
use program::{Code, Program};
use scope::Resolver;

pub struct Verified {
    /// Absent if there is any error.
    pub program: Option<Program>,
    /// Errors and warnings, in the order of the modules and their lines.
    pub diagnostics: Vec<Diagnostic>,
}

pub fn verify(loaded: Loaded) -> Verified {
    let Loaded { project, trees, faults: mut diagnostics, complete } = loaded;
    let names = Names::collect(&project, &trees, &mut diagnostics);
    let mut readable = vec![false; trees.len()];
    let mut code = Vec::with_capacity(trees.len());
    for (id, tree) in project.ids().zip(trees) {
        // Below a broken script, every inherited name would seem unknown.
        let tree = tree.filter(|_| project[id].parent.is_none_or(|parent| readable[parent.0]));
        readable[id.0] = tree.is_some();
        code.push(tree.map_or_else(Code::default, |tree| {
            Resolver::new(&project, &names, id, complete, &mut diagnostics).module(&tree)
        }));
    }
    let program = Program { project: Arc::new(project), names, code };
    cycles::check(&program, &mut diagnostics);
    diagnostics.sort_by_cached_key(|diagnostic| {
        diagnostic.place().map(|(source, span)| (source.path.parent().map(std::path::Path::to_owned), span.start()))
    });
    Verified { program: (!diagnostics.iter().any(Diagnostic::is_error)).then_some(program), diagnostics }
}
