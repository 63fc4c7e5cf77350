//! Hands each request to its feature.

use lsp_server::ErrorCode;
use serde_json::Value;

use super::document_request::DocumentRequest;
use super::protocol::{Answer, Client, failure, text_at};
use super::workspace::{Workspace, script_path};
use super::{completion, diagnostics, formatting, navigation, rename, symbols};

pub fn answer(workspace: &mut Workspace, client: Client, method: &str, parameters: &Value) -> Answer {
    if method == "workspace/symbol" {
        workspace.load_all_projects();
        return Ok(symbols::in_workspace(workspace, client, text_at(parameters, "/query")?));
    }
    let feature: fn(&DocumentRequest<'_>) -> Answer = match method {
        "textDocument/completion" => completion::complete,
        "textDocument/hover" => navigation::hover,
        "textDocument/definition" => navigation::definition,
        "textDocument/references" => navigation::references,
        "textDocument/prepareRename" => rename::prepare,
        "textDocument/rename" => rename::rename,
        "textDocument/codeAction" => diagnostics::quick_fixes,
        "textDocument/documentSymbol" => symbols::in_document,
        "textDocument/formatting" => formatting::format_document,
        _ => return Err(failure(ErrorCode::MethodNotFound, format!("there is no request `{method}`"))),
    };
    let file = script_path(text_at(parameters, "/textDocument/uri")?);
    workspace.load(&file);
    let needs_all_uses = matches!(method, "textDocument/references" | "textDocument/rename");
    // Other projects may import the same files.
    if needs_all_uses && workspace.script(&file).is_some_and(|script| script.analysis.imports_files()) {
        workspace.load_all_projects();
    }
    let Some(script) = workspace.script(&file) else { return Ok(Value::Null) };
    feature(&DocumentRequest { workspace, client, script, parameters })
}
