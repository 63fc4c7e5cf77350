//! Builds the statements of a body.

use super::blocks::no_name;
use super::items::{arguments, condition, index, item};
use super::template::template;
use super::tree::{
    Clause, Declaration, Identifier, Identifiers, Operator, Piece, Statement, StatementKind, Step, Template,
};
use super::{Pair, Rule, fitted, is_value_line, name, span};
use crate::source::Span;

pub(super) fn body(pair: Pair<'_>) -> Vec<Statement> {
    fitted(pair.into_inner().filter_map(statement))
}

pub(super) fn statement(pair: Pair<'_>) -> Option<Statement> {
    let span = span(&pair);
    let kind = match pair.as_rule() {
        Rule::local => StatementKind::Local(declaration(pair)),
        Rule::assignment => StatementKind::Assignment(declaration(pair)),
        Rule::if_statement => if_statement(pair),
        Rule::for_statement => for_statement(pair)?,
        Rule::step => StatementKind::Step(step(pair)),
        Rule::call_statement | Rule::word_statement => call_or_word(pair),
        Rule::command => {
            let silent = pair.as_str().starts_with('@') && pair.as_str().len() > 1;
            StatementKind::Command { silent, text: template(pair.into_inner().next_back()?) }
        }
        _ => return None,
    };
    Some(Statement { span, kind })
}

pub(super) fn identifier(pair: &Pair<'_>) -> (Identifier, Span) {
    let identifier = match pair.as_str().to_ascii_uppercase().as_str() {
        "LOCAL" => Identifier::Local,
        "INHERITED" => Identifier::Inherited,
        "UPDATE" => Identifier::Update,
        "INPUT" => Identifier::Input,
        "EXPORT" => Identifier::Export,
        "WORDS" => Identifier::Words,
        _ => Identifier::Public,
    };
    (identifier, span(pair))
}

pub(super) fn operator(pair: &Pair<'_>) -> Operator {
    match pair.as_str() {
        "+=" => Operator::Append,
        "=" => Operator::Constant,
        _ => Operator::Set,
    }
}

pub(super) fn declaration(pair: Pair<'_>) -> Declaration {
    let mut declaration = Declaration {
        span: span(&pair),
        identifiers: Identifiers::default(),
        name: no_name(&pair),
        alias: None,
        index: None,
        operator: None,
        value: Vec::new(),
    };
    for part in pair.into_inner() {
        match part.as_rule() {
            Rule::identifier => declaration.identifiers.0.push(identifier(&part)),
            Rule::name => declaration.name = name(&part),
            Rule::alias => declaration.alias = part.into_inner().next().map(|alias| name(&alias)),
            Rule::fixed_index | Rule::computed_index => declaration.index = index(part),
            Rule::operator => declaration.operator = Some(operator(&part)),
            Rule::value => {
                declaration.value = fitted(part.into_inner().filter(|line| is_value_line(line)).map(item));
            }
            _ => {}
        }
    }
    declaration
}

fn if_statement(pair: Pair<'_>) -> StatementKind {
    let mut clauses = Vec::new();
    let mut otherwise = Vec::new();
    for part in pair.into_inner() {
        match part.as_rule() {
            Rule::clause => {
                let mut parts = part.into_inner();
                if let (Some(test), Some(branch)) = (parts.next(), parts.next_back()) {
                    clauses.push(Clause { condition: condition(test), body: body(branch) });
                }
            }
            Rule::body => otherwise = body(part),
            _ => {}
        }
    }
    StatementKind::If { clauses, otherwise }
}

fn for_statement(pair: Pair<'_>) -> Option<StatementKind> {
    let mut parts = pair.into_inner();
    let mut next = |wanted: Rule| parts.find(|part| part.as_rule() == wanted);
    Some(StatementKind::For {
        variable: name(&next(Rule::name)?),
        collection: item(next(Rule::header_item)?),
        body: body(next(Rule::body)?),
    })
}

fn step(pair: Pair<'_>) -> Step {
    let items = |list: Pair<'_>| fitted(list.into_inner().filter(|part| part.as_rule() == Rule::step_item).map(item));
    let start = span(&pair).start();
    let mut step = Step {
        header: span(&pair),
        outputs: Vec::new(),
        inputs: Vec::new(),
        depfile: None,
        cached: false,
        body: Vec::new(),
    };
    for part in pair.into_inner() {
        match part.as_rule() {
            Rule::outputs => step.outputs = items(part),
            Rule::inputs => step.inputs = items(part),
            Rule::depfile => step.depfile = part.into_inner().next_back().map(item),
            Rule::cached => step.cached = true,
            Rule::body => {
                step.header = Span::new(start, span(&part).start());
                step.body = body(part);
            }
            _ => {}
        }
    }
    step
}

fn call_or_word(pair: Pair<'_>) -> StatementKind {
    let (mut silent, mut path, mut listed, mut selected) = (false, Vec::with_capacity(1), None, None);
    let whole = pair.as_span();
    let mut start = whole.start();
    for part in pair.into_inner() {
        match part.as_rule() {
            Rule::silent => (silent, start) = (true, span(&part).end()),
            Rule::name | Rule::upper_name => path.push(name(&part)),
            Rule::arguments => listed = Some(arguments(part)),
            Rule::fixed_index | Rule::computed_index => selected = index(part),
            _ => {}
        }
    }
    if let Some(arguments) = listed {
        return StatementKind::Call { silent, path, arguments, index: selected };
    }
    let text = whole.as_str()[start - whole.start()..].into();
    let text = Template(vec![Piece::Text { text, span: Span::new(start, whole.end()) }]);
    StatementKind::Word { silent, path, index: selected, text }
}
