//! Wildcards: `*`, `?`, `[a-z]`, `{a,b}`, and `**` for any number of directories.

use glob::{MatchOptions, Pattern};

use super::braces::{alternatives, has_group};
use crate::source::Diagnostic;

/// No path is longer, and the matcher recurses once for each `*`.
const LONGEST_PATTERN: usize = 4096;

pub fn has_wildcard(text: &str) -> bool {
    has_simple_wildcard(text) || has_group(text)
}

pub(super) fn has_simple_wildcard(text: &str) -> bool {
    text.contains(['*', '?', '['])
}

/// A pattern for one name, or for a whole string. Text that is no valid pattern matches only itself.
#[derive(Clone, Debug)]
pub struct Wildcard(Vec<Alternative>);

#[derive(Clone, Debug)]
struct Alternative {
    text: String,
    pattern: Option<Pattern>,
}

impl Alternative {
    fn new(text: &str) -> Self {
        let mut single_stars: Vec<char> = text.chars().collect();
        single_stars.dedup_by(|a, b| *a == '*' && *b == '*');
        let usable = has_simple_wildcard(text) && text.len() <= LONGEST_PATTERN;
        let pattern = usable.then(|| Pattern::new(&String::from_iter(single_stars)).ok()).flatten();
        Self { text: text.to_owned(), pattern }
    }

    fn matches(&self, text: &str) -> bool {
        self.text == text
            || self.pattern.as_ref().is_some_and(|pattern| pattern.matches_with(text, MatchOptions::new()))
    }
}

impl Wildcard {
    /// Braces mean nothing here.
    pub(super) fn any_of(texts: &[impl AsRef<str>]) -> Self {
        Self(texts.iter().map(|text| Alternative::new(text.as_ref())).collect())
    }

    pub fn new(text: &str) -> Result<Self, Diagnostic> {
        Ok(Self::any_of(&alternatives(text)?))
    }

    /// Here `*` also matches `/` and a leading dot.
    pub fn matches_text(&self, text: &str) -> bool {
        self.0.iter().any(|alternative| alternative.matches(text))
    }

    /// A hidden name matches only a pattern that starts with a dot.
    pub fn matches_name(&self, name: &str) -> bool {
        let may_match = |alternative: &&Alternative| !name.starts_with('.') || alternative.text.starts_with('.');
        self.0.iter().filter(may_match).any(|alternative| alternative.matches(name))
    }
}

/// A pattern for a path, tested without looking at the disk.
#[derive(Debug)]
pub struct PathPattern(Vec<Parts>);

/// `None` stands for `**`.
type Parts = Vec<Option<Wildcard>>;

impl PathPattern {
    /// With too many alternatives, its braces are plain text.
    pub fn new(pattern: &str) -> Self {
        let split = |pattern: &String| {
            let parts = pattern.split('/').filter(|part| !matches!(*part, "" | "."));
            parts.map(|part| (part != "**").then(|| Wildcard::any_of(&[part]))).collect()
        };
        Self(alternatives(pattern).unwrap_or_else(|_| vec![pattern.to_owned()]).iter().map(split).collect())
    }

    /// Whether it matches `path` or a directory above it.
    pub fn covers(&self, path: &str) -> bool {
        let names: Vec<&str> = path.split('/').collect();
        self.0.iter().any(|parts| covers(parts, &names))
    }
}

fn covers(parts: &Parts, names: &[&str]) -> bool {
    // The numbers of names that the parts so far can have used up.
    let mut reached = vec![0];
    for part in parts {
        reached = match part {
            None => reached.first().map_or_else(Vec::new, |least| (*least..=names.len()).collect()),
            Some(wildcard) => {
                let fits = |used: &usize| names.get(*used).is_some_and(|name| wildcard.matches_name(name));
                reached.into_iter().filter(fits).map(|used| used + 1).collect()
            }
        };
    }
    !reached.is_empty()
}
