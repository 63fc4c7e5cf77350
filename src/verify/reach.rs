//! What the requested rules will read, as far as the scripts tell before anything runs.
//!
//! The walk follows dependencies, calls and cascades. Code is *sure* to run unless a branch, a loop or a condition
//! after `DEPENDENCY` stands on the way to it.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::cascade::{Cascade, Extent};
use super::names::Routine;
use super::program::{Entry, Expr, Program, RulePlace, RuleReference, Statement};
use crate::builtins::Takes;
use crate::project::ModuleId;
use crate::syntax::tree::{Name, Operator, RoutineKind};

/// Where code runs, and where it is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub running: ModuleId,
    pub home: ModuleId,
}

#[derive(Default)]
pub struct Reach<'a> {
    /// Whether `ARGUMENTS()` may be called.
    pub reads_arguments: bool,
    /// The module variables that are sure to be read, and that no body may give a value first.
    pub sure_reads: Vec<(Place, &'a Name)>,
}

struct Walk<'a> {
    program: &'a Program,
    found: Reach<'a>,
    assigned: FxHashSet<&'a str>,
    waiting: VecDeque<(ModuleId, &'a Routine, bool)>,
    seen: FxHashSet<(Place, usize, bool)>,
    run_anywhere: FxHashSet<Option<&'a str>>,
}

impl Program {
    pub fn cascade<'n>(&self, top: ModuleId, rule: &'n str, extent: Extent) -> Cascade<'_, 'n> {
        Cascade { names: &self.names, project: &self.project, top, rule, extent }
    }

    pub fn reach<'a>(&'a self, goals: impl Iterator<Item = (ModuleId, &'a str)>) -> Reach<'a> {
        let mut walk = Walk {
            program: self,
            found: Reach::default(),
            assigned: FxHashSet::default(),
            waiting: VecDeque::new(),
            seen: FxHashSet::default(),
            run_anywhere: FxHashSet::default(),
        };
        for module in self.project.scripts() {
            let code = &self.code[module.0];
            let mut visit = walk.visitor(Place { running: module, home: module });
            code.declarations.iter().for_each(|line| line.assignment.value.walk(false, &mut visit));
            code.settings.iter().for_each(|(_, call)| call.walk(false, &mut visit));
        }
        goals.for_each(|(module, rule)| walk.cascade(module, rule, Extent::Both, true));
        while let Some((running, routine, sure)) = walk.waiting.pop_front() {
            walk.routine(running, routine, sure);
        }
        let Walk { mut found, assigned, .. } = walk;
        found.sure_reads.retain(|(_, name)| !assigned.contains(name.text.as_str()));
        found
    }
}

impl<'a> Walk<'a> {
    fn visitor(&mut self, place: Place) -> impl FnMut(&'a Expr, bool) {
        move |expr, sure| match expr {
            Expr::Variable(name) if sure => self.found.sure_reads.push((place, name)),
            Expr::Call(call) if call.builtin.name == "ARGUMENTS" => self.found.reads_arguments = true,
            _ => {}
        }
    }

    fn values(&mut self, values: impl IntoIterator<Item = &'a Expr>, place: Place, sure: bool) {
        let mut visit = self.visitor(place);
        values.into_iter().for_each(|value| value.walk(sure, &mut visit));
    }

    fn cascade(&mut self, top: ModuleId, rule: &'a str, extent: Extent, sure: bool) {
        let rules = self.program.cascade(top, rule, extent).rules();
        self.waiting.extend(rules.map(|(module, rule)| (module, rule, sure)));
    }

    fn routine(&mut self, running: ModuleId, routine: &'a Routine, mut sure: bool) {
        let place = Place { running, home: routine.home };
        let Some(body) = self.program.body(routine) else { return };
        if !self.seen.insert((place, routine.position, sure)) {
            return;
        }
        self.values(body.defaults.iter().flatten(), place, false);
        for entry in &body.dependencies {
            match entry {
                Entry::Rule(reference) => {
                    self.values(&reference.arguments, place, sure);
                    for (module, cascades) in self.program.dependency_targets(reference, running, place.home) {
                        // A cascade skips a LOCAL rule, which `Cascade` would count.
                        let is_local = self.program.names.rule(module, &reference.name).is_some_and(Routine::is_local);
                        let extent = match (cascades, is_local) {
                            (false, _) => Extent::Top,
                            (true, true) => Extent::Below,
                            (true, false) => Extent::Both,
                        };
                        self.cascade(module, &reference.name, extent, sure);
                    }
                }
                Entry::Condition(condition, _) => {
                    condition.walk(sure, &mut self.visitor(place));
                    sure = false;
                }
            }
        }
        self.block(&body.statements, place, sure);
    }

    fn block(&mut self, statements: &'a [Statement], place: Place, sure: bool) {
        statements.iter().for_each(|statement| self.statement(statement, place, sure));
    }

    fn statement(&mut self, statement: &'a Statement, place: Place, sure: bool) {
        match statement {
            Statement::Declare { value, .. } => self.values([value], place, sure),
            Statement::Assign(assignment) => {
                if assignment.slot.is_none() && assignment.operator != Operator::Append {
                    self.assigned.insert(&assignment.name.text);
                }
                self.values(assignment.index.iter().chain([&assignment.value]), place, sure);
            }
            Statement::If { clauses, otherwise } => {
                for (position, (condition, body)) in clauses.iter().enumerate() {
                    condition.walk(sure && position == 0, &mut self.visitor(place));
                    self.block(body, place, false);
                }
                self.block(otherwise, place, false);
            }
            Statement::For { collection, body, .. } => {
                self.values([collection], place, sure);
                self.block(body, place, false);
            }
            Statement::Defer { body, .. } => self.block(body, place, sure),
            Statement::Step(step) => {
                self.values([&step.outputs, &step.inputs].into_iter().chain(&step.depfile), place, sure);
                self.block(&step.body, place, sure);
            }
            Statement::Call { name, arguments } => {
                self.values(arguments, place, sure);
                if let Some((holder, routine)) = self.program.names.called(place.running, place.home, &name.text) {
                    let running = if routine.kind == RoutineKind::Rule { holder } else { place.running };
                    self.waiting.push_back((running, routine, sure));
                }
            }
            Statement::CallRule(reference) => self.rule_call(reference, place, sure),
            Statement::Builtin(call) => {
                call.walk(sure, &mut self.visitor(place));
                if call.builtin.takes == Takes::ModuleRule {
                    self.any_rule_called(&call.arguments[1]);
                }
            }
            Statement::Command(command) => command.walk(sure, &mut self.visitor(place)),
        }
    }

    /// `RUNRULE` may reach the rule in any module, and any rule if its name is computed.
    fn any_rule_called(&mut self, name: &'a Expr) {
        let wanted = if let Expr::Literal(name) = name { name.as_scalar() } else { None };
        if !self.run_anywhere.insert(wanted) {
            return;
        }
        for module in self.program.project.ids() {
            for (name, rule) in &self.program.names[module].routines {
                if rule.kind == RoutineKind::Rule && wanted.is_none_or(|wanted| wanted == name) {
                    self.waiting.push_back((module, rule, false));
                }
            }
        }
    }

    fn rule_call(&mut self, reference: &'a RuleReference, place: Place, sure: bool) {
        self.values(&reference.arguments, place, sure);
        let (top, extent) = match reference.place {
            RulePlace::Own => (place.running, Extent::Top),
            RulePlace::Module(module) => (module, Extent::Both),
            RulePlace::Submodules => (place.running, Extent::Below),
        };
        self.cascade(top, &reference.name, extent, sure);
    }
}
