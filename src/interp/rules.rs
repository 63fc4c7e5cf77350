//! Calls, dependencies and the cascade.
//!
//! A rule runs in its module and then cascades: it runs in each module below that has it, parents first. `started`
//! has each rule with the arguments that it has run with. Dependencies and cascades skip what is there, and a call
//! does not. A dependency that is skipped still makes the caller's steps wait for its own.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::{Arguments, Frame, Goal, Interpreter, Running, Started};
use crate::console;
use crate::project::ModuleId;
use crate::source::{Diagnostic, limits};
use crate::stop::{CallStack, Origin, Outcome};
use crate::syntax::tree::{Name, RoutineKind};
use crate::value::Value;
use crate::verify::names::Routine;
use crate::verify::program::{Entry, Expr, RulePlace, RuleReference};

/// How a rule or function was reached.
#[derive(Clone, Copy)]
struct CallInfo<'a> {
    caller: Option<&'a Origin>,
    /// The module where the cascade started.
    cascade_from: Option<ModuleId>,
    arguments: &'a Arguments,
    /// The calling rule depends on it.
    is_dependency: bool,
    /// `RUNRULE` asks for it, so the verifier could not look for a cycle.
    is_computed: bool,
}

impl<'a> CallInfo<'a> {
    fn called_at(caller: &'a Origin, arguments: &'a Arguments) -> Self {
        Self { caller: Some(caller), cascade_from: None, arguments, is_dependency: false, is_computed: false }
    }

    fn cascading_from(self, module: ModuleId) -> Self {
        Self { cascade_from: Some(module), ..self }
    }
}

/// What becomes of a rule that has been started with the same arguments before.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Repeat {
    Skip,
    Run,
}

impl Interpreter<'_> {
    pub(super) fn run_goal(&mut self, goal: &Goal) -> Outcome {
        let call = CallInfo {
            caller: None,
            cascade_from: None,
            arguments: &goal.arguments,
            is_dependency: false,
            is_computed: false,
        };
        self.run_with_cascade(goal.module, &goal.rule, call, Repeat::Skip)
    }

    fn is_local(&self, module: ModuleId, name: &str) -> bool {
        self.program.names.rule(module, name).is_some_and(Routine::is_local)
    }

    /// A LOCAL rule has no cascade.
    fn run_with_cascade(&mut self, module: ModuleId, name: &SmolStr, call: CallInfo<'_>, repeat: Repeat) -> Outcome {
        let arguments = &self.run_rule(module, name, call, repeat)?;
        if self.is_local(module, name) {
            return Ok(());
        }
        let call = CallInfo { arguments, ..call.cascading_from(module) };
        self.program.project[module].children.iter().try_for_each(|child| self.cascade(*child, name, call))
    }

    /// Lets the rule run once more in each module below, be it as a dependency or in the cascade.
    fn forget_below(&mut self, top: ModuleId, name: &SmolStr) {
        for module in self.program.project.subtree(top).skip(1) {
            if !self.is_local(module, name)
                && let Some(runs) = self.started.get_mut(&(module, name.clone()))
            {
                runs.retain(|_, run| run.under_way > 0);
            }
        }
    }

    fn cascade(&mut self, top: ModuleId, name: &SmolStr, call: CallInfo<'_>) -> Outcome {
        let program = self.program;
        // What the modules hand on whose rules have added defaults.
        let mut handed_on: FxHashMap<ModuleId, Arguments> = FxHashMap::default();
        for module in program.project.subtree(top) {
            if program.names.public_rule(module, name).is_some() {
                let from_above = program.project.lineage(module).find_map(|above| handed_on.get(&above));
                let arguments = from_above.unwrap_or(call.arguments);
                let completed = self.run_rule(module, name, CallInfo { arguments, ..call }, Repeat::Skip)?;
                if completed.len() > arguments.len() {
                    handed_on.insert(module, completed);
                }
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

    /// Gives the arguments for the cascade below.
    fn run_rule(&mut self, module: ModuleId, name: &SmolStr, call: CallInfo<'_>, repeat: Repeat) -> Outcome<Arguments> {
        let program = self.program;
        let Some(rule) = program.names.rule(module, name) else { return Ok(call.arguments.clone()) };
        let mut frame = self.frame(rule, name, module, call)?;
        let values: Vec<Value> =
            frame.locals[..rule.parameters.len()].iter().map(|local| local.value.clone()).collect();
        let key = (module, name.clone());
        if call.is_dependency && self.started.get(&key).is_some_and(|runs| runs.values().any(|run| run.under_way > 0)) {
            self.check_no_cycle(module, name, call)?;
        }
        let runs = self.started.entry(key.clone()).or_default();
        if let Some(run) = runs.get(&values).filter(|_| repeat == Repeat::Skip) {
            let why = if run.under_way == 0 { "it has run already" } else { "it is running" };
            console::detail(|| format!("module {}: skipping rule `{name}`, {why}", program.project.chain(module)));
            if let Some(steps) = run.steps.filter(|_| call.is_dependency) {
                self.world.depend_on(steps);
            }
            return Ok(frame.arguments);
        }
        runs.entry(values.clone()).or_default().under_way += 1;
        self.world.begin_rule();
        let outer_blocks = self.world.deferred_blocks();
        self.running_rules.push(Running { module, rule: name.clone(), is_computed: call.is_computed });
        let outcome = self.enter(rule, name, &mut frame);
        self.running_rules.pop();
        let outcome = self.world.perform_deferred(outer_blocks, outcome);
        let steps = self.world.end_rule();
        let run = self.started.entry(key).or_default().entry(values).or_default();
        *run = Started { under_way: run.under_way.saturating_sub(1), steps };
        if let Some(steps) = steps.filter(|_| call.is_dependency) {
            self.world.depend_on(steps);
        }
        outcome.map(|()| frame.arguments)
    }

    /// A rule under way is needed. Without a `RUNRULE` on the way, that is a call back, which has always been skipped.
    fn check_no_cycle(&self, module: ModuleId, name: &str, call: CallInfo<'_>) -> Outcome {
        let start = self.running_rules.iter().rposition(|one| one.module == module && one.rule == name);
        let (Some(start), Some(caller)) = (start, call.caller) else { return Ok(()) };
        let cycle = &self.running_rules[start..];
        if !call.is_computed && !cycle[1..].iter().any(|one| one.is_computed) {
            return Ok(());
        }
        let shown = |one: &Running| format!("{}.{}", self.program.project.chain(one.module), one.rule);
        let listed: Vec<String> = cycle.iter().chain(&cycle[..1]).map(shown).collect();
        let fault = Diagnostic::error(format!("rules depend on each other in a cycle: {}", listed.join(" -> ")));
        Err(caller.locate_stop(fault.help("remove one of these dependencies")))
    }

    fn frame(&mut self, routine: &Routine, name: &SmolStr, running: ModuleId, call: CallInfo<'_>) -> Outcome<Frame> {
        let project = &self.program.project;
        let stack = CallStack {
            routine: Some((routine.kind, name.clone())),
            module: project[running].name.clone(),
            source: Arc::clone(&project[routine.home].source),
            caller: call.caller.cloned(),
            cascade: call.cascade_from.map(|from| self.modules_between(from, running)).unwrap_or_default(),
        };
        let (arguments, stack) = (call.arguments.clone(), Arc::new(stack));
        let mut frame = Frame { running, home: routine.home, locals: Vec::new(), arguments, stack };
        self.bind(routine, name, &mut frame)?;
        Ok(frame)
    }

    fn enter(&mut self, routine: &Routine, name: &SmolStr, frame: &mut Frame) -> Outcome {
        let (program, running) = (self.program, frame.running);
        let Some(body) = program.body(routine) else { return Ok(()) };
        if let Some(caller) = frame.stack.caller.as_ref().filter(|_| self.call_depth >= limits::CALL_DEPTH) {
            let fault = Diagnostic::error(format!(
                "rules and functions call each other deeper than the limit of {}",
                limits::CALL_DEPTH
            ));
            return Err(caller.locate_stop(fault.help("a recursion needs a condition that ends it")));
        }
        let module = || program.project.chain(running);
        self.call_depth += 1;
        let outcome = self.nested(|interpreter| {
            for entry in &body.dependencies {
                match entry {
                    Entry::Rule(reference) => interpreter.depend_on(reference, frame)?,
                    Entry::Condition(condition, _) if interpreter.holds(condition, frame)? => {}
                    Entry::Condition(_, span) => {
                        let written = frame.stack.source.slice(*span);
                        console::detail(|| {
                            format!("module {}: skipping rule `{name}`, `{written}` is false", module())
                        });
                        return Ok(());
                    }
                }
            }
            if routine.kind == RoutineKind::Rule {
                console::detail(|| format!("module {}: running rule `{name}`", module()));
            }
            interpreter.block(&body.statements, frame)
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

    fn depend_on(&mut self, reference: &RuleReference, frame: &mut Frame) -> Outcome {
        let (caller, arguments) = (frame.origin(reference.span), self.arguments_of(reference, frame)?);
        let call = CallInfo { is_dependency: true, ..CallInfo::called_at(&caller, &arguments) };
        for (module, cascades) in self.program.dependency_targets(reference, frame.running, frame.home) {
            if cascades {
                self.cascade(module, &reference.name, call.cascading_from(module))?;
            } else {
                self.run_rule(module, &reference.name, call, Repeat::Skip)?;
            }
        }
        Ok(())
    }

    /// What `RUNRULE` does for one module.
    pub(super) fn depend_on_computed(
        &mut self,
        (module, name): (ModuleId, &SmolStr),
        cascades: bool,
        caller: &Origin,
        arguments: &Arguments,
    ) -> Outcome {
        let call = CallInfo { is_dependency: true, is_computed: true, ..CallInfo::called_at(caller, arguments) };
        // A chain of these cannot come back to itself, so it may be as long as the project is large.
        let depth = std::mem::take(&mut self.call_depth);
        let outcome = if cascades {
            self.cascade(module, name, call.cascading_from(module))
        } else {
            self.run_rule(module, name, call, Repeat::Skip).map(drop)
        };
        self.call_depth = depth;
        outcome
    }

    /// `module.rule()` or `Submodules.rule()`
    pub(super) fn call_rule(&mut self, reference: &RuleReference, frame: &mut Frame) -> Outcome {
        let caller = frame.origin(reference.span);
        self.world.forbid_in_step("a rule call").map_err(|stop| caller.locate_stop(stop))?;
        let arguments = self.arguments_of(reference, frame)?;
        let (name, call) = (&reference.name, CallInfo::called_at(&caller, &arguments));
        match reference.place {
            RulePlace::Own => self.run_rule(frame.running, name, call, Repeat::Run).map(drop),
            RulePlace::Module(module) => {
                if !self.is_local(module, name) {
                    self.forget_below(module, name);
                }
                self.run_with_cascade(module, name, call, Repeat::Run)
            }
            RulePlace::Submodules => {
                self.forget_below(frame.running, name);
                let children = &self.program.project[frame.running].children;
                children.iter().try_for_each(|child| self.cascade(*child, name, call.cascading_from(*child)))
            }
        }
    }

    /// `name(…)`
    pub(super) fn call(&mut self, name: &Name, written: &[Expr], frame: &mut Frame) -> Outcome {
        let Some((holder, routine)) = self.program.names.called(frame.running, frame.home, &name.text) else {
            return Ok(());
        };
        let caller = frame.origin(name.span);
        let arguments = self.named_arguments((routine, &name.text), written, name.span, frame)?;
        let call = CallInfo::called_at(&caller, &arguments);
        if routine.kind == RoutineKind::Rule {
            self.world.forbid_in_step("a rule call").map_err(|stop| caller.locate_stop(stop))?;
            return self.run_rule(holder, &name.text, call, Repeat::Run).map(drop);
        }
        let mut inner = self.frame(routine, &name.text, frame.running, call)?;
        self.enter(routine, &name.text, &mut inner)
    }
}
