//! Finds all places that mean the same thing as one name.
//!
//! The places that have the name's spelling are the nodes of a graph. A use is joined to its definition, and to each
//! other definition that it can mean while the script runs, since inherited code runs as its caller.

use std::path::Path;

use rustc_hash::{FxHashMap, FxHashSet};

use super::workspace::{Analysis, Occurrence, Place, Script};
use crate::project::ModuleId;
use crate::syntax::tree::RoutineKind;
use crate::verify::uses::{Role, Target, Use};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// A use that can lead to several rules does not make them one.
    References,
    /// All that must keep sharing a name. That includes the rules of a cascade, and their parameters.
    Rename,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node<'a> {
    Place((&'a Path, usize)),
    /// The rules of the name that a cascade from a project's root runs.
    Cascade(usize),
    /// The parameters of the name in those of this other name.
    Parameter(usize, &'a str),
    Builtin(usize),
}

struct Graph<'a> {
    name: &'a str,
    purpose: Purpose,
    edges: FxHashMap<Node<'a>, Vec<Node<'a>>>,
}

/// In the order of the files. A place comes once for each script that is read from its file.
pub fn related<'a>(analyses: &'a [Analysis], start: Occurrence<'a>, purpose: Purpose) -> Vec<Occurrence<'a>> {
    let name = start.text();
    let mut graph = Graph { name, purpose, edges: FxHashMap::default() };
    let mut found = Vec::new();
    for (project, analysis) in analyses.iter().enumerate() {
        let occurrences = Script::all(analysis).flat_map(Script::occurrences);
        let first = found.len();
        found.extend(occurrences.filter(|one| one.is_name() && one.text() == name));
        found[first..].iter().for_each(|one| graph.add(project, *one));
        if found[first..].iter().any(|one| depends_on_caller(one.used)) {
            graph.add_inherited_code(analysis);
        }
    }
    let seeds = start.main_definitions().into_iter().chain([start.place()]);
    let reached = graph.reach(seeds.map(node).collect());
    found.retain(|one| reached.contains(&node(one.place())));
    found.sort_by_key(|one| one.place().key());
    found
}

fn node(place: Place<'_>) -> Node<'_> {
    Node::Place(place.key())
}

fn depends_on_caller(used: &Use) -> bool {
    used.role == Role::Unqualified
        && used.body.is_some()
        && matches!(used.target, Target::Variable(_) | Target::Routine(_))
}

impl<'a> Graph<'a> {
    fn join(&mut self, one: Node<'a>, other: Node<'a>) {
        self.edges.entry(one).or_default().push(other);
        self.edges.entry(other).or_default().push(one);
    }

    fn reach(&self, mut waiting: Vec<Node<'a>>) -> FxHashSet<Node<'a>> {
        let mut reached = FxHashSet::default();
        while let Some(next) = waiting.pop() {
            if reached.insert(next) {
                waiting.extend(self.edges.get(&next).into_iter().flatten());
            }
        }
        reached
    }

    fn add(&mut self, project: usize, one: Occurrence<'a>) {
        let here = node(one.place());
        let has_several = matches!(one.used.target, Target::Cascade(..) | Target::InAnyModule(_));
        for definition in one.definitions() {
            if has_several && self.purpose == Purpose::References {
                self.edges.entry(node(definition)).or_default().push(here);
            } else {
                self.join(here, node(definition));
            }
        }
        if one.used.role.declares() {
            replaced_by(one).into_iter().for_each(|replaced| self.join(here, node(replaced)));
        }
        // `Submodules.build` gets the arguments of the rule around it only if that is called `build` too.
        if let Some((name, rule)) = one.routine().filter(|_| has_several && self.purpose == Purpose::Rename)
            && name == self.name
            && let Some(around) = one.script.routine_definition(rule, name)
        {
            self.join(here, node(around));
        }
        if one.used.target == Target::Builtin {
            self.join(here, Node::Builtin(project));
        } else if let Some(shared) = in_cascade(project, one).filter(|_| self.purpose == Purpose::Rename) {
            self.join(here, shared);
        }
    }

    /// Follows the calls from each module's own rules and functions, to learn which bodies run as that module.
    fn add_inherited_code(&mut self, analysis: &'a Analysis) {
        let (project, names) = (&analysis.program.project, &analysis.program.names);
        let mut bodies: FxHashMap<(ModuleId, usize), Vec<Occurrence<'a>>> = FxHashMap::default();
        for one in Script::all(analysis).flat_map(Script::occurrences).filter(|one| depends_on_caller(one.used)) {
            if let Some(body) =
                one.used.body.filter(|_| matches!(one.used.target, Target::Routine(_)) || one.text() == self.name)
            {
                bodies.entry((one.script.id, body)).or_default().push(one);
            }
        }
        let own = |running| names[running].routines.values().map(move |own| (running, own.home, own.position));
        let mut waiting: Vec<(ModuleId, ModuleId, usize)> = project.ids().flat_map(own).collect();
        let mut seen = FxHashSet::default();
        while let Some(run @ (running, home, body)) = waiting.pop() {
            let Some(uses) = bodies.get(&(home, body)).filter(|_| seen.insert(run)) else { continue };
            for one in uses {
                let name = one.text();
                let meant = if let Target::Variable(_) = one.used.target {
                    names.variable(running, name).and_then(|variable| one.script.variable_definition(variable, name))
                } else {
                    let Some((holder, called)) = names.called(running, home, name) else { continue };
                    let runs_as = if called.kind == RoutineKind::Rule { holder } else { running };
                    waiting.push((runs_as, called.home, called.position));
                    one.script.routine_definition(called, name)
                };
                if let Some(meant) = meant.filter(|_| name == self.name) {
                    self.join(node(one.place()), node(meant));
                }
            }
        }
    }
}

/// The inherited definitions whose place a declaration takes, and whose name it must therefore share.
fn replaced_by(declared: Occurrence<'_>) -> Vec<Place<'_>> {
    let (script, name, names) = (declared.script, declared.text(), declared.script.names());
    match declared.used.target {
        Target::Variable(_) => {
            let is_input = names.variable(script.id, name).is_some_and(|own| own.input);
            let above = names.inherited_variable(script.id, name).filter(|above| {
                script.project().is_import(above.owner) || above.export.is_some() || above.input && is_input
            });
            above.and_then(|above| script.variable_definition(above, name)).into_iter().collect()
        }
        Target::Routine(_) => {
            let imported = script.project()[script.id].imports.iter().filter_map(|import| names.rule(*import, name));
            let inherited = names.inherited_routine(script.id, name, RoutineKind::Function);
            imported.chain(inherited).filter_map(|routine| script.routine_definition(routine, name)).collect()
        }
        _ => Vec::new(),
    }
}

/// A cascade finds its rules by name, and hands on their arguments by name.
fn in_cascade(project: usize, one: Occurrence<'_>) -> Option<Node<'_>> {
    let (script, name, names) = (one.script, one.text(), one.script.names());
    match one.used.target {
        Target::Routine(_) if one.used.role.declares() => {
            names.public_rule(script.id, name).map(|_| Node::Cascade(project))
        }
        Target::Cascade(..) if one.definitions().is_empty() => Some(Node::Cascade(project)),
        Target::Local(_) if one.used.role == Role::Parameter => {
            let (rule, _) = one.routine()?;
            names.rule(script.id, rule).map(|_| Node::Parameter(project, rule))
        }
        _ => None,
    }
}
