//! `--list` and `--json`.

mod common;

use common::Project;
use serde_json::{Value, json};

fn project() -> Project {
    let top = "BEGIN Variables:
        # The compiler.
        INPUT CC := cc;
        INPUT FLAGS := -O2   # fast
                       -g;
        INPUT TOKEN;
        TRAP := CAPTURE(touch evaluated);
        end
        # Build \"it\",
        # all of it.
        BEGIN RULE build DEPENDENCY gen(), lib.build: end
        # Not a description.

        BEGIN RULE gen IS LOCAL: end
        BEGIN FUNCTION helper: end
        BEGIN Submodules:\nlib\nlibs/net\ndoc\nend";
    Project::with_blocks(top)
        .module("lib", "lib", "BEGIN RULE build: end\nBEGIN RULE test: end")
        .module("libs/net", "net", "BEGIN RULE gen: end")
        .module("doc", "doc", "# Write the manual.\nBEGIN RULE html: end")
}

#[test]
fn rules_and_inputs_are_listed_by_module_and_nothing_is_evaluated() {
    let project = project();
    let listed = project.run("--list").prints(&[
        "top",
        "  build  Build \"it\", all of it.",
        "  gen (local)",
        "  CC=cc  The compiler.",
        "  FLAGS=-O2 -g",
        "  TOKEN=(required)",
        "",
        "lib             build, test",
        "net (libs/net)  gen",
        "",
        "doc",
        "  html  Write the manual.",
    ]);
    assert_eq!(project.run("").succeeds().stdout, listed.stdout);
    assert!(!project.has("evaluated") && !project.has(".modbuild"));
}

#[test]
fn with_a_default_rule_only_the_option_lists() {
    let project = Project::with_blocks("BEGIN RULE default: PRINT(ran); end");
    project.run("").prints(&["ran"]);
    project.run("-l").prints(&["top", "  default"]);
}

#[test]
fn a_submodule_shows_the_inputs_from_above() {
    let listed = project().shell("cd lib && modbuild -l").succeeds().stdout;
    assert!(listed.starts_with("lib\n  build\n  test\n\ntop (..") && listed.contains("CC=cc"), "{listed}");
}

#[test]
fn words_narrow_the_list() {
    project().run("-l lib").prints(&["lib", "  build", "  test"]);
    project().run("-l html").prints(&["doc", "  html  Write the manual."]);
    project().run("-l htlm").exits(2).says("did you mean `html`?");
}

#[test]
fn two_hundred_plain_modules_take_a_line_each() {
    let top = Project::with_blocks("# Build.\nBEGIN RULE build: end\nBEGIN Submodules:\nm*\nend");
    let project = (0..200).fold(top, |project, number| {
        project.module(&format!("m{number}"), &format!("m{number}"), "BEGIN RULE build IS INHERITED end")
    });
    let listed = project.run("-l").succeeds().stdout;
    assert_eq!(listed.lines().count(), 203);
    assert!(listed.contains("\nm7    build\n"), "{listed}");
    let modules: Value = serde_json::from_str(&project.run("-l --json m7").succeeds().stdout).unwrap();
    assert_eq!(modules["modules"][0]["rules"][0]["description"], "Build.");
}

#[test]
fn an_empty_module_says_so() {
    Project::with_blocks("").run("").prints(&["top", "  (no rules)"]);
}

#[test]
fn json_has_it_all() {
    let project = project();
    let text = project.run("--list --json").succeeds().stdout;
    assert_eq!(project.run("--json").stdout, text);
    let listed: Value = serde_json::from_str(&text).unwrap();
    assert_eq!(listed["start"], "top");
    assert_eq!(
        listed["modules"][0]["rules"][0],
        json!({
            "name": "build", "description": "Build \"it\", all of it.", "local": false,
            "private": false, "group": null, "parameters": [],
            "dependencies": ["gen", "lib.build"], "line": 12,
        })
    );
    let inputs = &listed["modules"][0]["inputs"];
    assert_eq!(inputs[1]["default"], json!(["-O2", "-g"]));
    assert_eq!(inputs[2], json!({ "name": "TOKEN", "description": "", "default": null, "required": true, "line": 7 }));
    let net = &listed["modules"][2];
    assert_eq!([&net["id"], &net["parent"], &net["file"]], ["net", "top", "$ROOT/libs/net/build.module"]);
    assert!(!project.has("evaluated"));
}
