//! Plays an editor. Files are named relative to the project, and a place by its text, with `‸` for the cursor.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::{Value, json};

use crate::common::{BINARY, Project};
use crate::connection::Connection;

pub const TOP: &str = "build.module";
pub const LIB: &str = "lib/build.module";

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_');

pub struct Editor {
    pub connection: Connection,
    root: PathBuf,
    /// The open documents.
    pub texts: BTreeMap<String, String>,
    /// By URI.
    pub published: BTreeMap<String, Value>,
    version: u32,
}

pub fn position(text: &str, offset: usize) -> Value {
    let line = text[..offset].rsplit('\n').next().unwrap();
    json!({"line": text[..offset].matches('\n').count(), "character": line.encode_utf16().count()})
}

/// It panics for a position that the text does not have.
pub fn offset(text: &str, position: &Value) -> usize {
    let number = |key: &str| usize::try_from(position[key].as_u64().unwrap()).unwrap();
    let mut lines = text.split('\n');
    let start: usize = (0..number("line")).map(|_| lines.next().unwrap().len() + 1).sum();
    let units: Vec<u16> = lines.next().unwrap().encode_utf16().collect();
    start + String::from_utf16(&units[..number("character")]).unwrap().len()
}

pub fn slice<'a>(text: &'a str, range: &Value) -> &'a str {
    &text[offset(text, &range["start"])..offset(text, &range["end"])]
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

pub fn edited(text: &str, edits: &Value) -> String {
    let mut result = text.to_owned();
    for edit in list(edits).iter().rev() {
        let range = offset(text, &edit["range"]["start"])..offset(text, &edit["range"]["end"]);
        result.replace_range(range, edit["newText"].as_str().unwrap());
    }
    result
}

impl Editor {
    pub fn new(project: &Project) -> Self {
        let nested = json!({"textDocument": {"documentSymbol": {"hierarchicalDocumentSymbolSupport": true}}});
        Self::with(project, &project.root, json!({"capabilities": nested}))
    }

    /// `root` is the project's directory as the editor spells it.
    pub fn with(project: &Project, root: &Path, mut initialize: Value) -> Self {
        let connection = Connection::start(project.command(BINARY).arg("--lsp"));
        let mut editor =
            Self { connection, root: root.to_owned(), texts: BTreeMap::new(), published: BTreeMap::new(), version: 0 };
        initialize["rootUri"] = editor.uri("").into();
        editor.request("initialize", &initialize);
        editor.connection.notify("initialized", &json!({}));
        editor
    }

    /// A name with a `:` is a URI already.
    pub fn uri(&self, file: &str) -> String {
        let path = self.root.join(file);
        if file.contains(':') {
            file.to_owned()
        } else {
            format!("file://{}", utf8_percent_encode(path.to_str().unwrap(), ESCAPED))
        }
    }

    pub fn file(&self, uri: &str) -> String {
        percent_decode_str(uri.strip_prefix(&self.uri("")).unwrap_or(uri)).decode_utf8().unwrap().into_owned()
    }

    pub fn text(&self, file: &str) -> String {
        match self.texts.get(file) {
            Some(text) => text.clone(),
            None if file == "modbuild://library/c.module" => modbuild::project::library("c").unwrap().to_owned(),
            None => std::fs::read_to_string(self.root.join(file)).unwrap(),
        }
    }

    pub fn open(&mut self, file: &str) -> &mut Self {
        self.set(file, &self.text(file))
    }

    /// Opens the file with this text, or replaces all of its text.
    pub fn set(&mut self, file: &str, text: &str) -> &mut Self {
        if self.texts.insert(file.to_owned(), text.to_owned()).is_some() {
            self.send_changes(file, &json!([{"text": text}]));
        } else {
            let document =
                json!({"uri": self.uri(file), "languageId": "modbuild", "version": self.version, "text": text});
            self.connection.notify("textDocument/didOpen", &json!({"textDocument": document}));
        }
        self
    }

    /// Sends only the range that changes.
    #[track_caller]
    pub fn replace(&mut self, file: &str, old: &str, new: &str) -> &mut Self {
        let text = &self.texts[file];
        let start = text.find(old).unwrap();
        let change =
            json!({"range": {"start": position(text, start), "end": position(text, start + old.len())}, "text": new});
        self.texts.insert(file.to_owned(), text.replacen(old, new, 1));
        self.send_changes(file, &json!([change]));
        self
    }

    pub fn send_changes(&mut self, file: &str, changes: &Value) {
        self.version += 1;
        let document = json!({"uri": self.uri(file), "version": self.version});
        self.connection.notify("textDocument/didChange", &json!({"textDocument": document, "contentChanges": changes}));
    }

    pub fn close(&mut self, file: &str) -> &mut Self {
        self.texts.remove(file);
        self.connection.notify("textDocument/didClose", &json!({"textDocument": {"uri": self.uri(file)}}));
        self
    }

    pub fn response(&mut self, method: &str, parameters: &Value) -> Value {
        self.connection.request(method, parameters, |message| {
            if let Some(uri) = message["params"]["uri"].as_str() {
                self.published.insert(uri.to_owned(), message["params"].clone());
            }
        })
    }

    #[track_caller]
    pub fn request(&mut self, method: &str, parameters: &Value) -> Value {
        let response = self.response(method, parameters);
        response.get("result").unwrap_or_else(|| panic!("{method}: {response}")).clone()
    }

    /// The parameters that any request about a place needs.
    pub fn at_offset(&self, file: &str, offset: usize) -> Value {
        let position = position(&self.text(file), offset);
        json!({
            "textDocument": {"uri": self.uri(file)},
            "position": position,
            "range": {"start": position, "end": position},
            "context": {"includeDeclaration": true, "diagnostics": []},
            "options": {"tabSize": 4, "insertSpaces": true},
        })
    }

    #[track_caller]
    pub fn at(&self, file: &str, marked: &str) -> Value {
        let start = self.text(file).find(&marked.replace('‸', "")).unwrap_or_else(|| panic!("{file} lacks {marked}"));
        self.at_offset(file, start + marked.find('‸').unwrap_or(0))
    }

    #[track_caller]
    pub fn ask(&mut self, method: &str, file: &str, marked: &str) -> Value {
        self.request(&format!("textDocument/{method}"), &self.at(file, marked))
    }

    /// `file:line text`, with lines counted from 1.
    pub fn shown(&self, uri: &Value, range: &Value) -> String {
        let file = self.file(uri.as_str().unwrap());
        format!("{file}:{} {}", range["start"]["line"].as_u64().unwrap() + 1, slice(&self.text(&file), range))
    }

    #[track_caller]
    pub fn places(&mut self, method: &str, file: &str, marked: &str) -> Vec<String> {
        let found = self.ask(method, file, marked);
        list(&found).iter().map(|location| self.shown(&location["uri"], &location["range"])).collect()
    }

    /// The server publishes what is due before it answers any request.
    pub fn catch_up(&mut self) {
        self.response("$/nothing", &Value::Null);
    }

    /// All that is shown now, as `file:line text: first line of the message`.
    pub fn diagnostics(&mut self) -> Vec<String> {
        self.catch_up();
        let all =
            self.published.values().flat_map(|file| list(&file["diagnostics"]).iter().map(move |one| (file, one)));
        let shown = |(file, one): (&Value, &Value)| {
            format!(
                "{}: {}",
                self.shown(&file["uri"], &one["range"]),
                one["message"].as_str().unwrap().lines().next().unwrap()
            )
        };
        all.map(shown).collect()
    }

    /// The new text of each file that the edit changes.
    pub fn applied(&self, edit: &Value) -> BTreeMap<String, String> {
        let changes = edit["changes"].as_object().unwrap().iter().map(|(uri, edits)| (self.file(uri), edits));
        changes.map(|(file, edits)| (file.clone(), edited(&self.text(&file), edits))).collect()
    }
}
