//! A script as it is written. Nothing here knows yet whether a word is a variable or text.

mod items;

use serde_derive::{Deserialize, Serialize};
use smol_str::SmolStr;

pub use items::*;

use crate::source::Span;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Name {
    pub text: SmolStr,
    pub span: Span,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Module {
    pub name: Name,
    pub span: Span,
    pub members: Vec<Member>,
}

impl Module {
    /// The lines of the Submodules block.
    pub fn submodules(&self) -> Vec<(SmolStr, Span)> {
        self.paths(|member| if let Member::Submodules(block) = member { Some(block) } else { None })
    }

    /// The lines of the Imports block.
    pub fn imports(&self) -> Vec<(SmolStr, Span)> {
        self.paths(|member| if let Member::Imports(block) = member { Some(block) } else { None })
    }

    fn paths(&self, wanted: fn(&Member) -> Option<&Block<Item>>) -> Vec<(SmolStr, Span)> {
        let lines = self.members.iter().find_map(wanted).into_iter().flat_map(|block| &block.entries);
        lines.filter_map(|line| Some((line.path()?, line.span))).collect()
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Member {
    Variables(Variables),
    Routine(Routine),
    Interface(Block<Item>),
    Submodules(Block<Item>),
    Imports(Block<Item>),
}

impl Member {
    pub fn span(&self) -> Span {
        match self {
            Self::Variables(block) => block.span,
            Self::Routine(routine) => routine.span,
            Self::Interface(block) | Self::Submodules(block) | Self::Imports(block) => block.span,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Variables {
    pub span: Span,
    pub entries: Vec<Declaration>,
    /// Each `DOTENV(…)`, after the number of declarations above it.
    pub settings: Vec<(usize, Statement)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Block<T> {
    pub span: Span,
    pub entries: Vec<T>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum RoutineKind {
    Function,
    Rule,
}

impl RoutineKind {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Function => "function",
            Self::Rule => "rule",
        }
    }
}

/// A function or a rule.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Routine {
    pub kind: RoutineKind,
    pub name: Name,
    pub span: Span,
    pub parameters: Vec<Parameter>,
    pub identifiers: Identifiers,
    pub dependencies: Vec<Entry>,
    pub body: Vec<Statement>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Parameter {
    pub name: Name,
    /// `name...`
    pub variadic: bool,
    /// The sign before its default.
    pub operator: Option<(Operator, Span)>,
    /// Absent after a sign if the default is empty.
    pub default: Option<Item>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Identifier {
    Public,
    Local,
    Inherited,
    Update,
    Input,
    Export,
    Words,
    Own,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Identifiers(pub Vec<(Identifier, Span)>);

impl Identifiers {
    pub fn has(&self, wanted: Identifier) -> bool {
        self.span_of(wanted).is_some()
    }

    pub fn span_of(&self, wanted: Identifier) -> Option<Span> {
        self.0.iter().find(|(identifier, _)| *identifier == wanted).map(|(_, span)| *span)
    }
}

/// One entry after `DEPENDENCY`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[allow(clippy::large_enum_variant, reason = "entries are few, and gone after verifying")]
pub enum Entry {
    /// `gen`, `gen(a)` or `other.gen`; a lone name may also turn out to be a variable.
    Name {
        path: Vec<Name>,
        /// Absent without parentheses.
        arguments: Option<Vec<Item>>,
        span: Span,
    },
    Condition(Condition),
}

/// A line of a Variables block, a `var`, or an assignment in a body.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Declaration {
    pub span: Span,
    pub identifiers: Identifiers,
    pub name: Name,
    pub alias: Option<Name>,
    pub index: Option<Index>,
    /// Absent in `NAME;`.
    pub operator: Option<Operator>,
    pub value: Vec<Item>,
    /// `name=word;` as shell code, which it is if the script has no such variable.
    pub as_command: Option<Box<Template>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Operator {
    /// `:=`
    Set,
    /// `+=`
    Append,
    /// `=`
    Constant,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Statement {
    pub span: Span,
    pub kind: StatementKind,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum StatementKind {
    Local(Declaration),
    Assignment(Declaration),
    If {
        clauses: Vec<Clause>,
        otherwise: Vec<Statement>,
    },
    For {
        variable: Name,
        collection: Item,
        body: Vec<Statement>,
    },
    Step(Step),
    Defer {
        header: Span,
        body: Vec<Statement>,
    },
    Call {
        prefix: Prefix,
        path: Vec<Name>,
        arguments: Vec<Item>,
        index: Option<Index>,
    },
    /// A lone word: a variable, another module's rule, or else the command in `text`.
    Word {
        prefix: Prefix,
        path: Vec<Name>,
        index: Option<Index>,
        text: Template,
    },
    Command {
        prefix: Prefix,
        text: Template,
    },
}

/// The signs before a command.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Prefix {
    /// `@`
    pub silent: bool,
    /// `-`
    pub ignores_failure: bool,
}

/// An `if` or an `elif`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Clause {
    /// From its keyword's end to the next `elif`, `else` or `end`.
    pub span: Span,
    pub condition: Condition,
    pub body: Vec<Statement>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Step {
    pub header: Span,
    pub outputs: Vec<Item>,
    pub inputs: Vec<Item>,
    pub depfile: Option<Item>,
    pub cached: bool,
    pub body: Vec<Statement>,
}
