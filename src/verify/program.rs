//! The resolved tree that the interpreter walks.

use std::sync::Arc;

use smol_str::SmolStr;

use super::names::{Names, Routine};
use crate::builtins::Builtin;
use crate::project::{ModuleId, Project};
use crate::source::Span;
use crate::syntax::shell::Quoting;
use crate::syntax::tree::{Comparator, Name, Operator, Prefix};
use crate::value::Value;

#[derive(Debug)]
pub struct Program {
    pub project: Arc<Project>,
    pub names: Names,
    /// One for each module and import.
    pub code: Vec<Code>,
}

impl Program {
    /// A routine's statements, wherever they are written. Absent only in a project that did not verify.
    pub fn body(&self, routine: &Routine) -> Option<&Body> {
        self.code[routine.home.0].bodies.get(routine.position)
    }
}

#[derive(Debug, Default)]
pub struct Code {
    pub declarations: Vec<Declaration>,
    /// Each `DOTENV(…)` of the Variables block, after the number of declarations above it.
    pub settings: Vec<(usize, Call)>,
    /// One for each rule and function, in the order of the script.
    pub bodies: Vec<Body>,
}

/// A line of the Variables block.
#[derive(Debug)]
pub struct Declaration {
    /// Whether the line creates the variable; otherwise it changes one that exists.
    pub creates: bool,
    pub input: bool,
    /// False for `NAME;`.
    pub has_value: bool,
    /// The value as it is written.
    pub written: Span,
    pub assignment: Assignment,
}

#[derive(Debug, Default)]
pub struct Body {
    /// One for each parameter.
    pub defaults: Vec<Option<Expr>>,
    pub dependencies: Vec<Entry>,
    pub statements: Vec<Statement>,
    /// How many parameters, loop variables and `var`s live at once.
    pub locals: usize,
}

#[derive(Debug)]
pub enum Entry {
    Rule(RuleReference),
    Condition(Condition, Span),
}

#[derive(Debug)]
pub struct RuleReference {
    pub place: RulePlace,
    pub name: SmolStr,
    pub arguments: Vec<Expr>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RulePlace {
    /// In the running module, with no cascade.
    Own,
    Module(ModuleId),
    Submodules,
}

#[derive(Debug)]
pub enum Statement {
    /// `var`
    Declare {
        slot: usize,
        value: Expr,
        constant: bool,
        /// Its name in the environment of commands.
        export: Option<SmolStr>,
    },
    Assign(Assignment),
    If {
        clauses: Vec<(Condition, Vec<Statement>)>,
        otherwise: Vec<Statement>,
    },
    For {
        slot: usize,
        collection: Expr,
        body: Vec<Statement>,
    },
    Step(Box<Step>),
    Defer {
        header: Span,
        body: Vec<Statement>,
    },
    /// A function or rule of the running module.
    Call {
        name: Name,
        arguments: Vec<Expr>,
    },
    CallRule(RuleReference),
    Builtin(Call),
    Command(Command),
}

#[derive(Debug)]
pub struct Assignment {
    pub name: Name,
    /// The slot, if the name is a local.
    pub slot: Option<usize>,
    pub index: Option<Expr>,
    pub operator: Operator,
    pub update: bool,
    pub value: Expr,
}

#[derive(Debug)]
pub struct Step {
    pub span: Span,
    pub outputs: Expr,
    pub inputs: Expr,
    pub depfile: Option<Expr>,
    /// `IS CACHED`
    pub cached: bool,
    pub body: Vec<Statement>,
}

#[derive(Debug)]
pub enum Condition {
    Any(Vec<Condition>),
    All(Vec<Condition>),
    Not(Box<Condition>),
    Compare { left: Expr, comparator: Comparator, right: Expr, span: Span },
    Alone(Expr, Span),
}

#[derive(Debug)]
pub enum Expr {
    Literal(Value),
    Local(usize),
    /// A variable of the running module, or else of the module where this is written.
    Variable(Name),
    /// `${lib.FLAGS}`
    ModuleVariable(ModuleId, Box<Name>),
    Call(Box<Call>),
    Element {
        collection: Box<Expr>,
        index: Box<Expr>,
        span: Span,
    },
    Text(Box<Text>),
    /// `IF(…)`, with the values for true and for false.
    If(Box<(Condition, Expr, Expr)>),
    /// The elements of all, in order.
    List(Vec<Expr>, Span),
}

#[derive(Debug)]
pub struct Call {
    pub builtin: &'static Builtin,
    pub span: Span,
    pub arguments: Vec<Expr>,
    /// In place of the arguments, for a built-in that takes a command.
    pub command: Option<Command>,
    /// The locals in scope with their slots, for a built-in that finds variables by name.
    pub locals: Vec<(SmolStr, usize)>,
    /// The keys of a selection that are written as a variable's bare name, with their positions.
    pub bare_variables: Vec<(usize, Name)>,
}

/// Text with holes.
#[derive(Debug)]
pub struct Text {
    pub span: Span,
    pub parts: Vec<TextPart>,
    /// An empty hole must not leave `/` or `/*`.
    pub guards_root: bool,
}

#[derive(Debug)]
pub enum TextPart {
    Literal(SmolStr),
    Hole(Hole),
}

#[derive(Debug)]
pub struct Hole {
    pub value: Expr,
    pub fill: Fill,
    pub span: Span,
}

/// What a hole does with its elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fill {
    /// Joins them with spaces.
    Joined,
    /// Takes one or none, because it touches text.
    Single,
    /// `[*]`: repeats the text around it.
    Each,
}

#[derive(Debug)]
pub struct Command {
    pub span: Span,
    pub prefix: Prefix,
    /// The slot of a local called `SHELL`, if one is in scope.
    pub local_shell: Option<usize>,
    pub line: Line,
}

#[derive(Debug)]
pub enum Line {
    Written {
        parts: Vec<ShellPart>,
        strict: bool,
    },
    Script(Box<Script>),
    /// Each element is the code of one command.
    Constructed(Expr),
    /// A program and its arguments.
    Program(Expr),
}

/// A `"""` string with a `#!` line or with arguments.
#[derive(Debug)]
pub struct Script {
    /// The words of the `#!` line; none without one.
    pub interpreter: Vec<SmolStr>,
    pub is_shell: bool,
    pub parts: Vec<ShellPart>,
    pub arguments: Expr,
}

#[derive(Debug)]
pub enum ShellPart {
    Code(SmolStr),
    /// A hole that is a whole word: one word for each element.
    Words(Expr, Span),
    /// Any other word with a hole in it.
    Word(ShellWord),
    /// Only inside a [`ShellPart::Word`].
    Hole(ShellHole),
}

#[derive(Debug)]
pub struct ShellWord {
    pub span: Span,
    pub parts: Vec<ShellPart>,
    /// Nothing written in or right after it means anything to the shell, so it can be quoted as a whole.
    pub plain: bool,
}

#[derive(Debug)]
pub struct ShellHole {
    pub hole: Hole,
    /// Absent for `RAW`, which is pasted as code.
    pub quoting: Option<Quoting>,
    pub after_variable: bool,
}
