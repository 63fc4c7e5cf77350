//! Plain text where a collection was meant.

use super::{is_upper_case, leading_name};
use crate::source::Help;
use crate::verify::scope::Resolver;

impl Resolver<'_> {
    /// How to write text such as `a b`, `a, b` or `*.c *.h` as a collection.
    pub(in crate::verify) fn call_for_list(&self, written: &str) -> Option<Help> {
        let help = |call: String, effect: &str| Help::from(format!("`{call}` {effect}")).replacing(call);
        let unwrapped =
            [('[', ']'), ('(', ')'), ('{', '}'), ('"', '"'), ('\'', '\'')].into_iter().find_map(|(open, close)| {
                written.strip_prefix(open)?.strip_suffix(close).filter(|rest| !rest.contains(close))
            });
        let list = unwrapped.unwrap_or(written);
        if let Some(command) = list.strip_prefix("$(").and_then(|rest| rest.strip_suffix(')')) {
            return command
                .contains([' ', '\t'])
                .then(|| help(format!("CAPTURE({})", self.as_argument(command)), "gives the lines"));
        }
        let parts: Vec<&str> = if list.contains(',') {
            list.split(',').map(str::trim).filter(|part| !part.is_empty()).collect()
        } else {
            list.split_whitespace().collect()
        };
        if list.contains('*') {
            let has_alternatives = list.contains('{');
            let patterns = if has_alternatives { list.split_whitespace().collect() } else { parts };
            let patterns: Vec<String> =
                patterns.into_iter().map(|pattern| self.as_argument(&self.with_hole(pattern))).collect();
            Some(help(format!("GLOB({})", patterns.join(", ")), "lists the matching files"))
        } else if parts.len() < 2 {
            None
        } else if parts.iter().any(|part| part.contains([' ', '"', '\'']) && !part.starts_with(['"', '\''])) {
            let parts: Vec<String> = parts.iter().map(|part| self.with_hole(part)).collect();
            Some(help(format!("SPLIT({}, \",\")", self.as_argument(&parts.join(","))), "splits it"))
        } else {
            let word = |part: &&str| {
                let is_variable = self.variable_names().any(|name| name == *part);
                if is_variable { format!("${{{part}}}") } else { self.with_hole(part) }
            };
            let words: Vec<String> = parts.iter().map(word).collect();
            Some(help(format!("WORDS({})", self.as_argument(&words.join(" "))), "splits it"))
        }
    }

    /// How to write a path such as `*.o` or `*.o lib/*.a`.
    pub(in crate::verify) fn call_for_patterns(&self, written: &str) -> String {
        let are_several = written.split_whitespace().all(|word| word.contains('*') && !word.contains(['(', ')']));
        let patterns = if are_several { written.split_whitespace().collect() } else { vec![written] };
        let patterns: Vec<String> = patterns.into_iter().map(|pattern| self.with_hole(pattern)).collect();
        format!("GLOB({})", patterns.join(", "))
    }

    /// The path, with a hole for the `OUT/`, `$OUT/` or `~/` at its start, which would be plain text.
    fn with_hole(&self, path: &str) -> String {
        if let Some(rest) = path.strip_prefix("~/") {
            return format!("${{ENV(HOME)}}/{rest}");
        }
        let bare = path.strip_prefix('$').unwrap_or(path);
        let name = leading_name(bare);
        let (rest, has_dollar) = (&bare[name.len()..], bare.len() < path.len());
        if !is_upper_case(name) || !has_dollar && !rest.starts_with('/') {
            path.to_owned()
        } else if name == "PATH" && !has_dollar || self.variable_names().any(|known| known == name) {
            format!("${{{name}}}{rest}")
        } else if has_dollar {
            format!("${{ENV({name})}}{rest}")
        } else {
            path.to_owned()
        }
    }

    /// The text, in quotes if it would not be one argument of plain text without them.
    fn as_argument(&self, text: &str) -> String {
        if text.contains([',', '(', ')', ';', '#']) || self.variable_names().any(|name| name == text) {
            format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
        } else {
            text.to_owned()
        }
    }
}
