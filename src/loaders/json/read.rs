//! Builds the shared tree straight from `serde_json`'s parser, with a bound on nesting.
//!
//! `scan` goes first. It blanks out comments and trailing commas, which the parser would refuse, and notes where the
//! numbers are. Each number that the parser meets is then taken from there, so that it keeps its spelling.

use std::cell::Cell;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use serde_json::error::Category;

use super::scan::scan;
use crate::loaders::parsing::{start_of_line, too_deep};
use crate::loaders::tree::{Node, OrderedMap};
use crate::source::limits::NESTING;
use crate::source::{Diagnostic, Source, Span, describe_lookalike};

pub fn load(source: &Arc<Source>) -> Result<Node, Diagnostic> {
    parse(source, Span::new(0, source.text.len()))
}

/// Reads the one JSON value that fills `span`.
pub fn parse(source: &Arc<Source>, span: Span) -> Result<Node, Diagnostic> {
    let scanned = scan(source.slice(span)).map_err(|offset| {
        let at = span.start() + offset;
        Diagnostic::error("this comment is never closed").at(source, Span::new(at, at + 2)).help("end it with `*/`")
    })?;
    let numbers = Numbers { text: &scanned.strict, places: &scanned.numbers, taken: Cell::new(0) };
    let mut parser = serde_json::Deserializer::from_str(&scanned.strict);
    parser.disable_recursion_limit();
    let builder = Builder { depth: 0, numbers: &numbers };
    let node = builder.deserialize(&mut parser).and_then(|built| parser.end().map(|()| built.into_node()));
    node.map_err(|error| explain(source, span, &scanned.strict, &error))
}

fn explain(source: &Arc<Source>, span: Span, text: &str, error: &serde_json::Error) -> Diagnostic {
    let line_start = start_of_line(text, error.line());
    let offset = match error.classify() {
        Category::Eof => text.trim_end().len(),
        _ => text.floor_char_boundary((line_start + error.column()).saturating_sub(1)),
    };
    let at = span.start() + offset;
    let found = text[offset..].chars().next().unwrap_or(' ');
    let message = error.to_string();
    let cause = message.split(" at line ").next().unwrap_or_default();
    let (cause, help) = match (error.classify(), describe_lookalike(found)) {
        (Category::Data, _) => return too_deep(source, at),
        (Category::Eof, _) if offset == 0 => ("there is no value".into(), "write `{}` for an empty object".into()),
        (Category::Eof, _) => (cause.replace("EOF while parsing", "it ends inside"), "close what is open".into()),
        (_, Some((name, instead))) => (format!("found {name}"), format!("replace it with {instead}")),
        _ => (cause.replace("ident", "`true`, `false`, `null` or text in quotes"), mend(cause, found).to_owned()),
    };
    Diagnostic::error(format!("this is not valid JSON: {cause}")).at(source, Span::new(at, at)).help(help)
}

fn mend(cause: &str, found: char) -> &'static str {
    match found {
        ',' => "remove this comma",
        _ if cause.contains("escape") => r"write a backslash as \\, and a character by number as \u00e9",
        _ if cause.contains("control character") => {
            r"close the text on its line; write a line break as \n, a tab as \t"
        }
        '/' | '#' => "a comment starts with `//`, or stands between `/*` and `*/`",
        _ if cause.contains("trailing characters") => "nothing may follow the value",
        _ if cause.contains("number") => "write a number as in 12, -0.5 or 1e6, with no leading zero",
        _ => "put keys and text in double quotes, a `:` after each key, and a `,` between members",
    }
}

/// The numbers as they are written, which the parser meets in this order.
struct Numbers<'a> {
    text: &'a str,
    places: &'a [Range<usize>],
    taken: Cell<usize>,
}

impl Numbers<'_> {
    fn next(&self) -> Node {
        let place = self.places.get(self.taken.replace(self.taken.get() + 1));
        Node::Number(self.text[place.cloned().unwrap_or_default()].into())
    }
}

#[derive(Clone, Copy)]
struct Builder<'a> {
    depth: usize,
    numbers: &'a Numbers<'a>,
}

enum Built {
    Node(Node),
    /// To keep a number's digits, `serde_json` hands them over as the one value of a map. They come as an owned
    /// string, which text from the input never does.
    Digits(Node),
}

impl Built {
    fn into_node(self) -> Node {
        match self {
            Self::Node(node) | Self::Digits(node) => node,
        }
    }
}

impl Builder<'_> {
    fn inner(self) -> Self {
        Self { depth: self.depth + 1, ..self }
    }

    fn at_most<E: de::Error>(self, depth: usize) -> Result<(), E> {
        if self.depth < depth { Ok(()) } else { Err(E::custom("too deep")) }
    }
}

impl<'de> DeserializeSeed<'de> for Builder<'_> {
    type Value = Built;

    fn deserialize<D: de::Deserializer<'de>>(self, parser: D) -> Result<Built, D::Error> {
        parser.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Builder<'_> {
    type Value = Built;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a value")
    }

    fn visit_unit<E>(self) -> Result<Built, E> {
        Ok(Built::Node(Node::Nothing))
    }

    fn visit_bool<E>(self, truth: bool) -> Result<Built, E> {
        Ok(Built::Node(Node::Truth(truth)))
    }

    fn visit_u64<E>(self, _: u64) -> Result<Built, E> {
        Ok(Built::Node(self.numbers.next()))
    }

    fn visit_i64<E>(self, _: i64) -> Result<Built, E> {
        Ok(Built::Node(self.numbers.next()))
    }

    fn visit_str<E>(self, text: &str) -> Result<Built, E> {
        Ok(Built::Node(Node::text(text)))
    }

    fn visit_string<E>(self, _: String) -> Result<Built, E> {
        Ok(Built::Digits(self.numbers.next()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Built, A::Error> {
        self.at_most(NESTING)?;
        let mut members = Vec::new();
        while let Some(member) = list.next_element_seed(self.inner())? {
            members.push(member.into_node());
        }
        Ok(Built::Node(Node::List(members.into())))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<Built, A::Error> {
        // One level of grace, for the map that is only a number.
        self.at_most(NESTING + 1)?;
        let mut entries = OrderedMap::default();
        while let Some(Built::Node(Node::Text(key))) = object.next_key_seed(self)? {
            match object.next_value_seed(self.inner())? {
                Built::Digits(number) => return Ok(Built::Node(number)),
                Built::Node(value) => entries.insert(key, value),
            };
        }
        self.at_most(NESTING)?;
        Ok(Built::Node(Node::Map(Arc::new(entries))))
    }
}
