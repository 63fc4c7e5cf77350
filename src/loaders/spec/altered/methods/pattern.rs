//! The methods of text that take a regular expression, with Java's spelling and its rules for empty matches.
//!
//! The engine never backtracks, so no pattern can hang a build. It has no look-around and no back-references.

use std::ops::Range;
use std::rc::Rc;

use regex_lite::{Captures, Regex, RegexBuilder};

use crate::loaders::parsing::quoted;
use crate::loaders::spec::altered::memory::Memory;
use crate::source::Diagnostic;

const LARGEST_PATTERN: usize = 1 << 16;
const MOST_STATES: usize = LARGEST_PATTERN / 32;
const STEPS_A_PATTERN: usize = 32;
/// Most searches stop at the next match, but one can go through all the rest of the text.
const BYTES_AHEAD_A_STEP: usize = 1024;

pub fn matches(text: &str, pattern: &str, memory: &mut Memory) -> Result<bool, Diagnostic> {
    // Alone first, since `a)(b` would pass between parentheses.
    compiled(pattern, text, memory)?;
    let quoting = pattern.rsplit_once(r"\Q").is_some_and(|(_, after)| !after.contains(r"\E"));
    let whole = format!(r"\A(?:{pattern}{})\z", if quoting { r"\E" } else { "" });
    Ok(compiled(&whole, text, memory)?.is_match(text))
}

/// With a `limit` above 0 there are at most so many pieces. With 0, empty ones at the end are dropped.
pub fn split<'t>(text: &'t str, pattern: &str, limit: i128, memory: &mut Memory) -> Result<Vec<&'t str>, Diagnostic> {
    let mut search = Search { regex: compiled(pattern, text, memory)?, text, from: 0 };
    let mut pieces = Vec::new();
    let mut start = 0;
    while limit <= 0 || (pieces.len() as i128) < limit - 1 {
        let Some((found, _)) = search.next(memory)? else { break };
        if found.end > 0 {
            pieces.push(&text[start..found.start]);
            start = found.end;
        }
    }
    pieces.push(&text[start..]);
    while limit == 0 && start > 0 && pieces.last() == Some(&"") {
        pieces.pop();
    }
    Ok(pieces)
}

pub fn replace(text: &str, pattern: &str, new: &str, most: usize, memory: &mut Memory) -> Result<String, Diagnostic> {
    let mut search = Search { regex: compiled(pattern, text, memory)?, text, from: 0 };
    let mut replaced = String::new();
    let mut copied = 0;
    for _ in 0..most {
        let Some((found, groups)) = search.next(memory)? else { break };
        memory.append(&text[copied..found.start], &mut replaced)?;
        let mut rest = new;
        while !rest.is_empty() {
            let part;
            (part, rest) = next_part(rest, &search.regex, &groups).ok_or_else(|| {
                Diagnostic::error(format!("the replacement {} has a `$` or `\\` that stands for nothing", quoted(new)))
                    .help(r"`$1` and `${name}` are groups of the pattern; write `\$` and `\\` for the signs themselves")
            })?;
            memory.append(part, &mut replaced)?;
        }
        copied = found.end;
    }
    memory.append(&text[copied..], &mut replaced)?;
    Ok(replaced)
}

/// What the start of a replacement stands for, and the rest of it.
fn next_part<'a>(replacement: &'a str, regex: &Regex, groups: &Captures<'a>) -> Option<(&'a str, &'a str)> {
    if let Some(escaped) = replacement.strip_prefix('\\') {
        return Some(escaped.split_at(escaped.chars().next()?.len_utf8()));
    }
    let Some(reference) = replacement.strip_prefix('$') else {
        return Some(replacement.split_at(replacement.find(['$', '\\']).unwrap_or(replacement.len())));
    };
    let (group, rest) = if let Some(named) = reference.strip_prefix('{') {
        let (name, rest) = named.split_once('}')?;
        (regex.capture_names().position(|known| known == Some(name))?, rest)
    } else {
        // As many digits as name a group.
        let digits = reference.bytes().take(4).take_while(u8::is_ascii_digit).count();
        let group = |length| Some((reference[..length].parse().ok()?, &reference[length..]));
        (1..=digits).rev().filter_map(group).find(|(group, _)| *group < groups.len())?
    };
    Some((groups.get(group).map_or("", |found| found.as_str()), rest))
}

struct Search<'t> {
    regex: Rc<Regex>,
    text: &'t str,
    from: usize,
}

impl<'t> Search<'t> {
    /// Unlike the engine's own iterator, Java finds an empty match right after another.
    fn next(&mut self, memory: &mut Memory) -> Result<Option<(Range<usize>, Captures<'t>)>, Diagnostic> {
        let Some(rest) = self.text.get(self.from..) else { return Ok(None) };
        memory.budget.spend(1 + rest.len() / BYTES_AHEAD_A_STEP)?;
        let Some(groups) = self.regex.captures_at(self.text, self.from) else { return Ok(None) };
        let found = groups.get(0).map(|found| found.range()).unwrap_or_default();
        self.from = found.end;
        if found.is_empty() {
            self.from += self.text[found.end..].chars().next().map_or(1, char::len_utf8);
        }
        Ok(Some((found, groups)))
    }
}

/// Also pays for one pass over `text`.
fn compiled(pattern: &str, text: &str, memory: &mut Memory) -> Result<Rc<Regex>, Diagnostic> {
    // Time and memory grow with the engine's states, which only a count such as `{100}` makes many.
    let counts = pattern.split(['{', ',']).skip(1).filter_map(|rest| rest.split('}').next()?.parse::<usize>().ok());
    let states = counts.fold(pattern.len(), |states, count| states.saturating_mul(count.max(1))).min(MOST_STATES);
    memory.budget.spend_on_text(text.len().saturating_mul(states) + pattern.len())?;
    if let Some(known) = memory.patterns.get(pattern) {
        return Ok(Rc::clone(known));
    }
    let regex = RegexBuilder::new(&respelled(pattern)).size_limit(LARGEST_PATTERN).build().map_err(|error| {
        Diagnostic::error(format!("cannot use the pattern {}: {error}", quoted(pattern)))
            .help(r"it is a regular expression; put `\` before a sign that stands for itself")
    })?;
    memory.budget.spend(STEPS_A_PATTERN + states * regex.captures_len())?;
    let regex = Rc::new(regex);
    memory.patterns.insert(pattern.to_owned(), Rc::clone(&regex));
    Ok(regex)
}

/// Puts what only Java spells so in the engine's words.
fn respelled(pattern: &str) -> String {
    const CLASSES: [&str; 12] =
        ["Lower", "Upper", "ASCII", "Alpha", "Digit", "Alnum", "Punct", "Graph", "Print", "Blank", "Cntrl", "Space"];
    let mut respelled = String::new();
    let mut in_brackets = false;
    let mut characters = pattern.chars();
    while let Some(character) = characters.next() {
        if character != '\\' {
            in_brackets = character == '[' || in_brackets && character != ']';
            respelled.push(character);
            continue;
        }
        let (escaped, rest) = (characters.next(), characters.as_str());
        let class = rest.strip_prefix('{').and_then(|rest| Some((rest.get(..5)?, rest.get(5..)?.strip_prefix('}')?)));
        match (escaped, class) {
            (Some('Q'), _) => {
                let (literal, after) = rest.split_once(r"\E").unwrap_or((rest, ""));
                respelled.push_str(&regex_lite::escape(literal));
                characters = after.chars();
            }
            (Some(letter @ ('p' | 'P')), Some((name, after))) if CLASSES.contains(&name) => {
                let (open, close) = if in_brackets { ("[:", ":]") } else { ("[[:", ":]]") };
                respelled.extend([open, if letter == 'P' { "^" } else { "" }, &name.to_ascii_lowercase(), close]);
                characters = after.chars();
            }
            (Some('R'), _) => respelled.push_str(r"(?:\r\n|[\n\x0B\f\r\x85\u2028\u2029])"),
            (Some(sign @ ('<' | '>')), _) => respelled.push(sign),
            // In `[\w-.]`, the `-` is itself.
            (Some(class @ ('w' | 'd' | 's' | 'W' | 'D' | 'S')), _) if rest.starts_with('-') => {
                respelled.extend(['\\', class, '\\', '-']);
                characters.next();
            }
            (Some(other), _) => respelled.extend(['\\', other]),
            (None, _) => respelled.push('\\'),
        }
    }
    respelled
}
