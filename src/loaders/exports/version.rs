//! OSGi versions, and the changes that raise them.

use std::fmt;

use smol_str::SmolStr;

/// OSGi holds each number in a Java `int`.
pub const GREATEST_NUMBER: i32 = i32::MAX;

/// Ordered as OSGi orders versions: by the numbers, then by the qualifier as text.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Version {
    numbers: [i32; 3],
    qualifier: SmolStr,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Change {
    #[default]
    None,
    Micro,
    Minor,
    Major,
}

impl Change {
    pub fn named(name: &str) -> Option<Self> {
        [Self::None, Self::Micro, Self::Minor, Self::Major]
            .into_iter()
            .find(|change| change.name().eq_ignore_ascii_case(name))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Micro => "micro",
            Self::Minor => "minor",
            Self::Major => "major",
        }
    }
}

impl Version {
    /// Reads what the grammar has accepted. `None` if a number is too great.
    pub fn parse(text: &str) -> Option<Self> {
        let mut parts = text.splitn(4, '.');
        let mut numbers = [0; 3];
        for (number, part) in numbers.iter_mut().zip(&mut parts) {
            *number = part.parse().ok()?;
        }
        Some(Self { numbers, qualifier: parts.next().unwrap_or_default().into() })
    }

    /// `None` if the raised number is too great.
    pub fn raised(&self, change: Change) -> Option<Self> {
        let [major, minor, micro] = self.numbers;
        let numbers = match change {
            Change::None => self.numbers,
            Change::Micro => [major, minor, micro.checked_add(1)?],
            Change::Minor => [major, minor.checked_add(1)?, 0],
            Change::Major => [major.checked_add(1)?, 0, 0],
        };
        Some(Self { numbers, qualifier: self.qualifier.clone() })
    }
}

impl fmt::Display for Version {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [major, minor, micro] = self.numbers;
        let dot = if self.qualifier.is_empty() { "" } else { "." };
        write!(formatter, "{major}.{minor}.{micro}{dot}{}", self.qualifier)
    }
}
