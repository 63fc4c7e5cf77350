//! Plain text where a collection was meant.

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
            list.split(',').map(str::trim).collect()
        } else {
            list.split_whitespace().collect()
        };
        if list.contains('*') {
            let has_alternatives = list.contains('{');
            let patterns = if has_alternatives { list.split_whitespace().collect() } else { parts };
            let patterns: Vec<String> = patterns.into_iter().map(|pattern| self.as_argument(pattern)).collect();
            Some(help(format!("GLOB({})", patterns.join(", ")), "lists the matching files"))
        } else if parts.len() < 2 {
            None
        } else if parts.iter().any(|part| part.contains(' ') && !part.starts_with(['"', '\''])) {
            Some(help(format!("SPLIT({}, \",\")", self.as_argument(&parts.join(","))), "splits it"))
        } else {
            let word = |part: &&str| {
                let is_variable = self.variable_names().any(|name| name == *part);
                if is_variable { format!("${{{part}}}") } else { (*part).to_owned() }
            };
            let words: Vec<String> = parts.iter().map(word).collect();
            Some(help(format!("WORDS({})", self.as_argument(&words.join(" "))), "splits it"))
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
