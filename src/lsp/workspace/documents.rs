//! The texts that the editor has open.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::uris::script_path;
use crate::lsp::lines::Lines;
use crate::lsp::protocol::{Answer, Position, text_at};

pub struct Document {
    pub uri: String,
    pub path: PathBuf,
    pub version: Option<i64>,
    /// As the editor has it, with its line breaks and its byte-order mark.
    pub text: String,
}

impl Document {
    /// Replaces a range, or without one the whole text.
    pub fn apply(&mut self, change: &Value) -> Answer<()> {
        let text = text_at(change, "/text")?;
        if change["range"].is_null() {
            text.clone_into(&mut self.text);
            return Ok(());
        }
        let lines = Lines::new(&self.text, false);
        let start = lines.offset(Position::at(change, "/range/start")?);
        let end = lines.offset(Position::at(change, "/range/end")?);
        self.text.replace_range(start.min(end)..start.max(end), text);
        Ok(())
    }

    pub fn has_byte_order_mark(&self) -> bool {
        self.text.starts_with('\u{FEFF}')
    }

    pub fn line_break(&self) -> &'static str {
        let rest = &self.text[self.text.find(['\n', '\r']).unwrap_or(0)..];
        ["\r\n", "\r"].into_iter().find(|candidate| rest.starts_with(candidate)).unwrap_or("\n")
    }
}

/// In the order of their last edits. Of two that are one file by way of a link, the later counts.
#[derive(Default)]
pub struct Documents(Vec<Document>);

impl Documents {
    pub fn open(&mut self, uri: &str, version: Option<i64>, text: &str) {
        self.take(uri);
        self.put(Document { uri: uri.to_owned(), path: script_path(uri), version, text: text.to_owned() });
    }

    pub fn take(&mut self, uri: &str) -> Option<Document> {
        let position = self.0.iter().position(|document| document.uri == uri)?;
        Some(self.0.remove(position))
    }

    pub fn put(&mut self, document: Document) {
        self.0.push(document);
    }

    pub fn at(&self, path: &Path) -> Option<&Document> {
        self.0.iter().rfind(|document| document.path == path)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Document> {
        self.0.iter()
    }
}
