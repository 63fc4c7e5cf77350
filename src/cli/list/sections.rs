//! Chooses the modules, rules and inputs to list.

use crate::cli::catalogue::{self, Input, Rule};
use crate::cli::request;
use crate::project::ModuleId;
use crate::source::Diagnostic;
use crate::verify::program::Program;

pub(super) struct Section<'a> {
    pub module: ModuleId,
    pub rules: Vec<Rule<'a>>,
    pub inputs: Vec<Input<'a>>,
}

fn section(program: &Program, module: ModuleId) -> Section<'_> {
    Section { module, rules: catalogue::rules(program, module), inputs: catalogue::inputs(program, module) }
}

/// The start module and all below it, then the inputs of the modules above, since those shape its build too.
pub(super) fn everything(program: &Program) -> Vec<Section<'_>> {
    let project = &program.project;
    let above = project.lineage(project.start).skip(1).map(|id| Section { rules: Vec::new(), ..section(program, id) });
    let above = above.filter(|section| !section.inputs.is_empty());
    project.subtree(project.start).map(|id| section(program, id)).chain(above).collect()
}

/// A word names a module, with all below it, or else a rule, wherever it would run.
pub(super) fn chosen<'a>(words: &[&str], program: &'a Program) -> Result<Vec<Section<'a>>, Diagnostic> {
    let project = &program.project;
    let mut wanted = Vec::new();
    for word in words {
        wanted.push(match project.find(project.start, &word.split('.').collect::<Vec<_>>()) {
            Ok(module) => (module, None),
            Err(_) => request::goal(word, program).map(|goal| (goal.module, Some(goal.rule)))?,
        });
    }
    let sections = project.subtree(ModuleId::ROOT).filter_map(|module| {
        let here = || wanted.iter().filter(|(top, _)| project.lineage(module).any(|above| above == *top));
        here().next()?;
        let mut section = section(program, module);
        if here().any(|(_, rule)| rule.is_none()) {
            return Some(section);
        }
        section.inputs.clear();
        section.rules.retain(|rule| here().any(|(_, name)| name.as_deref() == Some(rule.name)));
        (!section.rules.is_empty()).then_some(section)
    });
    Ok(sections.collect())
}
