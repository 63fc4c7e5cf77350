//! Walks the resolved tree. It changes nothing and reads no file itself: that is the [`World`]'s job.

mod arguments;
mod commands;
mod conditions;
mod declarations;
mod environment;
mod expressions;
mod modules;
mod rules;
mod statements;
mod variables;
mod words;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;

pub use arguments::Arguments;
pub use declarations::{Input, InputChange};

use crate::project::ModuleId;
use crate::source::{Diagnostic, Span};
use crate::stop::{Origin, Outcome, Stop, Trail};
use crate::syntax::tree::RoutineKind;
use crate::value::Value;
use crate::verify::program::Program;
use crate::world::World;
use declarations::Progress;
use environment::Environment;
use variables::Variables;

/// A rule that the command line asks for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Goal {
    pub module: ModuleId,
    pub rule: SmolStr,
    pub arguments: Arguments,
}

pub struct Interpreter<'a> {
    program: &'a Program,
    world: &'a mut World,
    variables: Variables<'a>,
    /// The rules that dependencies and cascades skip, for each list of arguments.
    started: FxHashMap<(ModuleId, SmolStr), FxHashMap<Vec<Value>, rules::Started>>,
    /// The rules under way, outermost first.
    running_rules: Vec<rules::Running>,
    /// How far the Variables block of each module and import has been evaluated.
    progress: Vec<Progress>,
    inputs: Arc<[Input]>,
    environment: Environment,
    /// The messages of the required inputs that were not given.
    missing_inputs: Vec<String>,
    /// A word with spaces that a hole has given to the command that is being written.
    joined_word: Option<SmolStr>,
    /// The warnings already given, by message.
    warned: FxHashSet<String>,
    call_depth: usize,
    block_depth: usize,
}

/// One running rule or function.
struct Frame {
    /// The module that it runs as.
    running: ModuleId,
    /// The module where it is written.
    home: ModuleId,
    locals: Vec<Local>,
    /// What a rule hands on to its cascade.
    arguments: Arguments,
    trail: Arc<Trail>,
}

#[derive(Clone, Default)]
struct Local {
    value: Value,
    constant: bool,
    /// For an `EXPORT var`, its position among those in force.
    export: Option<usize>,
}

impl Local {
    fn new(value: Value) -> Self {
        Self { value, ..Self::default() }
    }
}

impl Frame {
    /// The name of what runs, if that is a rule.
    fn rule(&self) -> Option<&str> {
        self.trail.routine.as_ref().filter(|(kind, _)| *kind == RoutineKind::Rule).map(|(_, name)| name.as_str())
    }

    fn origin(&self, span: Span) -> Origin {
        Origin { trail: Arc::clone(&self.trail), span }
    }

    fn blame(&self, span: Span, stop: impl Into<Stop>) -> Stop {
        self.origin(span).blame(stop)
    }
}

impl<'a> Interpreter<'a> {
    /// Evaluates the variables of the whole project.
    pub fn start(program: &'a Program, world: &'a mut World, inputs: &[Input]) -> Outcome<Self> {
        let mut interpreter = Self {
            program,
            world,
            variables: Variables::new(program),
            started: FxHashMap::default(),
            running_rules: Vec::new(),
            progress: vec![Progress::Waiting; program.code.len()],
            inputs: inputs.into(),
            environment: Environment::default(),
            missing_inputs: Vec::new(),
            joined_word: None,
            warned: FxHashSet::default(),
            call_depth: 0,
            block_depth: 0,
        };
        for module in program.project.subtree(ModuleId::ROOT) {
            program.project.scripts_of(module).try_for_each(|script| interpreter.declare_variables(script))?;
        }
        Ok(interpreter)
    }

    /// Runs a rule with its cascade, and waits for its steps.
    pub fn run(&mut self, goal: &Goal) -> Outcome {
        let ran = self.run_goal(goal);
        self.world.settle(ran)
    }

    /// A variable as `module` sees it. The error is why its value could not be computed.
    pub fn variable(&self, module: ModuleId, name: &str) -> Option<Outcome<Value>> {
        self.variables.read(module, module, name)
    }

    fn warn_once(&mut self, warning: &Diagnostic) {
        if self.warned.insert(warning.message().to_owned()) {
            crate::console::report(warning);
        }
    }
}

/// Runs the command line's rules in order. One that is named again starts afresh, as a new invocation would.
pub fn run_goals(program: &Program, world: &mut World, inputs: &[Input], goals: &[Goal]) -> Outcome {
    let mut rest = goals;
    while !rest.is_empty() {
        let repeated = (1..rest.len()).find(|position| rest[..*position].contains(&rest[*position]));
        let round;
        (round, rest) = rest.split_at(repeated.unwrap_or(rest.len()));
        world.start_afresh();
        let mut interpreter = Interpreter::start(program, world, inputs)?;
        interpreter.check_inputs(&goals[goals.len() - rest.len() - round.len()..])?;
        round.iter().try_for_each(|goal| interpreter.run(goal))?;
    }
    Ok(())
}
