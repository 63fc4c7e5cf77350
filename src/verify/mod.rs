//! Resolves every name, and finds whatever can be found wrong without running anything.

mod calls;
mod collect;
mod command_lines;
mod commands;
mod conditions;
mod cycles;
mod defer;
mod imports;
mod items;
mod lints;
mod marked;
mod members;
pub mod names;
mod parameters;
pub mod program;
mod qualified;
pub mod reach;
pub mod reserved;
mod routines;
mod scope;
mod scripts;
pub mod signature;
mod statements;
mod walk;

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::project::{Loaded, ModuleId};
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
    let Loaded { project, mut trees, faults: mut diagnostics, complete, .. } = loaded;
    for id in project.scripts() {
        // Below a broken script, every inherited name would seem unknown.
        if project[id].inherits.is_some_and(|above| trees[above.0].is_none()) {
            trees[id.0] = None;
        }
    }
    let names = Names::collect(&project, &trees, &mut diagnostics);
    let resolve = |(position, tree): (usize, Option<_>)| match tree {
        Some(tree) => Resolver::new(&project, &names, ModuleId(position), complete, &mut diagnostics).module(&tree),
        None => Code::default(),
    };
    let code = trees.into_iter().enumerate().map(resolve).collect();
    let program = Program { project: Arc::new(project), names, code };
    cycles::check(&program, &mut diagnostics);
    diagnostics.sort_by_cached_key(|diagnostic| {
        diagnostic
            .place()
            .map(|(source, span)| (source.path.parent().map(Path::to_owned), source.path.clone(), span.start()))
    });
    // A file that several modules import is verified for each of them.
    let mut seen = FxHashSet::default();
    diagnostics.retain(|diagnostic| {
        let place = diagnostic.place().map(|(source, span)| (source.path.clone(), span));
        seen.insert((place, diagnostic.message().to_owned()))
    });
    Verified { program: (!diagnostics.iter().any(Diagnostic::is_error)).then_some(program), diagnostics }
}
