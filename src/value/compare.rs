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
#[derive(Clone, Copy, Debug)]
pub struct Number<'a> {
    /// How it compares with zero.
    sign: Ordering,
    /// The power of ten of its first digit.
    magnitude: i128,
    /// From the first digit that is not zero to the last; the point may be among them.
    digits: &'a str,
}

pub fn number(value: &Value) -> Result<Number<'_>, Diagnostic> {
    Number::parse(value.as_scalar().unwrap_or_default()).ok_or_else(|| {
        let fault = Diagnostic::error(format!("`{}` is not a single number", excerpt(&value.join(" "))));
        fault.note("`<`, `>`, `<=` and `>=` compare numbers; `==` and `!=` compare text")
    })
}

impl<'a> Number<'a> {
    fn parse(text: &'a str) -> Option<Self> {
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
        let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
        let exponent: i64 = exponent.parse().ok()?;
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        if whole.len() + fraction.len() == 0 || !whole.bytes().chain(fraction.bytes()).all(|it| it.is_ascii_digit()) {
            return None;
        }
        let digits = mantissa.trim_matches(['0', '.']);
        if digits.is_empty() {
            return Some(Self { sign: Ordering::Equal, magnitude: 0, digits });
        }
        let leading_zeros = whole.bytes().chain(fraction.bytes()).take_while(|digit| *digit == b'0').count();
        let magnitude = i128::from(exponent) + whole.len() as i128 - leading_zeros as i128 - 1;
        let sign = if text.starts_with('-') { Ordering::Less } else { Ordering::Greater };
        Some(Self { sign, magnitude, digits })
    }

    fn compare(self, other: Self) -> Ordering {
        let digits = |number: Self| number.digits.bytes().filter(u8::is_ascii_digit);
        let size = self.magnitude.cmp(&other.magnitude).then_with(|| digits(self).cmp(digits(other)));
        self.sign.cmp(&other.sign).then(if self.sign.is_lt() { size.reverse() } else { size })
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
