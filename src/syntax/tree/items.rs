//! Values and conditions as they are written.

use serde_derive::{Deserialize, Serialize};
use smol_str::SmolStr;

use super::Name;
use crate::source::Span;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Condition {
    pub span: Span,
    pub kind: ConditionKind,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum ConditionKind {
    Any(Vec<Condition>),
    All(Vec<Condition>),
    Not(Box<Condition>),
    Compare(Item, Comparator, Item),
    Alone(Item),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Comparator {
    Equal,
    Different,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

/// One line of a collection, one argument, or one side of a comparison.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Item {
    pub span: Span,
    pub form: Form,
    /// The white space between an argument and its comma, which `CONCAT` keeps.
    pub padding: Span,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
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

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Call {
    pub name: Name,
    pub span: Span,
    /// What `IF` has before its other arguments.
    pub condition: Option<Box<Condition>>,
    pub arguments: Vec<Item>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Index {
    /// `[*]`
    Every,
    Number(SmolStr, Span),
    Variable(Name),
    Computed(Box<Hole>),
}

/// Text with holes.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Template(pub Vec<Piece>);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Piece {
    /// `span` is where it was written; an escape makes it longer than `text`.
    Text {
        text: SmolStr,
        span: Span,
    },
    Hole(Box<Hole>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Hole {
    pub span: Span,
    pub target: HoleTarget,
    pub index: Option<Index>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum HoleTarget {
    Name(Name),
    /// `lib.FLAGS`
    Qualified(Name),
    Call(Call),
}

impl Item {
    /// The item as a line of a path list, where nothing is evaluated.
    pub fn path(&self) -> Option<SmolStr> {
        match &self.form {
            Form::Quoted { text, .. } | Form::Reference { text, .. } | Form::Text(text) => text.literal(),
            Form::Path(path) => Some(path.clone()),
            Form::Call(..) => None,
        }
    }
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
