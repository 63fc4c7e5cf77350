//! Built-ins on whole collections.

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::Call;
use crate::paths::{Wildcard, has_wildcard};
use crate::stop::Outcome;
use crate::value::Value;

pub(super) fn size(call: &mut Call<'_>) -> Outcome<Value> {
    Ok(Value::scalar(call.arguments[0].len().to_string()))
}

pub(super) fn has(call: &mut Call<'_>) -> Outcome<Value> {
    let wanted: FxHashSet<_> = call.arguments[1].iter().collect();
    Ok(Value::truth(call.arguments[0].iter().any(|element| wanted.contains(element))))
}

pub(super) fn join(call: &mut Call<'_>) -> Outcome<Value> {
    Ok(Value::scalar(call.arguments[0].joined(call.scalar(1)?)?))
}

/// A collection of patterns matches where any of them does.
fn keep(call: &Call<'_>, matching: bool) -> Outcome<Value> {
    if call.arguments[0].is_empty() {
        return Ok(Value::default());
    }
    let exact: FxHashSet<&str> = call.arguments[1].iter().map(smol_str::SmolStr::as_str).collect();
    let patterns = exact.iter().filter(|text| has_wildcard(text)).map(|text| Wildcard::new(text));
    let patterns = patterns.collect::<Result<Vec<_>, _>>()?;
    let matches = |text: &str| exact.contains(text) || patterns.iter().any(|pattern| pattern.matches_text(text));
    Ok(Value::collect(call.arguments[0].iter().filter(|element| matches(element) == matching).cloned())?)
}

pub(super) fn filter(call: &mut Call<'_>) -> Outcome<Value> {
    keep(call, true)
}

pub(super) fn exclude(call: &mut Call<'_>) -> Outcome<Value> {
    keep(call, false)
}

pub(super) fn sort(call: &mut Call<'_>) -> Outcome<Value> {
    let mut elements = call.arguments[0].to_vec();
    elements.sort_unstable();
    Ok(Value::collect(elements)?)
}

pub(super) fn unique(call: &mut Call<'_>) -> Outcome<Value> {
    let mut seen = FxHashSet::with_capacity_and_hasher(call.arguments[0].len(), FxBuildHasher);
    Ok(Value::collect(call.arguments[0].iter().filter(|element| seen.insert(*element)).cloned())?)
}

pub(super) fn reverse(call: &mut Call<'_>) -> Outcome<Value> {
    Ok(Value::collect(call.arguments[0].iter().rev().cloned())?)
}
