//! The comments that describe a declaration, for `--list` and for an editor. The tree has none, so this reads the text.

use crate::source::{Source, Span};

/// The name in a line such as `# [Database]`.
pub fn group_name(line: &str) -> Option<&str> {
    let name = line.trim().strip_prefix('#')?.trim_start().strip_prefix('[')?.strip_suffix(']')?.trim();
    (!name.is_empty() && !name.contains(['[', ']'])).then_some(name)
}

/// The `#` lines or the `/* … */` right above the line. The heading of a group is no part of it.
pub fn comment_above(source: &Source, at: Span) -> String {
    let above = &source.text[..source.line_start(at.start())];
    if let Some(inside) = last_block_comment(above) {
        let lines: Vec<&str> = inside.lines().map(|line| line.trim().trim_start_matches('*').trim_start()).collect();
        return lines.join("\n").trim().to_owned();
    }
    let comments = above.lines().rev().take_while(|line| group_name(line).is_none());
    let texts = comments.map_while(|line| line.trim().strip_prefix('#'));
    let mut lines: Vec<&str> = texts.map(|text| text.trim_start_matches('#').trim()).collect();
    lines.reverse();
    lines.join("\n")
}

/// The inside of a `/* … */` that has the last lines of the text to itself.
fn last_block_comment(text: &str) -> Option<&str> {
    let text = text.strip_suffix('\n')?.trim_end_matches([' ', '\t']).strip_suffix("*/")?;
    // A pattern such as `src/*.c` may stand inside it.
    let starts_its_line = |start: &usize| text[..*start].rsplit('\n').next().is_some_and(|line| line.trim().is_empty());
    let start = text.rmatch_indices("/*").map(|(start, _)| start).find(starts_its_line)?;
    Some(&text[start + "/*".len()..]).filter(|inside| !inside.contains("*/"))
}

/// The `#` comment that follows on the same line.
pub fn comment_after(source: &Source, span: Span) -> String {
    let rest = &source.text[span.end()..source.line_around(span.end()).end()];
    rest.trim_start_matches([' ', '\t', ';']).strip_prefix('#').unwrap_or_default().trim().to_owned()
}

/// The offset of the first thing in a script that is no comment.
pub fn start_of_code(source: &Source) -> usize {
    let mut text = source.text.trim_start();
    while let Some((_, close)) = [("#", "\n"), ("/*", "*/")].into_iter().find(|(open, _)| text.starts_with(open)) {
        text = text.split_once(close).map_or("", |(_, rest)| rest).trim_start();
    }
    source.text.len() - text.len()
}
