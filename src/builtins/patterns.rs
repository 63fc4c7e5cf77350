//! Built-ins that take a regular expression.

use regex_lite::{Captures, Regex};

use super::Call;
use crate::console::count;
use crate::source::Diagnostic;
use crate::stop::Outcome;
use crate::value::{Value, check_size, excerpt};

fn pattern(call: &Call<'_>) -> Outcome<Regex> {
    let text = call.scalar(1)?;
    Regex::new(text).map_err(|error| {
        let fault = Diagnostic::error(format!("`{}` is no regular expression: {error}", excerpt(text)));
        fault.help("put a pattern in single quotes, and `\\` before a sign that is meant as text").into()
    })
}

/// A group that took no part in the match is empty.
fn group<'t>(found: &Captures<'t>, number: usize) -> &'t str {
    found.get(number).map_or("", |group| group.as_str())
}

pub(super) fn find(call: &mut Call<'_>) -> Outcome<Value> {
    let pattern = pattern(call)?;
    let wanted = usize::from(pattern.captures_len() > 1)..pattern.captures_len();
    let matches = call.arguments[0].iter().filter_map(|text| pattern.captures(text));
    Ok(Value::collect(matches.flat_map(|found| wanted.clone().map(move |number| group(&found, number))))?)
}

enum Piece<'a> {
    Text(&'a str),
    Group(usize),
}

/// The crate would read `$1_old` as a group of that name, and quietly give nothing for it.
fn replacement<'a>(mut text: &'a str, pattern: &Regex) -> Outcome<Vec<Piece<'a>>> {
    let mut pieces = Vec::new();
    while let Some((before, after)) = text.split_once('$') {
        pieces.push(Piece::Text(before));
        let digits = after.bytes().take_while(u8::is_ascii_digit).count();
        let braced = after.strip_prefix('{').and_then(|inside| inside.split_once('}'));
        let Some((name, rest)) = braced.or((digits > 0).then(|| after.split_at(digits))) else {
            pieces.push(Piece::Text("$"));
            text = after.strip_prefix('$').unwrap_or(after);
            continue;
        };
        let number = name.parse().ok().or_else(|| pattern.capture_names().position(|known| known == Some(name)));
        let Some(number) = number.filter(|number| *number < pattern.captures_len()) else {
            let groups = count(pattern.captures_len() - 1, "group");
            let fault = Diagnostic::error(format!("there is no group `{}`: the pattern has {groups}", excerpt(name)));
            return Err(fault.help("`${1}` sets a group apart from a digit, and `$$` is a dollar sign").into());
        };
        pieces.push(Piece::Group(number));
        text = rest;
    }
    pieces.push(Piece::Text(text));
    Ok(pieces)
}

pub(super) fn substitute(call: &mut Call<'_>) -> Outcome<Value> {
    let pattern = pattern(call)?;
    let pieces = replacement(call.scalar(2)?, &pattern)?;
    let mut results = Value::default();
    for text in call.arguments[0].iter() {
        let (mut result, mut done) = (String::new(), 0);
        for found in pattern.captures_iter(text) {
            let Some(whole) = found.get(0) else { continue };
            result += &text[done..whole.start()];
            done = whole.end();
            for piece in &pieces {
                result += match piece {
                    Piece::Text(text) => text,
                    Piece::Group(number) => group(&found, *number),
                };
                check_size(result.len(), 0)?;
            }
        }
        results.push((result + &text[done..]).into())?;
    }
    Ok(results)
}
