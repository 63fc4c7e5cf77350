//! The values that altered text computes with.

use smol_str::{SmolStr, format_smolstr};

use crate::source::Diagnostic;

/// A script has only text, so its values keep the script's rules for what is a number, what holds and how a list is
/// written. The template's own values follow Java's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    Script,
    Template,
}

/// A list, a map and a loop are their number in the [`Memory`](super::memory::Memory), so all who hold one see it change.
#[derive(Clone)]
pub enum Datum {
    Undefined,
    Text(SmolStr, Origin),
    Integer(i128),
    Decimal(f64),
    Truth(bool),
    List(usize),
    Map(usize),
    /// A member of `entrySet()`: a list of the key and the value.
    Entry(usize),
    /// `$foreach`.
    Loop(usize),
}

/// What a property or a method gives. `None` if the value has no such member.
pub type Found = Result<Option<Datum>, Diagnostic>;

impl Datum {
    /// What a method without a result gives.
    pub const VOID: Self = Self::Text(SmolStr::new_static(""), Origin::Template);

    pub fn text(text: impl Into<SmolStr>) -> Self {
        Self::Text(text.into(), Origin::Template)
    }

    pub fn count(count: usize) -> Self {
        Self::Integer(count as i128)
    }

    /// What `indexOf` gives.
    pub fn position(position: Option<usize>) -> Self {
        position.map_or(Self::Integer(-1), Self::count)
    }

    pub fn number(text: &str) -> Option<Self> {
        /// No number of ours needs more, and a long text should not be scanned each time it is compared.
        const LONGEST: usize = 400;
        let in_a_number = |byte| matches!(byte, b'0'..=b'9' | b'-' | b'+' | b'.' | b'e' | b'E');
        if text.len() > LONGEST || text.starts_with('+') || !text.bytes().all(in_a_number) {
            return None;
        }
        if text.contains(['.', 'e', 'E']) {
            return text.parse().ok().filter(|number: &f64| number.is_finite()).map(Self::Decimal);
        }
        text.parse().ok().map(Self::Integer)
    }

    pub fn as_number(&self) -> Option<Self> {
        match self {
            Self::Integer(_) | Self::Decimal(_) => Some(self.clone()),
            Self::Text(text, Origin::Script) => Self::number(text),
            _ => None,
        }
    }

    /// For a message.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Undefined => "a reference without a value",
            Self::Text(..) => "text",
            Self::Integer(_) | Self::Decimal(_) => "a number",
            Self::Truth(_) => "a truth value",
            Self::List(_) => "a list",
            Self::Map(_) => "a map",
            Self::Entry(_) => "an entry of a map",
            Self::Loop(_) => "a loop",
        }
    }
}

/// As Java's `Double.toString` spells it.
pub fn spell_decimal(number: f64) -> SmolStr {
    if number == 0.0 || (1e-3..1e7).contains(&number.abs()) {
        return format_smolstr!("{number:?}");
    }
    let scientific = format_smolstr!("{number:E}");
    if scientific.contains('.') { scientific } else { scientific.replace('E', ".0E").into() }
}

#[expect(clippy::cast_precision_loss, reason = "Java widens a long to a double in the same way")]
pub fn as_decimal(number: &Datum) -> f64 {
    match *number {
        Datum::Integer(integer) => integer as f64,
        Datum::Decimal(decimal) => decimal,
        _ => f64::NAN,
    }
}

#[expect(clippy::cast_possible_truncation, reason = "Java drops the fraction too")]
pub fn as_integer(number: &Datum) -> i128 {
    match *number {
        Datum::Integer(integer) => integer,
        _ => as_decimal(number) as i128,
    }
}
