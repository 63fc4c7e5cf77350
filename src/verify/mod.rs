//! Resolves every name, and finds whatever can be found wrong without running anything.

mod calls;
mod cascade;
mod collect;
mod command_lines;
mod commands;
mod conditions;
mod cycles;
mod defer;
mod dependencies;
mod expansions;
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
mod record;
pub mod reserved;
pub mod reuse;
mod routines;
mod scope;
mod scripts;
pub mod signature;
mod statements;
pub mod uses;
mod walk;

use std::borrow::Borrow;
use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::project::{Loaded, ModuleId};
use crate::source::Diagnostic;
use crate::syntax::tree;
use names::Names;
use program::{Code, Program};
use reuse::{Basis, Earlier};
use scope::{MOST_WITH_SUGGESTIONS, Resolver};
use uses::Use;

pub struct Verified {
    /// Absent if there is any error.
    pub program: Option<Program>,
    /// Errors and warnings, in the order of the modules and their lines.
    pub diagnostics: Vec<Diagnostic>,
}

/// All that is known of a project, whatever is wrong with it.
pub struct Analysed {
    /// For looking names up. It has no statements, and must not be run.
    pub program: Program,
    pub diagnostics: Vec<Diagnostic>,
    /// For each script, in the order in which they were resolved.
    pub uses: Vec<Vec<Use>>,
    pub basis: Basis,
}

pub fn verify(mut loaded: Loaded) -> Verified {
    let trees = std::mem::take(&mut loaded.trees);
    let Analysed { program, diagnostics, .. } = resolve(loaded, trees, false, None);
    Verified { program: (!diagnostics.iter().any(Diagnostic::is_error)).then_some(program), diagnostics }
}

/// Finds the same faults as [`verify`], and also reads the broken scripts and records the uses of names. An
/// editor keeps its trees from one edit to the next, so it lends them, in the place of those that were loaded.
pub fn analyse(loaded: Loaded, trees: Vec<Option<&tree::Module>>, earlier: Option<Earlier>) -> Analysed {
    resolve(loaded, trees, true, earlier)
}

fn resolve<T: Borrow<tree::Module>>(
    loaded: Loaded,
    mut trees: Vec<Option<T>>,
    for_editor: bool,
    earlier: Option<Earlier>,
) -> Analysed {
    let Loaded { project, mut broken, faults: mut diagnostics, complete, .. } = loaded;
    for id in project.scripts() {
        // Below a broken script, every inherited name would seem unknown.
        if project[id].inherits.is_some_and(|above| broken.contains(&above)) {
            broken.insert(id);
        }
        if !for_editor && broken.contains(&id) {
            trees[id.0] = None;
        }
    }
    // What seems wrong in a broken script most likely follows from the fault that broke it.
    let mut doubtful = Vec::new();
    let mut names = Names::empty(trees.len());
    for id in project.scripts() {
        let faults = if broken.contains(&id) { &mut doubtful } else { &mut diagnostics };
        names.collect(&project, id, trees[id.0].as_ref().map(T::borrow), faults);
    }
    let mut uses = vec![Vec::new(); if for_editor { trees.len() } else { 0 }];
    let mut is_clean = vec![false; trees.len()];
    let mut earlier = earlier.filter(|earlier| earlier.fits(&project, &names, complete));
    let resolve_script = |(position, tree): (usize, Option<T>)| {
        let (id, is_broken) = (ModuleId(position), broken.contains(&ModuleId(position)));
        if let Some((code, used)) = earlier.as_mut().and_then(|earlier| earlier.take(&project, id, is_broken)) {
            (uses[position], is_clean[position]) = (used, true);
            return Some(code);
        }
        let faults = if is_broken { &mut doubtful } else { &mut diagnostics };
        let reported = faults.len();
        let mut code =
            Resolver::new(&project, &names, id, complete, faults, uses.get_mut(position)).module(tree?.borrow());
        // Past that limit, the warnings that rest on a suggestion are left out.
        is_clean[position] = faults.len() == reported && reported < MOST_WITH_SUGGESTIONS;
        if for_editor {
            keep_only_dependencies(&mut code);
        }
        (!is_broken).then_some(code)
    };
    let code: Vec<Code> = trees.into_iter().enumerate().map(resolve_script).map(Option::unwrap_or_default).collect();
    let program = Program { project: Arc::new(project), names, code };
    cycles::check(&program, &mut diagnostics);
    sort_and_merge(&mut diagnostics);
    Analysed { program, diagnostics, uses, basis: Basis { complete, broken, is_clean } }
}

/// The search for cycles needs no more. What is freed now, while it is in the processor's cache, serves the next script.
fn keep_only_dependencies(code: &mut Code) {
    code.declarations = Vec::new();
    code.bodies.iter_mut().for_each(|body| body.statements = Vec::new());
}

fn sort_and_merge(diagnostics: &mut Vec<Diagnostic>) {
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
}
