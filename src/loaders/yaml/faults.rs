//! What can be wrong with a YAML file, and how to mend it.

use std::sync::Arc;

use granit_parser::{ErrorKind, ScanError};

use crate::loaders::parsing::{is_odd_space, not_valid, too_deep, value_limits};
use crate::source::{Diagnostic, Source, Span};

pub fn explain(source: &Arc<Source>, error: &ScanError) -> Diagnostic {
    let at = source.text.floor_char_boundary(error.marker().byte_offset().unwrap_or(0));
    // After a key, such a space turns the line into text, and the parser fails only further on.
    let line_end = source.text[at..].find('\n').map_or(source.text.len(), |length| at + length);
    let odd_space =
        source.text[..line_end].rmatch_indices(is_odd_space).find(|(at, _)| source.text[..*at].ends_with(':'));
    let is_near = |space: usize| source.text[space..line_end].matches('\n').count() <= 1;
    let at = odd_space.map(|(space, _)| space).filter(|space| is_near(*space)).unwrap_or(at);
    let cause = error.info();
    let help = match error.kind() {
        ErrorKind::RecursionLimitExceeded => return too_deep(source, at),
        ErrorKind::UnknownAnchor => "define it earlier in this document, as `&name`; quote text that starts with `*`",
        ErrorKind::UnclosedQuotedScalar | ErrorKind::UnclosedFlowCollection { .. } => "close what is open",
        ErrorKind::MappingValueNotAllowed => "quote text that holds `: `, and start the keys of a map in one column",
        ErrorKind::UnexpectedCharacter { .. } => "quote text that starts with this character",
        _ if cause.contains("tab") => "indent with spaces",
        _ if cause.contains("escape") => r"write a backslash as \\, or put the text in single quotes",
        _ => "start the members of a map or a list in one column, and quote text that holds YAML's own signs",
    };
    not_valid("YAML", source, Span::new(at, at), &cause, help)
}

pub fn holds_itself(source: &Arc<Source>, alias: Span) -> Diagnostic {
    Diagnostic::error("this alias stands inside the value that it names")
        .at(source, alias)
        .help("a tree cannot hold itself; move the alias out of that value")
}

pub fn too_large(source: &Arc<Source>, alias: Span) -> Diagnostic {
    let limit = value_limits();
    Diagnostic::error(format!("the aliases stand for more than the limit of {limit}"))
        .at(source, alias)
        .help("look for aliases that multiply each other")
}

pub fn cannot_merge(source: &Arc<Source>, key: Span) -> Diagnostic {
    Diagnostic::error("`<<` merges a map or a list of maps, and this is neither")
        .at(source, key)
        .help("write `<<: *name` or `<<: [*one, *other]`; for an ordinary key, put `<<` in quotes")
}

pub fn key_is_no_text(source: &Arc<Source>, key: Span) -> Diagnostic {
    Diagnostic::error("this key is a list or a map, and a key must be text")
        .at(source, key)
        .help("put it in quotes; so too a template's `{{ … }}` at the start of a value")
}
