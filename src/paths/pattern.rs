//! Wildcards: `*`, `?`, `[a-z]`, and `**` for any number of directories.

use glob::{MatchOptions, Pattern};

/// No path is longer, and the matcher recurses once for each `*`.
const LONGEST_PATTERN: usize = 4096;

pub fn has_wildcard(text: &str) -> bool {
    text.contains(['*', '?', '['])
}

/// A pattern for one name, or for a whole string. Text that is no valid pattern matches only itself.
#[derive(Clone, Debug)]
pub struct Wildcard {
    text: String,
    pattern: Option<Pattern>,
}

impl Wildcard {
    pub fn new(text: &str) -> Self {
        let mut single_stars: Vec<char> = text.chars().collect();
        single_stars.dedup_by(|a, b| *a == '*' && *b == '*');
        let usable = has_wildcard(text) && text.len() <= LONGEST_PATTERN;
        let pattern = usable.then(|| Pattern::new(&String::from_iter(single_stars)).ok()).flatten();
        Self { text: text.to_owned(), pattern }
    }

    /// Here `*` also matches `/` and a leading dot.
    pub fn matches_text(&self, text: &str) -> bool {
        self.text == text
            || self.pattern.as_ref().is_some_and(|pattern| pattern.matches_with(text, MatchOptions::new()))
    }

    /// A hidden name matches only a pattern that starts with a dot.
    pub fn matches_name(&self, name: &str) -> bool {
        (!name.starts_with('.') || self.text.starts_with('.')) && self.matches_text(name)
    }
}

/// A pattern for a path, tested without looking at the disk.
#[derive(Debug)]
pub struct PathPattern(Vec<Option<Wildcard>>);

impl PathPattern {
    pub fn new(pattern: &str) -> Self {
        let parts = pattern.split('/').filter(|part| !matches!(*part, "" | "."));
        Self(parts.map(|part| (part != "**").then(|| Wildcard::new(part))).collect())
    }

    /// Whether it matches `path` or a directory above it.
    pub fn covers(&self, path: &str) -> bool {
        let names: Vec<&str> = path.split('/').collect();
        // The numbers of names that the parts so far can have used up.
        let mut reached = vec![0];
        for part in &self.0 {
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
}
