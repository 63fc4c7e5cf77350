//! XML. An element with only text is that text; another is a map of its `@attributes`, its children and its `#text`.

mod encoding;
mod entities;

use std::sync::Arc;

use roxmltree::{Document, Error, NS_XML_URI, ParsingOptions};
use smol_str::{SmolStr, format_smolstr};

pub use encoding::{decode, starts_with_markup};

use super::parsing::{not_valid, quoted, start_of_line, too_deep};
use super::tree::{Node, OrderedMap};
use crate::source::limits::{NESTING, VALUE_ELEMENTS};
use crate::source::{Diagnostic, Source, Span};

pub const TEXT_KEY: &str = "#text";
const WHITE_SPACE: [char; 4] = [' ', '\t', '\n', '\r'];

pub fn load(source: &Arc<Source>) -> Result<Node, Diagnostic> {
    entities::refuse_large_expansion(source)?;
    let start = start_of_document(&source.text);
    let reader = Reader { source, start, text: &source.text[start..] };
    let nodes_limit = u32::try_from(source.text.len() + VALUE_ELEMENTS).unwrap_or(u32::MAX);
    // Without a resolver, the parser has no way to read an external entity or DTD.
    let options = ParsingOptions { allow_dtd: true, nodes_limit, entity_resolver: None };
    let document = Document::parse_with_options(reader.text, options).map_err(|error| reader.explain(&error))?;
    let root = document.root_element();
    Ok(Node::map([(reader.name(root), reader.element(root, 1, false)?)]))
}

/// Passes over blank lines at the top, and over a declaration that the parser would not know for its layout.
fn start_of_document(text: &str) -> usize {
    let mut rest = text.trim_start_matches(WHITE_SPACE);
    if rest.starts_with("<?xml\t") || rest.starts_with("<?xml\n") {
        rest = rest.split_once("?>").map_or(rest, |(_, after)| after);
    }
    text.len() - rest.len()
}

struct Reader<'a> {
    source: &'a Arc<Source>,
    /// Where `text`, which the parser's positions count in, starts in the file.
    start: usize,
    text: &'a str,
}

impl Reader<'_> {
    /// With its prefix, as it is written.
    fn name(&self, element: roxmltree::Node) -> SmolStr {
        let tag = &self.text[element.range().start + 1..];
        tag.split([' ', '\t', '\n', '/', '>']).next().unwrap_or_default().into()
    }

    fn element(&self, element: roxmltree::Node, depth: usize, keeps_space: bool) -> Result<Node, Diagnostic> {
        if depth > NESTING {
            return Err(too_deep(self.source, self.start + element.range().start));
        }
        let keeps_space = element.attribute((NS_XML_URI, "space")).map_or(keeps_space, |space| space == "preserve");
        let mut children = OrderedMap::<Vec<Node>>::default();
        let mut text = String::new();
        for child in element.children() {
            if child.is_element() {
                children.entry(self.name(child)).or_default().push(self.element(child, depth + 1, keeps_space)?);
            } else if child.is_text() {
                text.push_str(child.text().unwrap_or_default());
            }
        }
        let text = if keeps_space { &text } else { text.trim_matches(WHITE_SPACE) };
        if children.is_empty() && element.attributes().len() == 0 {
            return Ok(Node::text(text));
        }
        let mut entries = Vec::with_capacity(element.attributes().len() + children.len() + 1);
        for attribute in element.attributes() {
            entries.push((format_smolstr!("@{}", &self.text[attribute.range_qname()]), Node::text(attribute.value())));
        }
        for (name, mut nodes) in children {
            entries.push((name, if nodes.len() == 1 { nodes.swap_remove(0) } else { Node::list(nodes) }));
        }
        if !text.is_empty() {
            entries.push((TEXT_KEY.into(), Node::text(text)));
        }
        Ok(Node::map(entries))
    }

    fn explain(&self, error: &Error) -> Diagnostic {
        let position = error.pos();
        let offset = match error {
            Error::UnclosedRootNode | Error::UnexpectedEndOfStream => self.text.trim_end().len(),
            _ => offset_of(self.text, position.row as usize, position.col as usize),
        };
        let word = self.text[offset..].find([' ', '\t', '\n', '"', '\'', '=', '>']).unwrap_or(0);
        let span = Span::new(self.start + offset, self.start + offset + word);
        let own_words = error.to_string().replace(&format!(" at {position}"), "");
        let (cause, help) = match error {
            Error::NodesLimitReached => return entities::too_large(self.source, span),
            Error::EntityReferenceLoop(_) => {
                return Diagnostic::error(
                    "this entity holds itself, or more than the limit of 255 others in 10 levels",
                )
                .at(self.source, span)
                .help(entities::MULTIPLYING);
            }
            Error::UnknownEntityReference(name, _) => (
                format!("the entity {} has no value in this file", quoted(name)),
                "an external entity or DTD is never read; write the text itself, or a character's number as in `&#160;`",
            ),
            Error::UnexpectedCloseTag(open, found, _) => {
                (format!("{} is closed by {}", tag("<", open), tag("</", found)), "close the inner element first")
            }
            Error::MalformedEntityReference(_) => ("this `&` starts no entity".to_owned(), "write `&` as `&amp;`"),
            Error::UnclosedRootNode | Error::UnexpectedEndOfStream => {
                ("it ends inside an element".to_owned(), "close what is open")
            }
            Error::UnknownNamespace(..) => (own_words, r#"declare it on an element, as in `xmlns:prefix="…"`"#),
            Error::NoRootNode => ("there is no element".to_owned(), "a file is one element, as in `<project/>`"),
            Error::UnknownToken(_) if self.text[offset..].starts_with('%') => {
                ("a parameter entity is never read".to_owned(), "declare its entities in this file")
            }
            Error::UnknownToken(_) => {
                ("this cannot stand here".to_owned(), "a file is one element, with all else inside it")
            }
            _ => (own_words, r#"write an element as `<name key="value">text</name>`, and `<` in text as `&lt;`"#),
        };
        not_valid("XML", self.source, span, &cause, help)
    }
}

fn tag(opening: &str, name: &str) -> String {
    quoted(&format!("{opening}{name}>"))
}

/// Both count from 1, and the column counts characters.
fn offset_of(text: &str, line: usize, column: usize) -> usize {
    let line_start = start_of_line(text, line);
    text[line_start..].char_indices().nth(column.saturating_sub(1)).map_or(text.len(), |(at, _)| line_start + at)
}
