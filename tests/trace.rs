//! `--trace`.

mod common;

use common::Project;
use serde_json::Value;

fn events(project: &Project, phase: &str) -> Vec<Value> {
    let trace: Value = serde_json::from_str(&project.read("out/trace.json")).unwrap();
    trace["traceEvents"].as_array().unwrap().iter().filter(|event| event["ph"] == phase).cloned().collect()
}

#[test]
fn steps_side_by_side_get_a_lane_each() {
    // Neither end of the pipe opens without the other, so the two steps overlap.
    let project = Project::with_rule(
        "mkfifo \"pipe\"\nBEGIN STEP a: echo > pipe && touch a; end\nBEGIN STEP b: cat pipe > b; end",
    );
    project.run("-j2 --trace out/trace.json r").succeeds();
    let slices = events(&project, "X");
    let named = |name: &str| slices.iter().find(|slice| slice["name"] == name).unwrap();
    let number = |name: &str, key: &str| named(name)[key].as_u64().unwrap();
    assert_eq!((slices.len(), number("mkfifo \"pipe\"", "tid"), number("a", "tid") + number("b", "tid")), (3, 0, 3));
    assert!(number("a", "ts") < number("b", "ts") + number("b", "dur"));
    assert!(number("b", "ts") < number("a", "ts") + number("a", "dur"));
    let lanes: Vec<Value> = events(&project, "M").iter().map(|lane| lane["args"]["name"].clone()).collect();
    assert_eq!(lanes, ["script", "job 1", "job 2"]);
}

#[test]
fn a_failed_run_has_a_trace_and_keeps_its_status() {
    let project = Project::with_rule("BEGIN STEP a: exit 7; end");
    project.run("--trace out/trace.json r").exits(7);
    assert_eq!(events(&project, "X")[0]["name"], "a");
}

#[test]
fn a_trace_that_cannot_be_written_is_an_error() {
    Project::with_rule("").run("--trace . r").exits(1).says("cannot write");
}

#[test]
fn a_trace_on_standard_output_follows_what_the_run_printed() {
    let project = Project::with_rule("PRINT(first);");
    project.shell("modbuild --trace /dev/stdout r > log").succeeds();
    assert!(project.read("log").starts_with("first\n{"), "{}", project.read("log"));
}
