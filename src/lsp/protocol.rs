//! The parts of the protocol's messages that several features share.
//!
//! They are read from and built as plain JSON. Types for the whole protocol would add much to the binary, and so to
//! the start of every build.

use lsp_server::{ErrorCode, ResponseError};
use serde_json::{Value, json};

pub type Answer<T = Value> = Result<T, ResponseError>;

pub fn failure(code: ErrorCode, message: impl Into<String>) -> ResponseError {
    ResponseError { code: code as i32, message: message.into(), data: None }
}

/// The text at a path such as `/textDocument/uri`.
pub fn text_at<'a>(parameters: &'a Value, pointer: &str) -> Answer<&'a str> {
    let text = parameters.pointer(pointer).and_then(Value::as_str);
    text.ok_or_else(|| failure(ErrorCode::InvalidParams, format!("`{}` must be a string", &pointer[1..])))
}

pub fn list_at<'a>(parameters: &'a Value, pointer: &str) -> &'a [Value] {
    parameters.pointer(pointer).and_then(Value::as_array).map_or(&[], Vec::as_slice)
}

/// Both count from 0, and the column in units of UTF-16.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

impl Position {
    pub fn at(parameters: &Value, pointer: &str) -> Answer<Self> {
        let number = |key: &str| usize::try_from(parameters.pointer(pointer)?.get(key)?.as_u64()?).ok();
        let position = number("line").zip(number("character")).map(|(line, column)| Self { line, column });
        position.ok_or_else(|| {
            failure(ErrorCode::InvalidParams, format!("`{}` must have a line and a character", &pointer[1..]))
        })
    }

    pub fn to_json(self) -> Value {
        object([("line", self.line.into()), ("character", self.column.into())])
    }
}

/// Unlike `json!`, this moves its values instead of copying them.
pub fn object<const N: usize>(fields: [(&str, Value); N]) -> Value {
    fields.into_iter().collect()
}

pub fn text_edit(range: Value, text: &str) -> Value {
    object([("range", range), ("newText", text.into())])
}

/// What the editor has said that it can do.
#[derive(Clone, Copy, Default)]
pub struct Client {
    pub nests_symbols: bool,
    pub watches_files: bool,
    /// It can show a `modbuild:` URI. Only its set-up can teach it that.
    pub opens_libraries: bool,
    pub lacks_markdown: bool,
}

impl Client {
    pub fn new(initialize: &Value) -> Self {
        let is_set = |pointer: &str| initialize.pointer(pointer) == Some(&Value::Bool(true));
        let formats = list_at(initialize, "/capabilities/textDocument/hover/contentFormat");
        Self {
            nests_symbols: is_set("/capabilities/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport"),
            watches_files: is_set("/capabilities/workspace/didChangeWatchedFiles/dynamicRegistration"),
            opens_libraries: is_set("/initializationOptions/opensLibraries"),
            lacks_markdown: !formats.is_empty() && !formats.contains(&json!("markdown")),
        }
    }
}
