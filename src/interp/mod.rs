//! Walks the resolved tree. It changes nothing and reads no file itself: that is the [`World`]'s job.

mod arguments;
mod assignments;
mod commands;
mod conditions;
mod context;
mod declarations;
mod environment;
mod expressions;
mod frame;
mod modules;
mod request;
mod rules;
mod statements;
mod variables;
mod words;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;

pub use frame::Arguments;
pub use request::{Goal, Input, InputChange};

use crate::project::ModuleId;
use crate::source::Diagnostic;
use crate::steps::RuleRun;
use crate::stop::Outcome;
use crate::value::Value;
use crate::verify::program::Program;
use crate::world::World;
use environment::Environment;
use frame::{Frame, Local};
use variables::Variables;

pub struct Interpreter<'a> {
    program: &'a Program,
    world: &'a mut World,
    variables: Variables<'a>,
    /// The rules that dependencies and cascades skip, for each list of arguments.
    started: FxHashMap<(ModuleId, SmolStr), FxHashMap<Vec<Value>, Started>>,
    /// The rules under way, outermost first.
    running_rules: Vec<Running>,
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

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    Waiting,
    /// The declaration at this position is being evaluated.
    At(usize),
    Done,
}

/// A rule that has been started with one list of arguments.
#[derive(Default)]
struct Started {
    under_way: usize,
    /// What its latest finished run submitted.
    steps: Option<RuleRun>,
}

/// A rule under way.
struct Running {
    module: ModuleId,
    rule: SmolStr,
    is_computed: bool,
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
        self.world.wait_after(ran)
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
