//! Calls, dependencies and the cascade.

use std::sync::Arc;

use smol_str::SmolStr;

use super::{Frame, Goal, Interpreter, Local};
use crate::console;
use crate::project::ModuleId;
use crate::source::{Diagnostic, limits};
use crate::stop::{Origin, Outcome, Trail};
use crate::syntax::tree::{Name, RoutineKind};
use crate::value::Value;
use crate::verify::names::Routine;
use crate::verify::program::{Entry, Expr, RulePlace, RuleReference};
use crate::verify::wrong_argument_count;

/// How a rule or function was reached.
#[derive(Clone, Copy, Default)]
struct Way<'a> {
    caller: Option<&'a Origin>,
    /// The module where the cascade started.
    cascade_from: Option<ModuleId>,
}

impl<'a> Way<'a> {
    fn called_at(caller: &'a Origin) -> Self {
        Self { caller: Some(caller), cascade_from: None }
    }

    fn cascading_from(self, module: ModuleId) -> Self {
        Self { cascade_from: Some(module), ..self }
    }
}

impl Interpreter<'_> {
    pub(super) fn run_goal(&mut self, goal: &Goal) -> Outcome {
        self.run_once(goal.module, &goal.rule, Way::default())?;
        self.cascade_below(goal.module, &goal.rule, Way::default())
    }

    fn is_local(&self, module: ModuleId, name: &str) -> bool {
        self.program.names.rule(module, name).is_some_and(Routine::is_local)
    }

    /// The cascade that follows a module's rule, unless that is LOCAL.
    fn cascade_below(&mut self, module: ModuleId, name: &SmolStr, way: Way<'_>) -> Outcome {
        if self.is_local(module, name) {
            return Ok(());
        }
        let way = way.cascading_from(module);
        self.program.project[module].children.iter().try_for_each(|child| self.cascade(*child, name, way))
    }

    /// Lets the rule run once more in each module below, be it as a dependency or in the cascade.
    fn forget_below(&mut self, top: ModuleId, name: &SmolStr) {
        for module in self.program.project.subtree(top).skip(1) {
            let key = (module, name.clone());
            if self.started.get(&key) == Some(&0) && !self.is_local(module, name) {
                self.started.remove(&key);
            }
        }
    }

    fn cascade(&mut self, top: ModuleId, name: &SmolStr, way: Way<'_>) -> Outcome {
        let program = self.program;
        for module in program.project.subtree(top) {
            if program.names.public_rule(module, name).is_some() {
                self.run_once(module, name, way)?;
            } else {
                let why = if program.names.rule(module, name).is_some() {
                    "the rule is LOCAL"
                } else {
                    "it has no such rule"
                };
                console::detail(|| format!("module {}: passing `{name}` on, {why}", program.project.chain(module)));
            }
        }
        Ok(())
    }

    fn run_once(&mut self, module: ModuleId, name: &SmolStr, way: Way<'_>) -> Outcome {
        let Some(under_way) = self.started.get(&(module, name.clone())) else {
            return self.run_rule(module, name, way);
        };
        let why = if *under_way == 0 { "it has run already" } else { "it is running" };
        console::detail(|| format!("module {}: skipping rule `{name}`, {why}", self.program.project.chain(module)));
        Ok(())
    }

    fn run_rule(&mut self, module: ModuleId, name: &SmolStr, way: Way<'_>) -> Outcome {
        let Some(rule) = self.program.names.rule(module, name) else { return Ok(()) };
        let key = (module, name.clone());
        *self.started.entry(key.clone()).or_default() += 1;
        let outcome = self.enter(rule, name, module, Vec::new(), way);
        self.started.entry(key).and_modify(|under_way| *under_way -= 1);
        outcome
    }

    fn enter(
        &mut self,
        routine: &Routine,
        name: &SmolStr,
        running: ModuleId,
        arguments: Vec<Value>,
        way: Way<'_>,
    ) -> Outcome {
        let (program, project) = (self.program, &self.program.project);
        let Some(body) = program.body(routine) else { return Ok(()) };
        if let Some(caller) = way.caller.filter(|_| self.call_depth >= limits::CALL_DEPTH) {
            let fault = Diagnostic::error(format!(
                "rules and functions call each other deeper than the limit of {}",
                limits::CALL_DEPTH
            ));
            return Err(caller.blame(fault.help("a recursion needs a condition that ends it")));
        }
        let mut locals: Vec<Local> = arguments.into_iter().map(|value| Local { value, constant: false }).collect();
        locals.resize(body.locals, Local::default());
        let source = Arc::clone(&project[routine.home].source);
        let trail = Trail {
            routine: Some((routine.kind, name.clone())),
            module: project[running].name.clone(),
            source,
            caller: way.caller.cloned(),
            cascade: way.cascade_from.map(|from| self.modules_between(from, running)).unwrap_or_default(),
        };
        let mut frame = Frame { running, home: routine.home, locals, trail: Arc::new(trail) };
        self.call_depth += 1;
        let outcome = self.nested(|interpreter| {
            for entry in &body.dependencies {
                match entry {
                    Entry::Rule(reference) => interpreter.depend_on(reference, &frame)?,
                    Entry::Condition(condition, _) if interpreter.holds(condition, &mut frame)? => {}
                    Entry::Condition(_, span) => {
                        let written = frame.trail.source.slice(*span);
                        console::detail(|| {
                            format!("module {}: skipping rule `{name}`, `{written}` is false", project.chain(running))
                        });
                        return Ok(());
                    }
                }
            }
            if routine.kind == RoutineKind::Rule {
                console::detail(|| format!("module {}: running rule `{name}`", project.chain(running)));
            }
            interpreter.block(&body.statements, &mut frame)
        });
        self.call_depth -= 1;
        outcome
    }

    /// The names of the modules from `top` down to the parent of `bottom`.
    fn modules_between(&self, top: ModuleId, bottom: ModuleId) -> Vec<SmolStr> {
        let project = &self.program.project;
        let above = project.lineage(bottom).take_while(|module| Some(*module) != project[top].parent).skip(1);
        let mut names: Vec<SmolStr> = above.map(|module| project[module].name.clone()).collect();
        names.reverse();
        names
    }

    fn depend_on(&mut self, reference: &RuleReference, frame: &Frame) -> Outcome {
        let caller = frame.origin(reference.span);
        self.program.dependency_targets(reference, frame.running, frame.home).into_iter().try_for_each(
            |(module, cascades)| {
                if cascades {
                    self.cascade(module, &reference.name, Way::called_at(&caller).cascading_from(module))
                } else {
                    self.run_once(module, &reference.name, Way::called_at(&caller))
                }
            },
        )
    }

    /// `module.rule()` or `Submodules.rule()`
    pub(super) fn call_rule(&mut self, reference: &RuleReference, frame: &Frame) -> Outcome {
        let caller = frame.origin(reference.span);
        self.world.forbid_in_step("a rule call").map_err(|stop| caller.blame(stop))?;
        let (name, way) = (&reference.name, Way::called_at(&caller));
        match reference.place {
            RulePlace::Own => self.run_rule(frame.running, name, way),
            RulePlace::Module(module) if self.is_local(module, name) => self.run_rule(module, name, way),
            RulePlace::Module(module) => {
                self.forget_below(module, name);
                self.run_rule(module, name, way)?;
                self.cascade_below(module, name, way)
            }
            RulePlace::Submodules => {
                self.forget_below(frame.running, name);
                let children = &self.program.project[frame.running].children;
                children.iter().try_for_each(|child| self.cascade(*child, name, way.cascading_from(*child)))
            }
        }
    }

    /// `name(…)`: the running module's function or rule, else that of the module where the call is written.
    pub(super) fn call(&mut self, name: &Name, arguments: &[Expr], frame: &mut Frame) -> Outcome {
        let names = &self.program.names;
        let found = [frame.running, frame.home]
            .into_iter()
            .find_map(|module| Some((module, names.callable(module, &name.text)?)));
        let Some((holder, routine)) = found else { return Ok(()) };
        let caller = frame.origin(name.span);
        if routine.parameters != arguments.len() {
            let what = format!(
                "the {} `{}` of module `{}`",
                routine.kind.noun(),
                name.text,
                self.program.project[routine.home].name
            );
            return Err(caller.blame(wrong_argument_count(&what, routine.parameters, arguments.len())));
        }
        if routine.kind == RoutineKind::Rule {
            self.world.forbid_in_step("a rule call").map_err(|stop| caller.blame(stop))?;
            return self.run_rule(holder, &name.text, Way::called_at(&caller));
        }
        let values = arguments.iter().map(|argument| self.evaluate(argument, frame)).collect::<Outcome<_>>()?;
        self.enter(routine, &name.text, frame.running, values, Way::called_at(&caller))
    }
}
