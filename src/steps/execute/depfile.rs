//! Reads the list of files that a compiler says it used.

use std::path::Path;

use pest::Parser;
use pest::error::InputLocation;

use crate::source::{Diagnostic, Span, decode, display_path, io_cause, limits, read_limited};
use crate::steps::plan::Step;
use grammar::{DepfileParser, Rule};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "../grammar/depfile.pest"]
    pub struct DepfileParser;
}

/// The paths in the step's depfile, if it has one.
pub fn of_step(step: &Step, directory: &Path) -> Result<Vec<String>, Diagnostic> {
    step.depfile.as_ref().map_or_else(|| Ok(Vec::new()), |path| read(&directory.join(path)))
}

fn read(path: &Path) -> Result<Vec<String>, Diagnostic> {
    let bytes = read_limited(path, limits::DATA_FILE_BYTES).map_err(|error| {
        Diagnostic::error(format!("cannot read the depfile `{}`: {}", display_path(path), io_cause(&error)))
    })?;
    parse(path, bytes)
}

/// Every prerequisite of every rule, in order.
pub fn parse(path: &Path, bytes: Vec<u8>) -> Result<Vec<String>, Diagnostic> {
    let source = decode(path, bytes)?;
    let pairs = DepfileParser::parse(Rule::depfile, &source.text).map_err(|error| {
        let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
        let fault = Diagnostic::error("this line of the depfile is not a rule").at(&source, Span::new(at, at));
        fault.help("a depfile holds lines such as `a.o: a.c a.h`, as `cc -MMD -MF` writes them")
    })?;
    let names = pairs.flat_map(pest::iterators::Pair::into_inner).filter(|pair| pair.as_rule() == Rule::prerequisite);
    let unescaped = names.map(|name| {
        let parts = name.into_inner().map(|part| match (part.as_rule(), part.as_str()) {
            (Rule::escaped_blank, text) => &text[text.len() / 2..],
            (Rule::escaped, text) => &text[1..],
            (_, text) => text,
        });
        parts.collect::<String>()
    });
    // Order-only prerequisites follow a `|`.
    Ok(unescaped.filter(|name| name != "|").collect())
}
