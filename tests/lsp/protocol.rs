//! Starting, ending, and messages that are wrong.

use serde_json::{Value, json};

use crate::common::{BINARY, Project};
use crate::connection::Connection;
use crate::editor::{Editor, TOP};
use crate::{NONE, shop};

fn start(project: &Project, arguments: &[&str]) -> Connection {
    Connection::start(project.command(BINARY).arg("--lsp").args(arguments))
}

fn error_code(connection: &mut Connection, method: &str, parameters: &Value) -> Value {
    connection.request(method, parameters, drop)["error"]["code"].clone()
}

#[test]
fn requests_are_answered_only_between_initialize_and_shutdown() {
    let project = Project::new();
    let mut server = start(&project, &["--stdio", "--clientProcessId=1"]);
    assert_eq!(error_code(&mut server, "workspace/symbol", &json!({"query": ""})), -32002);
    let started = server.request("initialize", &json!({"capabilities": {}}), drop);
    assert_eq!(started["result"]["serverInfo"]["name"], "modbuild");
    assert_eq!(started["result"]["capabilities"]["renameProvider"]["prepareProvider"], true);
    assert_eq!(error_code(&mut server, "initialize", &json!({})), -32600);
    assert_eq!(error_code(&mut server, "textDocument/unheardOf", &json!({})), -32601);
    assert_eq!(error_code(&mut server, "textDocument/hover", &json!({"textDocument": 7})), -32602);
    assert_eq!(server.request("shutdown", &Value::Null, drop).get("result"), Some(&Value::Null));
    assert_eq!(error_code(&mut server, "workspace/symbol", &json!({"query": ""})), -32600);
    server.notify("exit", &Value::Null);
    assert_eq!(server.server.wait().unwrap().code(), Some(0));
}

#[test]
fn the_status_is_1_without_a_shutdown() {
    let project = Project::new();
    let mut server = start(&project, &[]);
    server.notify("exit", &Value::Null);
    assert_eq!(server.server.wait().unwrap().code(), Some(1));
    project.run("--lsp").exits(1).printed(&[]);
    project.shell("printf 'Content-Length: 50\\r\\n\\r\\n{' | modbuild --lsp").exits(1).printed(&[]);
    let huge = project.shell("printf 'Content-Length: 99999999999999\\r\\n\\r\\n' | modbuild --lsp");
    huge.exits(1).says("a message is larger than the limit of 128 MiB");
}

#[test]
fn it_takes_no_rule_and_no_other_mode() {
    for arguments in ["--lsp build", "--lsp --list", "--lsp --watch", "--lsp -f x", "--stdio"] {
        Project::new().run(arguments).exits(2);
    }
}

#[test]
fn a_malformed_message_costs_only_itself() {
    let project = shop();
    let mut editor = Editor::new(&project);
    let malformed = [
        ("{\"id\": 1, ", Value::Null, -32700),
        ("[1, 2]", Value::Null, -32600),
        ("{\"id\": \"a\", \"method\": 7}", json!("a"), -32600),
        ("{\"id\": 99999999999, \"method\": \"shutdown\"}", json!(99_999_999_999_u64), -32600),
    ];
    for (body, id, code) in malformed {
        editor.connection.send_text(body);
        let response = editor.connection.receive();
        assert_eq!((&response["id"], &response["error"]["code"]), (&id, &json!(code)), "{body}");
    }
    editor.connection.send_bytes(b"Content-Length: 2\r\nContent-Type: text\r\n\r\n\xFF\xFE");
    assert_eq!(editor.connection.receive()["error"]["code"], -32700);
    editor.connection.send_bytes(b"Content-Length: many\r\n\r\n{}");
    editor.connection.notify("textDocument/didOpen", &json!({"textDocument": {"uri": 1}}));
    assert_eq!(editor.connection.receive()["method"], "window/logMessage");
    editor.connection.notify("$/cancelRequest", &json!({"id": 1}));
    editor.send_changes("never-opened.module", &json!([{"text": ""}]));
    assert_eq!(editor.places("definition", TOP, "‸prepare,"), ["build.module:30 prepare"]);
}

#[test]
fn it_asks_an_editor_that_can_to_report_changed_scripts() {
    let project = Project::new();
    let watching = json!({"capabilities": {"workspace": {"didChangeWatchedFiles": {"dynamicRegistration": true}}}});
    let mut editor = Editor::with(&project, &project.root, watching);
    let asked = editor.connection.receive();
    assert_eq!(asked["params"]["registrations"][0]["method"], "workspace/didChangeWatchedFiles");
    editor.connection.send_text(&json!({"jsonrpc": "2.0", "id": asked["id"], "result": null}).to_string());
    editor.connection.request("shutdown", &Value::Null, |other| panic!("{other}"));
}

#[test]
fn it_evaluates_nothing_and_writes_no_file() {
    let project = Project::with_variables("X := CAPTURE(touch captured);", "touch ran; WRITEFILE(written, X);");
    let saved = project.read(TOP);
    let mut editor = Editor::new(&project);
    assert_eq!(editor.open(TOP).diagnostics(), NONE);
    let mut parameters = editor.at(TOP, "‸X :=");
    parameters["newName"] = "Y".into();
    for method in ["hover", "completion", "references", "rename", "formatting"] {
        assert!(!editor.request(&format!("textDocument/{method}"), &parameters).is_null(), "{method}");
    }
    project.shell("MODBUILD_STATE_DIR=state modbuild --lsp").exits(1);
    project.shell("ls -A").prints(&["build.module"]);
    assert!(project.read(TOP) == saved && !project.cache.exists());
}
