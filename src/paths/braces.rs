//! `{a,b}` in a pattern: alternatives, which may nest and may hold `/`.

use crate::source::Diagnostic;

/// Each group multiplies their number, so a short pattern can stand for very many.
const MOST_ALTERNATIVES: usize = 10_000;
const DEEPEST: usize = 32;

/// The positions of a group's opening brace, its own commas, and its closing brace.
type Group = Vec<usize>;

pub(super) fn has_group(text: &str) -> bool {
    text.contains('{') && first_group(text).is_some()
}

/// Braces without a comma, without a partner or in `[…]` are plain text.
fn first_group(text: &str) -> Option<Group> {
    let bytes = text.as_bytes();
    let last_bracket = text.rfind(']').unwrap_or(0);
    let (mut open, mut first): (Vec<Group>, Option<Group>) = (Vec::new(), None);
    let mut position = 0;
    while position < bytes.len() {
        match bytes[position] {
            // A `]` that comes first is a member.
            b'[' if position + 2 <= last_bracket => {
                position += 2 + bytes[position + 2..].iter().position(|byte| *byte == b']').unwrap_or(0);
            }
            b'{' => open.push(vec![position]),
            b',' => {
                if let Some(group) = open.last_mut() {
                    group.push(position);
                }
            }
            b'}' => {
                if let Some(mut group) = open.pop().filter(|group| group.len() > 1)
                    && first.as_ref().is_none_or(|first| group[0] < first[0])
                {
                    group.push(position);
                    first = Some(group);
                }
            }
            _ => {}
        }
        position += 1;
    }
    first
}

/// The patterns without alternatives that this one stands for. Each group also stands for its own text, because a
/// name may have braces in it, and so may the project's directory.
pub(super) fn alternatives(pattern: &str) -> Result<Vec<String>, Diagnostic> {
    expand(pattern, 0).ok_or_else(|| {
        Diagnostic::error(format!("the braces in this pattern give more than {MOST_ALTERNATIVES} alternatives"))
            .help("use `*` or `[…]` for some of them; `[{]` is a plain brace")
    })
}

fn expand(mut rest: &str, depth: usize) -> Option<Vec<String>> {
    let mut starts = vec![String::new()];
    while let Some(group) = first_group(rest) {
        let (open, close) = (group[0], group[group.len() - 1]);
        let mut choices = vec![rest[open..=close].to_owned()];
        for ends in group.windows(2) {
            if depth == DEEPEST {
                return None;
            }
            choices.extend(expand(&rest[ends[0] + 1..ends[1]], depth + 1)?);
            if starts.len() * choices.len() > MOST_ALTERNATIVES {
                return None;
            }
        }
        let before = &rest[..open];
        starts = starts
            .iter()
            .flat_map(|start| choices.iter().map(move |choice| [start, before, choice].concat()))
            .collect();
        rest = &rest[close + 1..];
    }
    starts.iter_mut().for_each(|start| start.push_str(rest));
    Some(starts)
}
