//! YAML. Scalars are text as they are written, and aliases and merge keys are resolved.
//!
//! An alias shares the node that it names, so a few lines can stand for billions of values without taking the memory.
//! Whoever walks the tree would never finish, so each node is measured as if it were written out.

mod faults;

use std::sync::Arc;

use granit_parser::{Event, Parser, ScalarStyle, StrInput, Tag};
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::parsing::{is_odd_space, quoted, too_deep};
use super::tree::{Node, OrderedMap};
use super::warnings::{Warnings, odd_space};
use crate::source::limits::{NESTING, VALUE_BYTES, VALUE_ELEMENTS};
use crate::source::{Diagnostic, Source, Span};

pub fn load(source: &Arc<Source>, warnings: &mut Warnings) -> Result<Node, Diagnostic> {
    let options = granit_parser::options! { flow_nesting_limit: NESTING, block_nesting_limit: NESTING };
    let parser = Parser::new_from_str_with_options(&source.text, options);
    let mut reader = Reader { source, parser, warnings, anchors: FxHashMap::default(), repeated: Size::default() };
    let mut documents = Vec::new();
    loop {
        match reader.next()? {
            (Event::StreamEnd { .. }, _) => break,
            (event, span) if event.is_node() => documents.push(reader.node(event, span, 0)?.node),
            _ => {}
        }
    }
    Ok(if documents.len() > 1 { Node::list(documents) } else { documents.pop().unwrap_or(Node::Nothing) })
}

/// What a node would take with its aliases written out.
#[derive(Clone, Copy, Default)]
struct Size {
    elements: usize,
    bytes: usize,
    depth: usize,
}

impl Size {
    const EMPTY_GROUP: Self = Self { elements: 1, bytes: 0, depth: 1 };

    fn take_in(&mut self, member: Self) {
        self.elements += member.elements;
        self.bytes += member.bytes;
        self.depth = self.depth.max(member.depth + 1);
    }
}

#[derive(Clone)]
struct Measured {
    node: Node,
    size: Size,
}

struct Reader<'a> {
    source: &'a Arc<Source>,
    parser: Parser<'a, StrInput<'a>>,
    warnings: &'a mut Warnings,
    anchors: FxHashMap<usize, Measured>,
    /// What all aliases so far stand for.
    repeated: Size,
}

impl<'a> Reader<'a> {
    fn next(&mut self) -> Result<(Event<'a>, Span), Diagnostic> {
        match self.parser.next_event() {
            Some(Ok((event, span))) => {
                let range = span.byte_range().unwrap_or_default();
                Ok((event, Span::new(range.start, range.end.max(range.start))))
            }
            Some(Err(error)) => Err(faults::explain(self.source, &error)),
            None => Ok((Event::stream_end(), Span::default())),
        }
    }

    /// The node that starts with `event`, inside `depth` others.
    fn node(&mut self, event: Event<'a>, span: Span, depth: usize) -> Result<Measured, Diagnostic> {
        let anchor = event.anchor_id();
        let measured = match event {
            Event::Alias { anchor_id, .. } => return self.alias(anchor_id, span, depth),
            Event::Scalar { value, style, tag, .. } => {
                let text = self.text(&value, style, span);
                let size = Size { elements: 1, bytes: text.len(), depth: 0 };
                let node = if is_null(&text, style, tag.as_deref()) { Node::Nothing } else { Node::Text(text) };
                Measured { node, size }
            }
            _ if depth == NESTING => return Err(too_deep(self.source, span.start())),
            Event::SequenceStart { .. } => self.list(depth + 1)?,
            _ => self.map(depth + 1)?,
        };
        if let Some(anchor) = anchor {
            self.anchors.insert(anchor, measured.clone());
        }
        Ok(measured)
    }

    fn text(&mut self, value: &str, style: ScalarStyle, span: Span) -> SmolStr {
        match style {
            // The parser spells a value that is left out as `~`.
            ScalarStyle::Plain { implicit: true, .. } => return SmolStr::default(),
            ScalarStyle::Plain { .. } if !value.is_ascii() => {
                let written = self.source.slice(span);
                let follows_syntax = |at: usize| matches!(&written[..at], "" | "-") || written[..at].ends_with(':');
                if let Some((at, _)) = written.match_indices(is_odd_space).find(|(at, _)| follows_syntax(*at)) {
                    self.warnings.add(|| odd_space(self.source, span.start() + at, "the text"));
                }
            }
            _ => {}
        }
        value.into()
    }

    fn alias(&mut self, anchor: usize, span: Span, depth: usize) -> Result<Measured, Diagnostic> {
        let named = self.anchors.get(&anchor).ok_or_else(|| faults::holds_itself(self.source, span))?;
        self.repeated.take_in(named.size);
        if self.repeated.elements > VALUE_ELEMENTS || self.repeated.bytes > VALUE_BYTES {
            return Err(faults::too_large(self.source, span));
        }
        if depth + named.size.depth > NESTING {
            return Err(too_deep(self.source, span.start()));
        }
        Ok(named.clone())
    }

    fn list(&mut self, depth: usize) -> Result<Measured, Diagnostic> {
        let mut members = Vec::new();
        let mut size = Size::EMPTY_GROUP;
        loop {
            let (event, span) = self.next()?;
            if !event.is_node() {
                return Ok(Measured { node: Node::list(members), size });
            }
            let member = self.node(event, span, depth)?;
            size.take_in(member.size);
            members.push(member.node);
        }
    }

    fn map(&mut self, depth: usize) -> Result<Measured, Diagnostic> {
        let mut own = OrderedMap::default();
        let mut merged = OrderedMap::default();
        let mut size = Size::EMPTY_GROUP;
        loop {
            let (event, key_span) = self.next()?;
            if !event.is_node() {
                break;
            }
            let is_merge = is_merge_key(&event);
            let key = self.key(event, key_span, depth)?;
            let (event, span) = self.next()?;
            let mut value = self.node(event, span, depth)?;
            if is_merge {
                merge(&value.node, &mut merged).ok_or_else(|| faults::cannot_merge(self.source, key_span))?;
                // The entries move up, out of their map and out of a list of maps.
                value.size.depth -= if matches!(value.node, Node::List(_)) { value.size.depth.min(2) } else { 1 };
            } else if own.insert(key.clone(), value.node).is_some() {
                self.warnings.add(|| {
                    Diagnostic::warning(format!("the key {} appears twice, and this value counts", quoted(&key)))
                        .at(self.source, key_span)
                        .help("keep one of the two")
                });
            }
            size.take_in(Size { elements: 1, bytes: key.len(), depth: 0 });
            size.take_in(value.size);
        }
        if !merged.is_empty() {
            merged.extend(own);
            own = merged;
        }
        Ok(Measured { node: Node::Map(Arc::new(own)), size })
    }

    fn key(&mut self, event: Event<'a>, span: Span, depth: usize) -> Result<SmolStr, Diagnostic> {
        match self.node(event, span, depth)?.node {
            Node::Text(text) => Ok(text),
            Node::Nothing => Ok(self.source.slice(span).into()),
            _ => Err(faults::key_is_no_text(self.source, span)),
        }
    }
}

fn is_null(text: &str, style: ScalarStyle, tag: Option<&Tag>) -> bool {
    match tag {
        Some(tag) => tag.is_yaml_core_schema_tag("null"),
        None => matches!(style, ScalarStyle::Plain { .. }) && matches!(text, "" | "~" | "null" | "Null" | "NULL"),
    }
}

fn is_merge_key(event: &Event) -> bool {
    match event.tag() {
        Some(tag) => tag.suffix_in_namespace("tag:yaml.org,2002:").is_some_and(|name| name == "merge"),
        None => matches!(event.scalar(), Some(("<<", ScalarStyle::Plain { .. }))),
    }
}

/// Of a list of maps, the first one counts most. `None` if there is something else than maps.
fn merge(value: &Node, merged: &mut OrderedMap<Node>) -> Option<()> {
    let maps = if let Node::List(members) = value { members } else { std::slice::from_ref(value) };
    for map in maps.iter().rev() {
        let Node::Map(entries) = map else { return None };
        merged.extend(entries.iter().map(|(key, value)| (key.clone(), value.clone())));
    }
    Some(())
}
