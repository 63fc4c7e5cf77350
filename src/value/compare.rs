//! Values as truth values and as numbers.

use std::cmp::Ordering;

use super::{Value, excerpt};
use crate::source::Diagnostic;
use crate::syntax::tree::Comparator;

pub fn truth(value: &Value) -> Result<bool, Diagnostic> {
    match value.as_scalar() {
        Some("true" | "yes" | "on" | "1") => Ok(true),
        Some("false" | "no" | "off" | "0" | "") => Ok(false),
        _ => Err(Diagnostic::error(format!("`{}` is neither true nor false", excerpt(&value.join(" "))))
            .note("alone, `true yes on 1` hold, and `false no off 0` and empty do not; compare anything else with `==` or `!=`")),
    }
}

/// A decimal number of any size, kept as digits so that no comparison is rounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Number<'a> {
    negative: bool,
    whole: &'a str,
    fraction: &'a str,
}

pub fn number(value: &Value) -> Result<Number<'_>, Diagnostic> {
    let text = value.as_scalar().unwrap_or_default();
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    if whole.len() + fraction.len() == 0 || !whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit()) {
        let fault = Diagnostic::error(format!("`{}` is not a single number", excerpt(&value.join(" "))));
        return Err(fault.note("`<`, `>`, `<=` and `>=` compare numbers; `==` and `!=` compare text"));
    }
    let (whole, fraction) = (whole.trim_start_matches('0'), fraction.trim_end_matches('0'));
    Ok(Number { negative: text.starts_with('-') && whole.len() + fraction.len() > 0, whole, fraction })
}

impl Number<'_> {
    fn compare(self, other: Self) -> Ordering {
        let size = (self.whole.len(), self.whole, self.fraction).cmp(&(other.whole.len(), other.whole, other.fraction));
        other.negative.cmp(&self.negative).then(if self.negative { size.reverse() } else { size })
    }
}

pub fn compare(left: &Value, comparator: Comparator, right: &Value) -> Result<bool, Diagnostic> {
    let equal = || **left == **right || left.as_scalar() == Some("") && right.as_scalar() == Some("");
    let order = || Ok::<_, Diagnostic>(number(left)?.compare(number(right)?));
    Ok(match comparator {
        Comparator::Equal => equal(),
        Comparator::Different => !equal(),
        Comparator::Less => order()?.is_lt(),
        Comparator::LessOrEqual => order()?.is_le(),
        Comparator::Greater => order()?.is_gt(),
        Comparator::GreaterOrEqual => order()?.is_ge(),
    })
}
