//! A script as it is written. Nothing here knows yet whether a word is a variable or text.

use smol_str::SmolStr;

use crate::source::Span;

#[derive(Clone, Debug)]
pub struct Name {
    pub text: SmolStr,
    pub span: Span,
}

#[derive(Debug)]
pub struct Module {
    pub name: Name,
    pub span: Span,
    pub members: Vec<Member>,
}

#[derive(Debug)]
pub enum Member {
    Variables(Block<Declaration>),
    Routine(Routine),
    Interface(Block<Item>),
    Submodules(Block<Item>),
}

#[derive(Debug)]
pub struct Block<T> {
    pub span: Span,
    pub entries: Vec<T>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
#[derive(Debug)]
pub struct Routine {
    pub kind: RoutineKind,
    pub name: Name,
    pub span: Span,
    pub parameters: Vec<Name>,
    pub identifiers: Identifiers,
    pub dependencies: Vec<Entry>,
    pub body: Vec<Statement>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Identifier {
    Public,
    Local,
    Inherited,
    Update,
    Input,
    Export,
    Words,
}

#[derive(Debug, Default)]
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
#[derive(Debug)]
#[allow(clippy::large_enum_variant, reason = "entries are few, and gone after verifying")]
pub enum Entry {
    /// `gen`, `gen()` or `other.gen`; a lone name may also turn out to be a variable.
    Name {
        path: Vec<Name>,
        parentheses: bool,
        span: Span,
    },
    Condition(Condition),
}

/// A line of a Variables block, a `var`, or an assignment in a body.
#[derive(Debug)]
pub struct Declaration {
    pub span: Span,
    pub identifiers: Identifiers,
    pub name: Name,
    pub alias: Option<Name>,
    pub index: Option<Index>,
    /// Absent in `NAME;`.
    pub operator: Option<Operator>,
    pub value: Vec<Item>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    /// `:=`
    Set,
    /// `+=`
    Append,
    /// `=`
    Constant,
}

#[derive(Debug)]
pub struct Statement {
    pub span: Span,
    pub kind: StatementKind,
}

#[derive(Debug)]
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
    Call {
        silent: bool,
        path: Vec<Name>,
        arguments: Vec<Item>,
        index: Option<Index>,
    },
    /// A lone word: a variable, another module's rule, or else the command in `text`.
    Word {
        silent: bool,
        path: Vec<Name>,
        index: Option<Index>,
        text: Template,
    },
    Command {
        silent: bool,
        text: Template,
    },
}

/// An `if` or an `elif`.
#[derive(Debug)]
pub struct Clause {
    pub condition: Condition,
    pub body: Vec<Statement>,
}

#[derive(Debug)]
pub struct Step {
    pub header: Span,
    pub outputs: Vec<Item>,
    pub inputs: Vec<Item>,
    pub depfile: Option<Item>,
    pub cached: bool,
    pub body: Vec<Statement>,
}

#[derive(Debug)]
pub struct Condition {
    pub span: Span,
    pub kind: ConditionKind,
}

#[derive(Debug)]
pub enum ConditionKind {
    Any(Vec<Condition>),
    All(Vec<Condition>),
    Not(Box<Condition>),
    Compare(Item, Comparator, Item),
    Alone(Item),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparator {
    Equal,
    Different,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

/// One line of a collection, one argument, or one side of a comparison.
#[derive(Debug)]
pub struct Item {
    pub span: Span,
    pub form: Form,
    /// The white space between an argument and its comma, which `CONCAT` keeps.
    pub padding: Span,
}

#[derive(Debug)]
pub enum Form {
    /// In any of the three kinds of quotes, with escapes already replaced.
    Quoted {
        text: Template,
        multiline: bool,
    },
    Call(Box<Call>, Option<Box<Index>>),
    /// A name, perhaps indexed: a variable if one is visible, else `text`.
    Reference {
        name: Name,
        index: Option<Box<Index>>,
        text: Template,
    },
    Text(Template),
    /// A line of a value that is a plain path. Large projects are full of them, and this takes no allocation.
    Path(SmolStr),
}

#[derive(Debug)]
pub struct Call {
    pub name: Name,
    pub span: Span,
    pub arguments: Vec<Item>,
}

#[derive(Debug)]
pub enum Index {
    /// `[*]`
    Every,
    Number(SmolStr, Span),
    Variable(Name),
    Computed(Box<Hole>),
}

/// Text with holes.
#[derive(Debug, Default)]
pub struct Template(pub Vec<Piece>);

#[derive(Debug)]
pub enum Piece {
    /// `span` is where it was written; an escape makes it longer than `text`.
    Text {
        text: SmolStr,
        span: Span,
    },
    Hole(Box<Hole>),
}

#[derive(Debug)]
pub struct Hole {
    pub span: Span,
    pub target: HoleTarget,
    pub index: Option<Index>,
}

#[derive(Debug)]
pub enum HoleTarget {
    Name(Name),
    Call(Call),
}

impl Template {
    pub fn holes(&self) -> impl Iterator<Item = &Hole> {
        self.0.iter().filter_map(|piece| match piece {
            Piece::Hole(hole) => Some(&**hole),
            Piece::Text { .. } => None,
        })
    }

    /// The text, if there is no hole in it.
    pub fn literal(&self) -> Option<SmolStr> {
        match self.0.as_slice() {
            [Piece::Text { text, .. }] => Some(text.clone()),
            _ => self.holes().next().is_none().then(|| self.marked().into()),
        }
    }

    /// The text with a NUL for each hole.
    pub fn marked(&self) -> String {
        self.0.iter().map(Piece::marked).collect()
    }
}

impl Piece {
    pub fn marked(&self) -> &str {
        match self {
            Self::Text { text, .. } => text,
            Self::Hole(_) => "\0",
        }
    }
}
