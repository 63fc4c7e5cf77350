//! Slips that still parse. None of this changes what a script means.

mod commands;
mod expansions;
mod habits;
mod lists;
mod lookalikes;
mod text;

fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn leading_name(text: &str) -> &str {
    text.split(|character| !is_name_character(character)).next().unwrap_or_default()
}

/// Upper-case names are the ones that readers take for variables.
fn is_upper_case(word: &str) -> bool {
    word.starts_with(|first: char| first.is_uppercase())
        && word.chars().all(|c| c.is_uppercase() || c.is_ascii_digit() || c == '_')
}
