//! Reads one line of an ECD file, and enforces the format's length limits.

use std::sync::Arc;

use pest::iterators::Pair;
use smol_str::SmolStr;

use crate::loaders::json;
use crate::loaders::parsing::{Expected, Grammar, Line};
use crate::loaders::tree::{Node, OrderedMap};
use crate::source::{Diagnostic, Span};

const LONGEST_SOURCE: usize = 100;
const LONGEST_PATH: usize = 1024;
const LONGEST_ELEMENT_NAME: usize = 512;
const LONGEST_DEPENDENCY_NAME: usize = 128;
const LONGEST_IDENTIFIER: usize = 32;

pub const QUERY_PREFIX: &str = "/*/";

pub enum Statement<'a> {
    Element(Description<'a>),
    Dependency(Description<'a>),
    Alert { title: SmolStr, level: SmolStr, details: Node },
}

/// What an element line or a dependency line says.
#[derive(Default)]
pub struct Description<'a> {
    pub path: &'a str,
    pub path_span: Span,
    pub kind: Option<SmolStr>,
    pub name: Option<SmolStr>,
    pub tags: Vec<SmolStr>,
    pub metadata: Option<Arc<OrderedMap<Node>>>,
}

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/ecd.pest"]
struct EcdGrammar;

pub const VERSION: Expected = ("`v1`", "an ECD file starts with the line `v1`, the only version there is");
pub const SOURCE: Expected = ("`source` and a name", "the line after `v1` names the source, as in `source shop`");

impl Grammar<Rule> for EcdGrammar {
    fn expected(rule: Rule) -> Option<Expected> {
        const IDENTIFIER: &str = "a type or tag is a lower-case letter, then lower-case letters, digits and hyphens";
        const ALERT: &str = r#"write an alert as in `! "title" [warning] "details"`"#;
        Some(match rule {
            Rule::no_version => VERSION,
            Rule::no_source => SOURCE,
            Rule::no_source_end => ("the end of the line", "put a name that has spaces in double quotes"),
            Rule::no_space => ("a space and then a path or title", "put a space after `>` or `!`"),
            Rule::no_string => ("a word, or text in closed quotes", "close the quote on the same line"),
            Rule::no_identifier => ("a type or tag", IDENTIFIER),
            Rule::no_type_end => ("`]` after the type", IDENTIFIER),
            Rule::no_tags_end => ("a space or `)` after the tag", IDENTIFIER),
            Rule::no_level => ("`[error]`, `[warning]` or `[info]`", ALERT),
            Rule::no_details => ("the alert's details, as a JSON string", ALERT),
            Rule::no_end => (
                "the end of the line",
                "the order is `path [type] name (tags) {metadata}`; quote text that has spaces, \
                 and give a comment a line of its own",
            ),
            _ => return None,
        })
    }
}

pub fn version(line: Line) -> Result<(), Diagnostic> {
    line.parse::<EcdGrammar, _>(Rule::version_line).map(drop)
}

pub fn source_name(line: Line) -> Result<SmolStr, Diagnostic> {
    let parts = line.parse::<EcdGrammar, _>(Rule::source_line)?;
    limited(line, &parts[0], "source name", LONGEST_SOURCE).map(SmolStr::new)
}

pub fn statement(line: Line<'_>) -> Result<Statement<'_>, Diagnostic> {
    // `>=` and `!=` are names of functions in some languages, and so can be elements.
    let marked = |mark: char| {
        let operator = |next: char| next.is_ascii_punctuation() && !matches!(next, '/' | '"');
        line.text.strip_prefix(mark).is_some_and(|rest| !rest.starts_with(operator))
    };
    if marked('>') {
        description(line, Rule::dependency_line).map(Statement::Dependency)
    } else if marked('!') {
        let parts = line.parse::<EcdGrammar, _>(Rule::alert_line)?;
        let details = json::parse(line.source, line.span_of(&parts[2]))?;
        Ok(Statement::Alert { title: unquoted(&parts[0]).into(), level: parts[1].as_str().into(), details })
    } else {
        description(line, Rule::element_line).map(Statement::Element)
    }
}

fn description(line: Line<'_>, rule: Rule) -> Result<Description<'_>, Diagnostic> {
    let is_dependency = rule == Rule::dependency_line;
    let mut description = Description::default();
    for part in line.parse::<EcdGrammar, _>(rule)? {
        let within = |what, longest| limited(line, &part, what, longest);
        match part.as_rule() {
            Rule::path if matches!(unquoted(&part), "" | "/" | QUERY_PREFIX) => {
                return Err(line.error_at(&part, "this path names nothing").help("write a path as in `/service/web`"));
            }
            Rule::path => {
                (description.path, description.path_span) = (within("path", LONGEST_PATH)?, line.span_of(&part));
            }
            Rule::kind if is_dependency && !description.path.starts_with(QUERY_PREFIX) => {
                return Err(line
                    .error_at(&part, "a dependency has no type")
                    .help("give the type on the element's own line; only a query such as `/*/name` takes one here"));
            }
            Rule::kind => description.kind = Some(within("type", LONGEST_IDENTIFIER)?.into()),
            Rule::name if is_dependency => {
                description.name = Some(within("dependency name", LONGEST_DEPENDENCY_NAME)?.into());
            }
            Rule::name => description.name = Some(within("element name", LONGEST_ELEMENT_NAME)?.into()),
            Rule::tag => description.tags.push(within("tag", LONGEST_IDENTIFIER)?.into()),
            _ => {
                if let Node::Map(metadata) = json::parse(line.source, line.span_of(&part))? {
                    description.metadata = Some(metadata);
                }
            }
        }
    }
    Ok(description)
}

fn unquoted<'a>(pair: &Pair<'a, Rule>) -> &'a str {
    pair.as_str().trim_matches('"')
}

fn limited<'a>(line: Line, pair: &Pair<'a, Rule>, what: &str, longest: usize) -> Result<&'a str, Diagnostic> {
    let text = unquoted(pair);
    let length = text.chars().count();
    if length > longest {
        let message = format!("this {what} is too long: it has {length} characters, and the limit is {longest}");
        return Err(line.error_at(pair, message).help("shorten it"));
    }
    Ok(text)
}
