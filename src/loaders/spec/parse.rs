//! Reads a spec as it is written, with references, arguments and altered text still open.

use std::sync::Arc;

use pest::iterators::{Pair, Pairs};
use smol_str::{SmolStr, StrExt, format_smolstr};

use super::altered::Template;
use super::value::Value;
use crate::loaders::parsing::{Expected, Grammar, too_deep, unexpected};
use crate::loaders::text::Text;
use crate::source::{Diagnostic, Source, Span};

pub struct Written {
    pub span: Span,
    pub form: Form,
}

pub enum Form {
    Literal(Value),
    Array(Box<[Written]>),
    /// Keys and values take turns.
    Dictionary(Box<[Written]>),
    Composite(SmolStr, Box<[Written]>),
    /// `name` or `urn:realm:number:name`, and the arguments.
    Reference(SmolStr, Box<[Written]>),
    Meta(SmolStr),
    /// The position and the description.
    Argument(usize, SmolStr),
    Altered(Template),
}

impl Written {
    /// The bytes that it takes in the file, without those of its members.
    pub fn own_length(&self) -> usize {
        match &self.form {
            Form::Array(_) | Form::Dictionary(_) => 0,
            Form::Composite(name, _) | Form::Reference(name, _) => name.len(),
            _ => self.span.range().len(),
        }
    }
}

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/spec.pest"]
struct SpecGrammar;

impl Grammar<Rule> for SpecGrammar {
    fn expected(rule: Rule) -> Option<Expected> {
        const ALTERED: &str = r#"write altered text as `@("…")`"#;
        Some(match rule {
            Rule::no_end => ("the end of the spec", "a spec is one value; put several in an array, `[a, b]`"),
            Rule::no_value => ("a value", r#"write "text", a number, TRUE, FALSE, [array], {dictionary} or name(…)"#),
            Rule::no_array_end => ("`,` or `]`", "put a comma between members, and close the array with `]`"),
            Rule::no_dictionary_end => ("`,` or `}`", "put a comma between entries, and close the dictionary with `}`"),
            Rule::no_call_end => ("`,` or `)`", "put a comma between arguments, and close them with `)`"),
            Rule::no_key => ("a key in quotes", r#"write an entry as `"key": value`, with no comma after the last"#),
            Rule::no_colon => ("`:` after the key", r#"write an entry as `"key": value`"#),
            Rule::no_altered => ("`(` and text in quotes", ALTERED),
            Rule::no_altered_end => ("`)` after the text", r#"inside the text, write a double quote as \""#),
            _ => return None,
        })
    }
}

pub fn parse(source: &Arc<Source>) -> Result<Written, Diagnostic> {
    let whole = Span::new(0, source.text.len());
    let mut values = members(source, SpecGrammar::run(Rule::spec, &source.text), whole)?.into_vec();
    Ok(values.swap_remove(0))
}

fn members(source: &Arc<Source>, pairs: Pairs<Rule>, holder: Span) -> Result<Box<[Written]>, Diagnostic> {
    let mut members = Vec::with_capacity(pairs.len());
    for pair in pairs {
        members.push(written(source, pair, holder)?);
    }
    Ok(members.into())
}

fn written(source: &Arc<Source>, pair: Pair<Rule>, holder: Span) -> Result<Written, Diagnostic> {
    let (span, text) = (Span::from(pair.as_span()), pair.as_str());
    let form = match pair.as_rule() {
        Rule::text if !text.contains('\\') => Form::Literal(Value::Text(text[1..text.len() - 1].into())),
        Rule::text | Rule::big_text => Form::Literal(Value::Text(unquoted(source, &pair, holder)?.text.into())),
        Rule::number => Form::Literal(Value::Number(plain_number(text))),
        Rule::truth => Form::Literal(Value::Truth(text == "TRUE")),
        Rule::meta => Form::Meta(text[2..text.len() - 1].into()),
        Rule::argument => {
            let inside = &text[2..text.len() - 1];
            let (position, description) = inside.split_once(':').unwrap_or((inside, ""));
            Form::Argument(position.parse().unwrap_or(usize::MAX), description.trim().into())
        }
        Rule::array => Form::Array(members(source, pair.into_inner(), span)?),
        Rule::dictionary => Form::Dictionary(members(source, pair.into_inner(), span)?),
        Rule::call => {
            let mut inner = pair.into_inner();
            let callee = inner.next().map_or("", |callee| callee.as_str());
            let is_type =
                !callee.starts_with("urn:") && callee.contains(|c: char| c.is_uppercase() || ".$".contains(c));
            let form = if is_type { Form::Composite } else { Form::Reference };
            form(callee.into(), members(source, inner, span)?)
        }
        Rule::altered => {
            let texts: Vec<_> =
                pair.into_inner().map(|part| unquoted(source, &part, span)).collect::<Result<_, _>>()?;
            Form::Altered(Template::parse(source, &texts[0])?)
        }
        _ => return Err(fault(source, &pair, holder)),
    };
    Ok(Written { span, form })
}

fn unquoted(source: &Arc<Source>, pair: &Pair<Rule>, holder: Span) -> Result<Text, Diagnostic> {
    match pair.as_rule() {
        Rule::text => Text::unescaped(source, pair.as_span().into()),
        Rule::big_text => Ok(Text::big(source, pair.as_span().into())),
        _ => Err(fault(source, pair, holder)),
    }
}

/// A leading zero would mean octal to Java, and is not JSON.
fn plain_number(written: &str) -> SmolStr {
    let sign = if written.starts_with('-') { "-" } else { "" };
    let digits = written.trim_start_matches(['+', '-', '0']).to_ascii_uppercase_smolstr();
    let zero = if digits.starts_with(|c: char| c.is_ascii_digit()) { "" } else { "0" };
    format_smolstr!("{sign}{zero}{digits}")
}

fn fault(source: &Arc<Source>, pair: &Pair<Rule>, holder: Span) -> Diagnostic {
    let (at, rest) = (pair.as_span().start(), pair.as_str());
    let never_closed = |what: &str, at: usize, help: &str| {
        Diagnostic::error(format!("this {what} is never closed")).at(source, Span::new(at, at + 1)).help(help)
    };
    match (pair.as_rule(), SpecGrammar::expected(pair.as_rule())) {
        (Rule::too_deep, _) => too_deep(source, holder.start()),
        (Rule::no_big_text_end, _) => never_closed("big text", at, r#"end it with """"#),
        (_, None) => never_closed("text", at, "end it with the quote it starts with; a quote inside takes a backslash"),
        (_, Some((what, how))) if rest.is_empty() && !source.text.trim().is_empty() => {
            let end = source.text.trim_end().len();
            Diagnostic::error(format!("expected {what}, found the end of the file"))
                .at(source, Span::new(end, end))
                .labelled(source, Span::new(holder.start(), holder.start() + 1), "this is never closed")
                .help(how)
        }
        (Rule::no_value, Some((what, how))) => unexpected(source, at, (what, value_mend(rest).unwrap_or(how))),
        (_, Some(expected)) => unexpected(source, at, expected),
    }
}

/// The mend for the usual ways of getting a value wrong.
fn value_mend(found: &str) -> Option<&'static str> {
    Some(match found.chars().next()? {
        _ if found.starts_with("true") || found.starts_with("false") => "truth values are upper case: TRUE and FALSE",
        _ if found.starts_with("urn:") => "refer to another user's spec as in `urn:github:42:name()`",
        '$' => "write an argument as `${0}` or `${0:description}`, and a meta as `${name}`",
        ']' | ')' | '}' => "a value is missing here, or there is a comma after the last member",
        '0'..='9' | '+' | '-' | '.' => "write a number as in 42, -8.5 or 67L",
        first if first.is_alphabetic() => "put text in quotes; a type or a reference takes parentheses, as in `name()`",
        _ => return None,
    })
}
