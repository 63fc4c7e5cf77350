//! Writes a value into shell code so that the shell reads it back unchanged.

use crate::syntax::shell::{is_plain_text, plain_first_word};

const RESERVED_WORDS: [&str; 17] = [
    "case", "coproc", "do", "done", "elif", "else", "esac", "fi", "for", "function", "if", "in", "select", "then",
    "time", "until", "while",
];

/// Whether a whole word means itself to the shell, even at the start of a command.
pub fn needs_no_quotes(word: &str) -> bool {
    if word.starts_with('-') {
        return is_plain_text(word);
    }
    let is_reserved = word.bytes().all(|byte| byte.is_ascii_lowercase()) && RESERVED_WORDS.contains(&word);
    plain_first_word(word).is_some_and(|first| first.len() == word.len()) && !is_reserved
}

/// One word, in quotes only if it needs them.
pub fn word(code: &mut String, text: &str) {
    if needs_no_quotes(text) { code.push_str(text) } else { in_new_quotes(code, text) }
}

pub fn line(words: &[impl AsRef<str>]) -> String {
    let mut code = String::new();
    for text in words {
        word(&mut code, text.as_ref());
        code.push(' ');
    }
    code.pop();
    code
}

pub fn in_new_quotes(code: &mut String, text: &str) {
    code.push('\'');
    in_single_quotes(code, text);
    code.push('\'');
}

pub fn in_single_quotes(code: &mut String, text: &str) {
    code.push_str(&text.replace('\'', r"'\''"));
}

pub fn in_double_quotes(code: &mut String, text: &str) {
    for character in text.chars() {
        if matches!(character, '$' | '`' | '"' | '\\') {
            code.push('\\');
        }
        code.push(character);
    }
}

/// For the default in `"${name:-…}"`, where bash sees `{a,b}` and `<(` in spite of inner quotes.
pub fn in_quoted_default(code: &mut String, text: &str) {
    // A substitution hides them, but drops final line breaks.
    let hidden = text.trim_end_matches('\n');
    code.push_str("$(printf %s ");
    in_new_quotes(code, hidden);
    code.push(')');
    code.push_str(&text[hidden.len()..]);
}
