//! Symbols and formatting.

use serde_json::{Value, json};

use crate::editor::{Editor, LIB, TOP, edited, list, slice};
use crate::{LIB_SCRIPT, TOP_SCRIPT, shop};

fn names(symbols: &Value) -> Vec<String> {
    list(symbols).iter().map(|one| format!("{} {}", one["name"].as_str().unwrap(), one["kind"])).collect()
}

#[test]
fn the_outline_is_nested_for_an_editor_that_can_show_that() {
    let project = shop();
    let mut editor = Editor::new(&project);
    let members = ["LEVEL 13", "OBJECTS 13", "SECRET 13", "announce 12", "build 6", "prepare 6"];
    let outline = editor.ask("documentSymbol", TOP, "");
    assert_eq!(
        (names(&outline), names(&outline[0]["children"])),
        (vec!["top 2".to_owned()], members.map(String::from).into())
    );
    let prepare = &outline[0]["children"][5];
    assert_eq!(slice(TOP_SCRIPT, &prepare["selectionRange"]), "prepare");
    assert_eq!(slice(TOP_SCRIPT, &prepare["range"]), "BEGIN RULE prepare:\n        stamp();\n    end");
    editor.open(TOP).replace(TOP, "    # Says", "    BEGIN RULE\n    end\n    end\n    # Says");
    assert_eq!(names(&editor.ask("documentSymbol", TOP, "")[0]["children"]), members);

    let flat = Editor::with(&project, &project.root, json!({"capabilities": {}})).ask("documentSymbol", TOP, "");
    assert_eq!(names(&flat)[1..], members);
    assert_eq!(flat[1]["containerName"], "top");
}

#[test]
fn workspace_symbols_come_from_all_projects_with_the_best_first() {
    let project = shop().module("tools", "tools", "BEGIN RULE cheap-hack: end\nBEGIN RULE Recheck: end").module(
        "node_modules/x",
        "x",
        "BEGIN RULE check: end",
    );
    let mut editor = Editor::new(&project);
    let found = editor.request("workspace/symbol", &json!({"query": "CHECK"}));
    let shown: Vec<_> =
        list(&found).iter().map(|one| editor.shown(&one["location"]["uri"], &one["location"]["range"])).collect();
    assert_eq!(shown, ["lib/build.module:13 check", "tools/build.module:3 Recheck", "tools/build.module:2 cheap-hack"]);
    let event = json!({"event": {"added": [{"uri": editor.uri("tools")}], "removed": [{"uri": editor.uri("")}]}});
    editor.connection.notify("workspace/didChangeWorkspaceFolders", &event);
    assert_eq!(
        names(&editor.request("workspace/symbol", &json!({"query": ""}))),
        ["tools 2", "cheap-hack 6", "Recheck 6"]
    );
}

#[test]
fn formatting_changes_only_the_lines_that_differ_and_needs_only_sound_syntax() {
    let project = shop();
    let mut editor = Editor::new(&project);
    assert_eq!(editor.open(LIB).ask("formatting", LIB, ""), json!([]));
    editor.replace(LIB, "        PRINT(checked);", "unknown();");
    let edits = editor.ask("formatting", LIB, "");
    assert_eq!(edits[0]["newText"], "        unknown();\n");
    assert_eq!(edited(&editor.text(LIB), &edits), LIB_SCRIPT.replace("PRINT(checked)", "unknown()"));
    assert_eq!(editor.replace(LIB, "unknown();", "echo ${open").ask("formatting", LIB, ""), Value::Null);
}
