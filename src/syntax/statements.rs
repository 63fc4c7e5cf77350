//! Builds the statements of a body.

use super::items::{arguments, condition, index, item, template};
use super::tree::{
    Clause, Declaration, Form, Identifier, Identifiers, Operator, Piece, Prefix, Statement, StatementKind, Step,
    Template,
};
use super::{Pair, Rule, fitted, is_value_line, name, no_name, span};
use crate::source::Span;

pub(super) fn body(pair: Pair<'_>) -> Vec<Statement> {
    fitted(pair.into_inner().filter_map(statement))
}

pub(super) fn statement(pair: Pair<'_>) -> Option<Statement> {
    let span = span(&pair);
    let kind = match pair.as_rule() {
        Rule::local => StatementKind::Local(declaration(pair)),
        Rule::assignment => StatementKind::Assignment(assignment(pair)),
        Rule::if_statement => if_statement(pair),
        Rule::for_statement => for_statement(pair)?,
        Rule::step => StatementKind::Step(step(pair)),
        Rule::defer => defer(pair)?,
        Rule::call_statement | Rule::word_statement => call_or_word(pair),
        Rule::command => {
            let mut parts = pair.into_inner();
            let text = template(parts.next_back()?);
            StatementKind::Command { prefix: parts.next().map(|signs| prefix(&signs)).unwrap_or_default(), text }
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
        "OWN" => Identifier::Own,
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
        as_command: None,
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

fn assignment(pair: Pair<'_>) -> Declaration {
    let mut assignment = declaration(pair.clone());
    let (written, name) = (pair.as_str(), &assignment.name);
    let fits_the_shell = written.strip_prefix(name.text.as_str()).is_some_and(|rest| rest.starts_with('='))
        && name.text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
        && written.ends_with(';')
        && !written.ends_with("\\;")
        && !written.contains('\n');
    // In a value, these two mean something else than they would in a command.
    let reads_alike = assignment.value.first().is_none_or(|item| match item.form {
        Form::Call(..) => false,
        _ => !(written.contains("='") && written.ends_with("';") && written.contains("${")),
    });
    if fits_the_shell && reads_alike {
        let start = Span::new(name.span.start(), name.span.end() + 1);
        let mut pieces = vec![Piece::Text { text: written[..start.range().len()].into(), span: start }];
        if let Some(value) = pair.into_inner().flatten().find(is_value_line) {
            if span(&value).start() > start.end() {
                return assignment;
            }
            pieces.extend(template(value).0);
        }
        assignment.as_command = Some(Box::new(Template(pieces)));
    }
    assignment
}

fn prefix(pair: &Pair<'_>) -> Prefix {
    Prefix { silent: pair.as_str().contains('@'), ignores_failure: pair.as_str().contains('-') }
}

fn if_statement(pair: Pair<'_>) -> StatementKind {
    let mut clauses = Vec::new();
    let mut otherwise = Vec::new();
    for part in pair.into_inner() {
        match part.as_rule() {
            Rule::clause => {
                let (span, mut parts) = (span(&part), part.into_inner());
                if let (Some(test), Some(branch)) = (parts.next(), parts.next_back()) {
                    clauses.push(Clause { span, condition: condition(test), body: body(branch) });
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

fn defer(pair: Pair<'_>) -> Option<StatementKind> {
    let start = span(&pair).start();
    let inner = pair.into_inner().find(|part| part.as_rule() == Rule::body)?;
    Some(StatementKind::Defer { header: Span::new(start, span(&inner).start()), body: body(inner) })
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
    let (mut signs, mut path, mut listed, mut selected) = (Prefix::default(), Vec::with_capacity(1), None, None);
    let whole = pair.as_span();
    let mut start = whole.start();
    for part in pair.into_inner() {
        match part.as_rule() {
            Rule::prefix => (signs, start) = (prefix(&part), span(&part).end()),
            Rule::name | Rule::upper_name => path.push(name(&part)),
            Rule::arguments => listed = Some(arguments(part)),
            Rule::fixed_index | Rule::computed_index => selected = index(part),
            _ => {}
        }
    }
    if let Some(arguments) = listed {
        return StatementKind::Call { prefix: signs, path, arguments, index: selected };
    }
    let text = whole.as_str()[start - whole.start()..].into();
    let text = Template(vec![Piece::Text { text, span: Span::new(start, whole.end()) }]);
    StatementKind::Word { prefix: signs, path, index: selected, text }
}
