//! Builds items, holes, calls and conditions.

use super::template::{quoted, raw, triple, unquoted};
use super::tree::{Call, Comparator, Condition, ConditionKind, Form, Hole, HoleTarget, Index, Item, Template};
use super::{Pair, Rule, fitted, name, no_name, span};
use crate::source::Span;

/// An item is the first form that fits all of it.
pub(super) fn item(pair: Pair<'_>) -> Item {
    let whole = span(&pair);
    if pair.as_rule() == Rule::path_item {
        return Item { span: whole, form: Form::Path(pair.as_str().into()), padding: Span::default() };
    }
    let mut parts = pair.clone().into_inner();
    let first = parts.next().filter(|first| span(first).start() == whole.start());
    let second = parts.next().filter(|second| matches!(second.as_rule(), Rule::fixed_index | Rule::computed_index));
    let fits = second.as_ref().or(first.as_ref()).is_some_and(|last| span(last).end() == whole.end());
    let form = match first.filter(|_| fits).map(|first| (first.as_rule(), first)) {
        Some((Rule::raw, first)) => Form::Quoted { text: raw(&first), multiline: false },
        Some((Rule::quoted, first)) => Form::Quoted { text: quoted(first, hole), multiline: false },
        Some((Rule::triple, first)) => Form::Quoted { text: triple(first, hole), multiline: true },
        Some((Rule::call, first)) => Form::Call(Box::new(call(first)), second.and_then(index).map(Box::new)),
        Some((Rule::reference, first)) => {
            let mut parts = first.into_inner();
            let variable = parts.next().map_or_else(|| no_name(&pair), |variable| name(&variable));
            Form::Reference { name: variable, index: parts.next().and_then(index).map(Box::new), text: template(pair) }
        }
        _ => Form::Text(template(pair)),
    };
    Item { span: whole, form, padding: Span::default() }
}

/// Unquoted text or a command.
pub(super) fn template(pair: Pair<'_>) -> Template {
    unquoted(pair, hole)
}

fn empty_item(span: Span) -> Item {
    Item { span, form: Form::Text(Template::default()), padding: Span::default() }
}

fn call(pair: Pair<'_>) -> Call {
    let mut call = Call { name: no_name(&pair), span: span(&pair), condition: None, arguments: Vec::new() };
    for part in pair.into_inner() {
        match part.as_rule() {
            Rule::arguments | Rule::pattern_arguments => call.arguments = arguments(part),
            Rule::if_arguments => {
                let test = part.clone().into_inner().find(|inner| inner.as_rule() == Rule::entry_condition);
                call.condition = test.map(condition).map(Box::new);
                call.arguments = arguments(part);
            }
            _ => call.name = name(&part),
        }
    }
    call
}

pub(super) fn arguments(pair: Pair<'_>) -> Vec<Item> {
    fitted(
        pair.into_inner()
            .filter(|part| matches!(part.as_rule(), Rule::argument | Rule::pattern_argument))
            .map(argument),
    )
}

fn argument(pair: Pair<'_>) -> Item {
    let whole = span(&pair);
    let padding = pair.as_str().len() - pair.as_str().trim_end_matches([' ', '\t']).len();
    let before_comma = pair.get_input()[whole.end()..].starts_with(',');
    let written = pair.into_inner().find(|part| matches!(part.as_rule(), Rule::argument_item | Rule::pattern_item));
    let mut argument = written.map_or_else(|| empty_item(whole), item);
    if before_comma {
        argument.padding = Span::new(whole.end() - padding, whole.end());
    }
    argument
}

/// A `hole`, or the inside of a `computed_index`, which has the same parts.
pub(super) fn hole(pair: Pair<'_>) -> Hole {
    let mut result = Hole { span: span(&pair), target: HoleTarget::Name(no_name(&pair)), index: None };
    for part in pair.into_inner() {
        match part.as_rule() {
            Rule::name => result.target = HoleTarget::Name(name(&part)),
            Rule::qualified => result.target = HoleTarget::Qualified(name(&part)),
            Rule::call | Rule::hole_call => result.target = HoleTarget::Call(call(part)),
            Rule::fixed_index | Rule::computed_index => result.index = index(part),
            Rule::hole => return hole(part),
            _ => {}
        }
    }
    result
}

pub(super) fn index(pair: Pair<'_>) -> Option<Index> {
    if pair.as_rule() == Rule::computed_index {
        return Some(Index::Computed(Box::new(hole(pair))));
    }
    let inside = pair.into_inner().next()?;
    Some(match inside.as_rule() {
        Rule::every => Index::Every,
        Rule::number => Index::Number(inside.as_str().into(), span(&inside)),
        _ => Index::Variable(name(&inside)),
    })
}

/// `&&` binds more tightly than `||`.
pub(super) fn condition(pair: Pair<'_>) -> Condition {
    let whole = span(&pair);
    let (mut alternatives, mut terms) = (Vec::new(), Vec::new());
    for part in pair.into_inner() {
        match part.as_rule() {
            Rule::term | Rule::entry_term => terms.push(term(part)),
            Rule::junctor if part.as_str() == "||" => {
                alternatives.push(joined(std::mem::take(&mut terms), ConditionKind::All, whole));
            }
            _ => {}
        }
    }
    alternatives.push(joined(terms, ConditionKind::All, whole));
    joined(alternatives, ConditionKind::Any, whole)
}

fn joined(mut parts: Vec<Condition>, join: fn(Vec<Condition>) -> ConditionKind, span: Span) -> Condition {
    if parts.len() == 1 { parts.remove(0) } else { Condition { span, kind: join(parts) } }
}

fn term(pair: Pair<'_>) -> Condition {
    let whole = span(&pair);
    let (mut negated, mut bracket, mut sign) = (false, None, None);
    let mut sides = [empty_item(whole), empty_item(whole)];
    for part in pair.into_inner() {
        match part.as_rule() {
            Rule::negation => negated = !negated,
            Rule::condition => bracket = Some(condition(part)),
            Rule::comparator => sign = Some(comparator(part.as_str())),
            Rule::operand | Rule::entry_operand => sides[usize::from(sign.is_some())] = item(part),
            _ => {}
        }
    }
    let [left, right] = sides;
    let plain = bracket.unwrap_or_else(|| match sign {
        Some(sign) => Condition { span: left.span.to(right.span), kind: ConditionKind::Compare(left, sign, right) },
        None => Condition { span: left.span, kind: ConditionKind::Alone(left) },
    });
    if negated { Condition { span: whole, kind: ConditionKind::Not(Box::new(plain)) } } else { plain }
}

fn comparator(sign: &str) -> Comparator {
    match sign {
        "==" => Comparator::Equal,
        "!=" => Comparator::Different,
        "<" => Comparator::Less,
        "<=" => Comparator::LessOrEqual,
        ">" => Comparator::Greater,
        _ => Comparator::GreaterOrEqual,
    }
}
