//! The characters that word processors and terminals put in place of syntax.

use super::{Diagnostic, Help};

/// Its name, and what to type instead: in words, and as it is.
fn lookalike(character: char) -> Option<(&'static str, &'static str, &'static str)> {
    Some(match character {
        '\u{201C}' | '\u{201D}' | '\u{201E}' => ("a typographic quote", "a straight quote, \"", "\""),
        '\u{2018}' | '\u{2019}' | '\u{201A}' => ("a typographic quote", "a straight quote, '", "'"),
        '\u{A0}' | '\u{202F}' | '\u{2007}' => ("a no-break space", "an ordinary space", " "),
        '\u{2000}'..='\u{200A}' | '\u{3000}' => ("a typographic space", "an ordinary space", " "),
        '\u{200B}' | '\u{FEFF}' => ("a zero-width space", "nothing", ""),
        '\u{1B}' => ("the start of a terminal's colour code", "nothing", ""),
        _ => return None,
    })
}

/// Names such a character, and the one to type instead.
pub fn describe_lookalike(character: char) -> Option<(String, &'static str)> {
    let (name, instead, _) = lookalike(character)?;
    let shown = if name.ends_with("quote") { format!(" {character}") } else { String::new() };
    Some((format!("{name}{shown} (U+{:04X})", u32::from(character)), instead))
}

/// The fault for such a character in a script. Its place must be the character alone.
pub fn lookalike_fault(character: char, severity: fn(String) -> Diagnostic) -> Option<Diagnostic> {
    let ((name, instead), (.., code)) = (describe_lookalike(character)?, lookalike(character)?);
    Some(severity(format!("this is {name}")).help(Help::from(format!("replace it with {instead}")).replacing(code)))
}
