//! Maven's order of versions: 1.0-alpha < 1.0-rc1 < 1.0-SNAPSHOT < 1.0 < 1.0-sp < 1.0-pc < 1.0-1 < 1.9 < 1.10.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use smol_str::{SmolStr, StrExt};

/// The qualifiers that Maven knows, from least to greatest. The empty one is a release; unknown ones come last.
const QUALIFIERS: [&str; 7] = ["alpha", "beta", "milestone", "rc", "snapshot", "", "sp"];

pub fn in_maven_order<'a>(versions: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    // Maven's order is not transitive for some odd versions. `sort` may panic on that; a heap does not.
    let heap: BinaryHeap<_> = versions.map(|version| (Key::new(version), version)).collect();
    heap.into_sorted_vec().into_iter().map(|(_, version)| version).collect()
}

/// Declared in the order in which unlike tokens compare.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Token {
    /// The position in `QUALIFIERS`, and the text.
    Qualifier(usize, SmolStr),
    /// A `-`, or a change between digits and letters: what follows ranks lower than after a `.`.
    Dash,
    /// How many digits, and the digits, without leading zeros.
    Number(usize, SmolStr),
}

impl Token {
    fn number(digits: &str) -> Self {
        let digits = digits.trim_start_matches('0');
        Self::Number(digits.len(), digits.into())
    }

    fn qualifier(word: &str, before_digit: bool) -> Self {
        let word = match word {
            "a" if before_digit => "alpha",
            "b" if before_digit => "beta",
            "m" if before_digit => "milestone",
            "cr" => "rc",
            "ga" | "final" | "release" => "",
            _ => word,
        };
        Self::Qualifier(QUALIFIERS.iter().position(|known| *known == word).unwrap_or(QUALIFIERS.len()), word.into())
    }

    /// How the token compares with the end of a shorter version.
    fn against_nothing(&self) -> Ordering {
        match self {
            Self::Qualifier(..) => self.cmp(&Self::qualifier("", false)),
            Self::Dash => Ordering::Equal,
            Self::Number(digits, _) => digits.cmp(&0),
        }
    }
}

struct Key(Vec<Token>);

impl Key {
    fn new(version: &str) -> Self {
        let version = version.to_lowercase_smolstr();
        let mut key = Self(Vec::new());
        let mut rest = version.as_str();
        while let Some(first) = rest.chars().next() {
            let length = rest.find(|c: char| matches!(c, '.' | '-') || c.is_ascii_digit() != first.is_ascii_digit());
            let (word, after) = rest.split_at(length.unwrap_or(rest.len()));
            let before_digit = after.starts_with(|c: char| c.is_ascii_digit());
            if word.is_empty() || first.is_ascii_digit() {
                key.0.push(Token::number(word));
            } else {
                // `1.0.rc1` and `1.0.Final` count as `1.0-rc1` and `1.0-Final`.
                if (before_digit || after.is_empty()) && !matches!(key.0.last(), None | Some(Token::Dash)) {
                    key.dash();
                }
                key.0.push(Token::qualifier(word, before_digit));
            }
            if !after.is_empty() && !after.starts_with('.') {
                key.dash();
            }
            rest = after.strip_prefix(['.', '-']).unwrap_or(after);
        }
        while key.0.pop_if(|token| token.against_nothing().is_eq()).is_some() {}
        key
    }

    /// Zeros and release words before a dash mean nothing: `1.0-a` is `1-a`.
    fn dash(&mut self) {
        while self.0.pop_if(|token| *token != Token::Dash && token.against_nothing().is_eq()).is_some() {}
        self.0.push(Token::Dash);
    }
}

impl Ord for Key {
    fn cmp(&self, other: &Self) -> Ordering {
        let mut comparisons = (0..self.0.len().max(other.0.len())).map(|at| match (self.0.get(at), other.0.get(at)) {
            (Some(left), Some(right)) => left.cmp(right),
            (Some(left), None) => left.against_nothing(),
            (None, right) => right.map_or(Ordering::Equal, |right| right.against_nothing().reverse()),
        });
        comparisons.find(|ordering| ordering.is_ne()).unwrap_or(Ordering::Equal)
    }
}

impl PartialOrd for Key {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Key {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn versions_come_in_mavens_order() {
        let ordered = "1-alpha 1.0-a2 1-beta-1 1-M1 1.0.RC1 1-rc10 1-SNAPSHOT 1.0 1-sp 1-pc 1-1 1.0.1 1.9 1.10 \
                       99999999999999999999999";
        let ordered: Vec<_> = ordered.split(' ').collect();
        assert_eq!(in_maven_order(ordered.iter().rev().copied()), ordered);
    }

    #[test]
    fn zeros_and_release_words_at_the_end_mean_nothing() {
        for same in ["1.0", "1.0.0", "1-0", "1.ga", "1.0.Final", "1-release", "01"] {
            assert!(Key::new(same) == Key::new("1"), "{same}");
        }
    }
}
