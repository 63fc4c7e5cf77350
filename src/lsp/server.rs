//! The life of a connection, and the notifications that keep the workspace current.

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value, json};

use super::diagnostics::Published;
use super::protocol::{Answer, Client, failure, list_at, object, text_at};
use super::requests;
use super::transport::send;
use super::workspace::Workspace;
use crate::stop::Outcome;

const CAPABILITIES: &str = r#"{
    "positionEncoding": "utf-16",
    "textDocumentSync": {"openClose": true, "change": 2, "save": {"includeText": false}},
    "completionProvider": {"triggerCharacters": ["{", "."]},
    "hoverProvider": true,
    "definitionProvider": true,
    "referencesProvider": true,
    "renameProvider": {"prepareProvider": true},
    "codeActionProvider": {"codeActionKinds": ["quickfix"]},
    "documentSymbolProvider": true,
    "workspaceSymbolProvider": true,
    "documentFormattingProvider": true,
    "workspace": {"workspaceFolders": {"supported": true, "changeNotifications": true}}
}"#;

const WATCH_SCRIPTS: &str = r#"{"registrations": [{
    "id": "scripts",
    "method": "workspace/didChangeWatchedFiles",
    "registerOptions": {"watchers": [{"globPattern": "**/*.module"}]}
}]}"#;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Starting,
    Running,
    ShutDown,
}

#[derive(Default)]
pub struct Server {
    phase: Phase,
    client: Client,
    workspace: Workspace,
    published: Published,
}

impl Server {
    pub fn is_shut_down(&self) -> bool {
        self.phase == Phase::ShutDown
    }

    pub fn check_disk(&mut self) {
        self.workspace.check_disk();
    }

    pub fn publish_diagnostics(&mut self) -> Outcome {
        if self.phase != Phase::Running {
            return Ok(());
        }
        self.workspace.load_open_documents();
        if !std::mem::take(&mut self.workspace.has_changed) {
            return Ok(());
        }
        let updates = self.published.update(&self.workspace, self.client);
        updates.into_iter().try_for_each(|params| notify("textDocument/publishDiagnostics", params))
    }

    pub fn handle(&mut self, message: Message) -> Outcome {
        match message {
            Message::Request(Request { id, method, params }) => {
                // A completion follows an edit, which has just read the disk.
                if method != "textDocument/completion" {
                    self.workspace.check_disk();
                }
                self.publish_diagnostics()?;
                send(Response { id, response_result: self.answer(&method, &params) })
            }
            Message::Notification(_) if self.phase != Phase::Running => Ok(()),
            Message::Notification(Notification { method, .. }) if method == "initialized" => self.ask_to_watch(),
            Message::Notification(Notification { method, params }) => match self.take_in(&method, &params) {
                Ok(()) => Ok(()),
                Err(fault) => {
                    notify("window/logMessage", json!({"type": 1, "message": format!("{method}: {}", fault.message)}))
                }
            },
            Message::Response(_) => Ok(()),
        }
    }

    fn answer(&mut self, method: &str, parameters: &Value) -> Answer {
        match (self.phase, method) {
            (Phase::Starting, "initialize") => Ok(self.initialize(parameters)),
            (Phase::Starting, _) => Err(failure(ErrorCode::ServerNotInitialized, "`initialize` must come first")),
            (Phase::Running, "initialize") => Err(failure(ErrorCode::InvalidRequest, "`initialize` came twice")),
            (Phase::Running, "shutdown") => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            (Phase::Running, _) => requests::answer(&mut self.workspace, self.client, method, parameters),
            (Phase::ShutDown, _) => Err(failure(ErrorCode::InvalidRequest, "only `exit` may follow `shutdown`")),
        }
    }

    fn initialize(&mut self, parameters: &Value) -> Value {
        self.phase = Phase::Running;
        self.client = Client::new(parameters);
        let mut folders: Vec<&str> = folder_uris(parameters, "/workspaceFolders").collect();
        if folders.is_empty() {
            folders.extend(parameters["rootUri"].as_str());
        }
        folders.into_iter().for_each(|uri| self.workspace.add_folder(uri));
        object([
            ("capabilities", CAPABILITIES.parse().unwrap_or_default()),
            ("serverInfo", object([("name", "modbuild".into()), ("version", env!("CARGO_PKG_VERSION").into())])),
        ])
    }

    fn ask_to_watch(&self) -> Outcome {
        if !self.client.watches_files {
            return Ok(());
        }
        let (method, params) = ("client/registerCapability".to_owned(), WATCH_SCRIPTS.parse().unwrap_or_default());
        send(Request { id: "watch".to_owned().into(), method, params })
    }

    fn take_in(&mut self, method: &str, parameters: &Value) -> Answer<()> {
        let uri = || text_at(parameters, "/textDocument/uri");
        let version = parameters["textDocument"]["version"].as_i64();
        match method {
            "textDocument/didOpen" => {
                self.workspace.open(uri()?, version, text_at(parameters, "/textDocument/text")?);
                self.published.expect(uri()?);
            }
            "textDocument/didChange" => {
                self.published.expect(uri()?);
                self.workspace.edit(uri()?, version, list_at(parameters, "/contentChanges"))?;
            }
            "textDocument/didClose" => self.workspace.close(uri()?),
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => self.workspace.forget_all(),
            "workspace/didChangeWorkspaceFolders" => {
                folder_uris(parameters, "/event/removed").for_each(|uri| self.workspace.remove_folder(uri));
                folder_uris(parameters, "/event/added").for_each(|uri| self.workspace.add_folder(uri));
            }
            _ => {}
        }
        Ok(())
    }
}

fn folder_uris<'a>(parameters: &'a Value, pointer: &str) -> impl Iterator<Item = &'a str> {
    list_at(parameters, pointer).iter().filter_map(|folder| folder["uri"].as_str())
}

fn notify(method: &str, params: Value) -> Outcome {
    send(Notification { method: method.to_owned(), params })
}
