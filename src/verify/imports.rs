//! What imports add to plain inheritance: their rules are adopted, and two of them may not define the same name.

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::names::{Hidden, Names, Routine};
use crate::project::{ModuleId, Project};
use crate::source::{Diagnostic, Span};
use crate::syntax::tree::RoutineKind;

#[derive(Clone, Copy)]
struct Definition {
    script: ModuleId,
    span: Span,
    /// Only its own file can use it.
    is_private: bool,
}

impl Names {
    pub(super) fn take_in_imports(&mut self, project: &Project, script: ModuleId, faults: &mut Vec<Diagnostic>) {
        if !project.is_import(script) {
            self.check_definitions(project, script, faults);
        }
        // A file comes after those that it imports, and its rules take the place of theirs.
        for import in project[script].imports.iter().rev() {
            let is_its_rule = |rule: &Routine| rule.kind == RoutineKind::Rule && rule.declared_in == *import;
            let rules = self[*import].routines.iter().filter(|(_, routine)| is_its_rule(routine));
            let rules: Vec<(SmolStr, Routine)> = rules.map(|(name, rule)| (name.clone(), rule.clone())).collect();
            let scope = &mut self.0[script.0];
            for (name, rule) in rules {
                if !scope.variables.contains_key(&name) {
                    scope.routines.entry(name).or_insert(rule);
                }
            }
        }
    }

    /// Whether an import that the script inherits from declares the variable WORDS, and whether OWN.
    pub(super) fn imported_traits(&self, script: ModuleId, name: &str) -> (bool, bool) {
        let imports = self.ancestors(script).filter(|(_, scope)| scope.importer.is_some());
        let mut variables = imports.filter_map(|(_, scope)| scope.variables.get(name));
        variables.find(|variable| variable.hidden.is_none()).map_or((false, false), |found| (found.words, found.own))
    }

    /// What a script defines, as opposed to what it inherits or adopts.
    fn definitions(&self, script: ModuleId) -> impl Iterator<Item = (&SmolStr, Definition)> {
        let variables = self[script].variables.iter().filter(move |(_, variable)| variable.owner == script);
        let variables = variables.map(move |(name, variable)| {
            let is_private = variable.hidden == Some(Hidden::Local);
            (name, Definition { script, span: variable.name_span, is_private })
        });
        let routines = self[script].routines.iter().filter(move |(_, routine)| routine.home == script);
        let routines = routines.map(move |(name, routine)| {
            let is_private = routine.kind == RoutineKind::Function && routine.is_local();
            (name, Definition { script, span: routine.name_span, is_private })
        });
        variables.chain(routines)
    }

    fn check_definitions(&self, project: &Project, module: ModuleId, faults: &mut Vec<Diagnostic>) {
        let mut defined: FxHashMap<&SmolStr, Definition> = FxHashMap::default();
        for (name, later) in project[module].imports.iter().flat_map(|import| self.definitions(*import)) {
            let Some(earlier) = defined.insert(name, later) else { continue };
            let overrides = project[later.script].imports.contains(&earlier.script);
            if overrides || earlier.is_private && later.is_private {
                continue;
            }
            let [first, second] =
                if project[later.script].source.is_shipped() { [later, earlier] } else { [earlier, later] };
            let message = format!("two imports of module `{}` define `{name}`", project[module].name);
            let fault = Diagnostic::error(message).at(&project[second.script].source, second.span).labelled(
                &project[first.script].source,
                first.span,
                "the other one",
            );
            faults.push(fault.help("rename this one; to replace the other, let this file import it"));
        }
    }
}
