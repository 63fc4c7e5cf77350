//! Built-ins on strings. Positions count Unicode characters.

use super::Call;
use crate::source::Diagnostic;
use crate::stop::{Outcome, Stop};
use crate::value::{self, Value, check_size, excerpt};

pub(super) fn concatenate(call: &mut Call<'_>) -> Outcome<Value> {
    Ok(value::concatenate(call.arguments)?)
}

fn searched_text<'a>(call: &Call<'a>) -> Outcome<&'a str> {
    Some(call.scalar(1)?).filter(|text| !text.is_empty()).ok_or_else(|| {
        let fault = Diagnostic::error(format!("`{}` cannot look for the empty string", call.name));
        fault.help("a space or a comma needs quotes: `\" \"`").into()
    })
}

pub(super) fn replace(call: &mut Call<'_>) -> Outcome<Value> {
    let (old, new) = (searched_text(call)?, call.scalar(2)?);
    let occurrences: usize = call.arguments[0].iter().map(|text| text.matches(old).count()).sum();
    check_size(
        occurrences.saturating_mul(new.len()).saturating_add(call.arguments[0].bytes() - occurrences * old.len()),
        0,
    )?;
    call.each(|text| text.replace(old, new))
}

/// `None` for a whole number that no position can have.
fn position(call: &Call<'_>, argument: usize) -> Outcome<Option<usize>> {
    let text = call.scalar(argument)?;
    let digits = text.strip_prefix('-').unwrap_or(text);
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(Stop::error(format!("`{}` is not a whole number", excerpt(text))));
    }
    Ok(text.parse().ok())
}

pub(super) fn substring(call: &mut Call<'_>) -> Outcome<Value> {
    let range = position(call, 1)?.zip(position(call, 2)?);
    call.each(|text| {
        let offset = |position: usize| text.char_indices().map(|(offset, _)| offset).chain([text.len()]).nth(position);
        range.and_then(|(start, end)| text.get(offset(start)?..offset(end)?)).unwrap_or_default()
    })
}

pub(super) fn index_of(call: &mut Call<'_>) -> Outcome<Value> {
    let (text, part) = (call.scalar(0)?, call.scalar(1)?);
    Ok(Value::scalar(text.find(part).map_or(0, |offset| text[..offset].chars().count()).to_string()))
}

pub(super) fn split(call: &mut Call<'_>) -> Outcome<Value> {
    let (text, delimiter) = (call.scalar(0)?, searched_text(call)?);
    Ok(Value::collect(call.arguments[0].iter().flat_map(|_| text.split(delimiter)))?)
}

pub(super) fn words(call: &mut Call<'_>) -> Outcome<Value> {
    Ok(call.arguments[0].words()?)
}

pub(super) fn upper(call: &mut Call<'_>) -> Outcome<Value> {
    call.each(str::to_uppercase)
}

pub(super) fn lower(call: &mut Call<'_>) -> Outcome<Value> {
    call.each(str::to_lowercase)
}

pub(super) fn trim(call: &mut Call<'_>) -> Outcome<Value> {
    call.each(str::trim)
}

/// Whether the test holds for any element of the first argument with any of the second.
fn any_pair(call: &Call<'_>, test: fn(&str, &str) -> bool) -> Value {
    Value::truth(call.arguments[0].iter().any(|text| call.arguments[1].iter().any(|part| test(text, part))))
}

pub(super) fn contains(call: &mut Call<'_>) -> Outcome<Value> {
    Ok(any_pair(call, |text, part| text.contains(part)))
}

pub(super) fn starts_with(call: &mut Call<'_>) -> Outcome<Value> {
    Ok(any_pair(call, |text, part| text.starts_with(part)))
}

pub(super) fn ends_with(call: &mut Call<'_>) -> Outcome<Value> {
    Ok(any_pair(call, |text, part| text.ends_with(part)))
}
