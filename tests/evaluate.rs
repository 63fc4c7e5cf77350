//! `--evaluate`.

mod common;

use common::Project;
use serde_json::{Value, json};

fn project() -> Project {
    let variables = "BEGIN Variables:\nINPUT WORDS FLAGS := -O2 -g;\nLOCAL HOST := CAPTURE(echo here);\nNONE := ;\nend";
    let top = format!("{variables}\nBEGIN RULE default: touch ran; end\nBEGIN Submodules:\nlib\nend");
    Project::with_blocks(&top).module("lib", "lib", "BEGIN Variables:\nFLAGS += -fPIC;\nTEXT := \"a\\nb\";\nend")
}

#[test]
fn all_variables_are_printed_and_no_rule_runs() {
    let project = project();
    project.run("--evaluate").prints(&["FLAGS := -O2", "         -g", "HOST := here", "NONE :="]);
    assert!(!project.has("ran") && !project.has(".modbuild"));
}

#[test]
fn one_variable_is_printed_bare() {
    project().run("--evaluate FLAGS").prints(&["-O2", "-g"]);
    project().run("--evaluate=HOST").prints(&["here"]);
    project().run("--evaluate NONE").prints(&[]);
    project().run("--evaluate lib.TEXT").prints(&["a", "b"]);
}

#[test]
fn inputs_may_stand_on_either_side_of_the_name() {
    project().run("--evaluate FLAGS=-O0 FLAGS FLAGS+=-x").prints(&["-O0", "-x"]);
    project().run("FLAGS=-O0 --evaluate").prints(&["FLAGS := -O0", "HOST := here", "NONE :="]);
}

#[test]
fn a_submodule_shows_what_it_sees() {
    project().run("-C lib --evaluate FLAGS=").prints(&["FLAGS := -fPIC", "NONE :=", "TEXT := \"a\\nb\""]);
}

#[test]
fn json_keeps_the_elements_apart() {
    let read = |line| serde_json::from_str::<Value>(&project().run(line).succeeds().stdout).unwrap();
    assert_eq!(read("--evaluate --json"), json!({ "FLAGS": ["-O2", "-g"], "HOST": ["here"], "NONE": [] }));
    assert_eq!(read("--evaluate --json lib.TEXT"), json!(["a\nb"]));
}

#[test]
fn a_wrong_name_is_a_usage_error() {
    project().run("--evaluate FLAG").exits(2).says("did you mean `FLAGS`?");
    project().run("--evaluate TEXT").exits(2).says("modbuild --evaluate lib.TEXT");
    project().run("--evaluate FLAGS NONE").exits(2).says("one name");
}

#[test]
fn a_value_that_fails_is_an_error_only_when_asked_for() {
    let project = Project::with_variables("INPUT TOKEN;\nOTHER := fine;", "");
    project.run("--evaluate").prints(&["OTHER := fine"]).says("warning: the input `TOKEN` was not given");
    project.run("--evaluate OTHER").prints(&["fine"]).never_says("TOKEN");
    project.run("--evaluate TOKEN").exits(1).printed(&[]).says("error: the input `TOKEN` was not given");
}
