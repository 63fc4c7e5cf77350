//! `--inspect`: a data file's tree as JSON.

mod common;

use common::Project;
use serde_json::{Value, json};

fn tree(name: &str, content: &str) -> Value {
    let run = Project::new().file(name, content).run(&format!("--inspect {name}")).succeeds();
    serde_json::from_str(&run.stdout).unwrap()
}

#[test]
fn it_prints_indented_json_without_a_project() {
    Project::new().file("a.spec", r#"{"a\n": [007, 67L, TRUE], "b": {}}"#).run("--inspect a.spec").prints(&[
        "{",
        r#"  "a\n": ["#,
        "    7,",
        "    67,",
        "    true",
        "  ],",
        r#"  "b": {}"#,
        "}",
    ]);
}

#[test]
fn the_format_comes_from_the_extension_else_from_the_content() {
    for (extension, content, pointer, expected) in [
        ("pet", "# c\na: 1\n$bundle: 2\n", "/version", json!("2.0.0")),
        ("txt", "g:a#1\n", "/artifacts/g:a#1/packaging", json!("jar")),
        ("repolet", "; c\n@local\n", "/repository", json!("local")),
        ("spec", "{\"a\": a.B(\"g:a#1\")}", "/a/type", json!("a.B")),
        ("ECD", "# c\n\nv1\nsource s\n", "/source", json!("s")),
        ("json", "{\"a\": null}", "/a", json!(null)),
        ("jsonc", "// c\n{\"a\": 1,}", "/a", json!(1)),
        ("toml", "# c\n[a]\nb = 1\n", "/a/b", json!("1")),
        ("toml", "a = \"f(x)\"\n", "/a", json!("f(x)")),
        ("yml", "a: b # c\n", "/a", json!("b")),
        ("yaml", "---\n- a\n", "/0", json!("a")),
        ("properties", "a.b=f(x)\n", "/a.b", json!("f(x)")),
        ("pom", "\n<a>b</a>", "/a", json!("b")),
    ] {
        let by_extension = tree(&format!("data.{extension}"), content);
        assert_eq!(by_extension.pointer(pointer), Some(&expected), "{extension}");
        assert_eq!(tree("data", content), by_extension, "{extension}");
    }
}

#[test]
fn the_format_can_be_named() {
    let project = Project::new().file("a.txt", "TRUE").file("notes", "just some words");
    project.run("--inspect a.txt --format spec").prints(&["true"]);
    project.run("--inspect notes").exits(2).says("cannot tell the format").says("--format");
    project.run("--inspect a.txt --format csv").exits(2).says("repolet");
}

#[test]
fn it_reads_a_pipe() {
    Project::new().shell("echo 1.50 | modbuild --inspect /dev/stdin").prints(&["1.50"]);
}

#[test]
fn a_fault_or_a_missing_file_fails() {
    let project = Project::new().file("a.pet", "$bundle: x\n");
    project.run("--inspect a.pet").exits(1).says("a.pet:1:10").printed(&[]);
    project.run("--inspect b.pet").exits(1).says("cannot read `b.pet`");
}

#[test]
fn a_part_that_cannot_be_selected_is_null_with_a_warning() {
    let project = Project::new().file("a.ecd", "v1\nsource s\n/a\n  > /b\n/b\n  > /a\n");
    let run = project.run("--inspect a.ecd").succeeds().says("warning: there is no order");
    assert_eq!(serde_json::from_str::<Value>(&run.stdout).unwrap().get("order"), Some(&Value::Null));
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let project = Project::new().file("a.json", format!("[{}0]", "0,".repeat(100_000)));
    assert_eq!(project.shell("modbuild --inspect a.json | head -n 1").prints(&["["]).stderr, "");
}
