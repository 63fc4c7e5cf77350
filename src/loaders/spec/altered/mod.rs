//! Altered text, `@("…")`: a template in a subset of Apache Velocity. These are its parts once it is parsed.
//!
//! The grammar yields a flat row of text, references and directives, and `parse` pairs the directives up into blocks.
//! `render` walks the blocks. A string in an expression is a template itself, so each of the two is one recursive
//! walk with a second file for expressions: `parse_expression` and `evaluate`.

mod dashes;
mod datum;
mod evaluate;
mod memory;
mod methods;
mod operators;
mod parse;
mod parse_expression;
mod render;

use smol_str::SmolStr;

pub use render::RenderContext;

use crate::source::Span;
use datum::Datum;
use operators::Operator;

pub struct Template(Box<[Piece]>);

enum Piece {
    Text(String),
    /// With the number of backslashes in front of it.
    Reference(usize, Box<Reference>),
    Argument {
        position: usize,
        description: SmolStr,
        written: SmolStr,
        span: Span,
    },
    Set(Box<Reference>, Box<Expression>),
    /// The branches in order; `#else` has no condition.
    If(Vec<(Option<Expression>, Template)>),
    Foreach(SmolStr, Box<Expression>, Template),
    Break,
}

struct Reference {
    name: SmolStr,
    accesses: Vec<Access>,
    /// `$!name` gives nothing where `$name` would stay as written.
    quiet: bool,
    default: Option<Box<Expression>>,
    written: SmolStr,
    span: Span,
}

enum Access {
    Property(SmolStr),
    Method(SmolStr, Vec<Expression>),
    Index(Expression),
}

struct Expression {
    span: Span,
    term: Term,
}

enum Term {
    Literal(Datum),
    /// Text in double quotes is a template itself.
    Interpolated(Template),
    Reference(Box<Reference>),
    List(Vec<Expression>),
    /// The first and the last number.
    Range(Vec<Expression>),
    /// Keys and values take turns.
    Map(Vec<Expression>),
    /// Innermost last. Neither this nor `Chain` nests with its length, so that no walk recurses with it.
    Prefixed(Vec<Prefix>, Box<Expression>),
    /// Operators of one precedence, from left to right.
    Chain(Box<Expression>, Vec<(Operator, Expression)>),
}

#[derive(Clone, Copy)]
enum Prefix {
    Not,
    Minus,
}
