//! Asks other modules: `${lib.FLAGS}`, `MODULEVALUE` and `RUNRULE`.

use rustc_hash::FxHashSet;
use smol_str::SmolStr;

use super::{Arguments, Frame, Interpreter, Progress};
use crate::project::ModuleId;
use crate::source::{Diagnostic, Span, did_you_mean};
use crate::stop::Outcome;
use crate::value::{Value, excerpt};
use crate::verify::program::Expr;

/// The third argument of `RUNRULE`.
const ALONE: &str = "alone";

fn one_name<'v>(value: &'v Value, noun: &str) -> Result<&'v SmolStr, Diagnostic> {
    match &**value {
        [name] => Ok(name),
        _ => Err(Diagnostic::error(format!("this takes the name of one {noun}, not {} names", value.len()))),
    }
}

impl Interpreter<'_> {
    fn module_called(&self, name: &str, span: Span, frame: &Frame) -> Outcome<ModuleId> {
        self.program.project.find_by_value(frame.running, frame.home, name).map_err(|fault| frame.error_at(span, fault))
    }

    pub(super) fn module_variable(
        &mut self,
        module: ModuleId,
        name: &str,
        span: Span,
        frame: &Frame,
    ) -> Outcome<Value> {
        let holder = &self.program.project[module];
        match name {
            "PATH" => return Ok(Value::scalar(holder.directory.clone())),
            "MODULENAME" => return Ok(Value::scalar(holder.name.clone())),
            _ => {}
        }
        let too_early = || Diagnostic::error(format!("`{}.{name}` has no value yet", holder.name));
        if frame.stack.routine.is_none() && module != frame.running {
            let (waiting, unsettled) = self.unevaluated(module);
            if let Some(needed) = self.first_needed(name, &waiting, &unsettled) {
                let fault = too_early().note(format!("it may depend on `{needed}`, which is still to be set"));
                return Err(
                    frame.error_at(span, fault.help("move this line further down, or read the value in a rule"))
                );
            }
            for script in waiting {
                self.nested(|interpreter| interpreter.declare_variables(script))?;
            }
        }
        match self.variables.read(module, module, name) {
            Some(Err(stop)) if frame.stack.routine.is_some() => Err(frame.error_at(span, stop)),
            Some(value) => value,
            None => Err(frame.error_at(span, too_early())),
        }
    }

    /// A Variables block may ask a module whose turn has not come, which is then taken early. These are the scripts
    /// to evaluate for that, from the top down, and the variables that half-evaluated ones above it have yet to set.
    fn unevaluated(&self, module: ModuleId) -> (Vec<ModuleId>, FxHashSet<&str>) {
        let (mut waiting, mut unsettled) = (Vec::new(), FxHashSet::default());
        for script in self.program.project.scopes(module) {
            match self.progress[script.0] {
                Progress::Waiting => waiting.push(script),
                Progress::At(position) => {
                    let lines = &self.program.code[script.0].declarations[position..];
                    unsettled.extend(lines.iter().map(|line| line.assignment.name.text.as_str()));
                }
                Progress::Done => {}
            }
        }
        waiting.reverse();
        (waiting, unsettled)
    }

    /// An unsettled variable that the waiting scripts would inherit, so that evaluating them now would be wrong.
    fn first_needed(&self, asked: &str, waiting: &[ModuleId], unsettled: &FxHashSet<&str>) -> Option<SmolStr> {
        let mut unsettled = unsettled.clone();
        let mut needed = None;
        for line in waiting.iter().flat_map(|script| &self.program.code[script.0].declarations) {
            line.assignment.value.walk(true, &mut |expr, _| match expr {
                Expr::Variable(read) if unsettled.contains(&*read.text) => needed = Some(read.text.clone()),
                _ => {}
            });
            let name = &line.assignment.name.text;
            if unsettled.remove(&**name) && !line.creates {
                needed = Some(name.clone());
            }
        }
        needed.or_else(|| unsettled.get(asked).map(SmolStr::new))
    }

    /// `MODULEVALUE`. A third argument is the name as it was written, if that is also a variable of the caller.
    pub(super) fn module_values(&mut self, arguments: &[Value], span: Span, frame: &Frame) -> Outcome<Value> {
        let program = self.program;
        let mut values = Value::default();
        for module in arguments[0].iter() {
            let module = self.module_called(module, span, frame)?;
            let readable = |given| {
                let name = one_name(given, "variable")?;
                program.names.check_readable(&program.project, module, name, frame.running).map(|()| name)
            };
            let name = match (readable(&arguments[1]), arguments.get(2)) {
                (Err(fault), Some(word)) => readable(word).map_err(|_| fault),
                (found, _) => found,
            };
            let name = name.map_err(|fault| frame.error_at(span, fault))?;
            values
                .append(&self.module_variable(module, name, span, frame)?)
                .map_err(|fault| frame.error_at(span, fault))?;
        }
        Ok(values)
    }

    /// `RUNRULE`
    pub(super) fn run_rules(&mut self, arguments: &[Value], span: Span, frame: &Frame) -> Outcome {
        let (program, caller) = (self.program, frame.origin(span));
        self.world.forbid_in_step("`RUNRULE`").map_err(|stop| caller.locate_stop(stop))?;
        let rule = one_name(&arguments[1], "rule").map_err(|fault| caller.locate_stop(fault))?;
        let alone = match arguments.get(2).map(|word| word.join(" ")).as_deref() {
            None | Some("") => false,
            Some(ALONE) => true,
            Some(other) => {
                let message = format!("the third argument of `RUNRULE` is `{ALONE}`, not `{}`", excerpt(other));
                return Err(caller.locate_stop(Diagnostic::error(message).help("several modules go into one variable")));
            }
        };
        let handed_on = if frame.rule() == Some(rule) { frame.arguments.clone() } else { Arguments::new() };
        for module in arguments[0].iter() {
            let module = self.module_called(module, span, frame)?;
            self.check_rule(module, rule, alone, frame.running).map_err(|fault| caller.locate_stop(fault))?;
            let cascades = !alone && program.dependency_cascades(module, rule, frame.running);
            self.depend_on_computed((module, rule), cascades, &caller, &handed_on)?;
        }
        Ok(())
    }

    /// What the verifier checks of the entry `module.rule`.
    fn check_rule(&self, module: ModuleId, rule: &str, may_lack: bool, asking: ModuleId) -> Result<(), Diagnostic> {
        let (names, project) = (&self.program.names, &self.program.project);
        let holder = &project[module].name;
        match names.rule(module, rule) {
            Some(found) if found.is_local() && module != asking => {
                let fault = Diagnostic::error(format!("the rule `{rule}` is LOCAL to module `{holder}`"));
                Err(fault.help("remove IS LOCAL there to share it"))
            }
            None if !may_lack && project.subtree(module).all(|below| names.public_rule(below, rule).is_none()) => {
                let known = project.subtree(module).flat_map(|below| names.rule_names(below));
                let fault = Diagnostic::error(format!("module `{holder}` has no rule `{}`", excerpt(rule)));
                Err(fault.maybe_help(did_you_mean(rule, known)))
            }
            _ => Ok(()),
        }
    }
}
