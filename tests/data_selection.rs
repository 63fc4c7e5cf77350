//! Selecting from a tree, shown on JSON; and when a data file is read again.

mod common;

use common::{Project, Run};

const APP: &str = r#"{"name": "shop", "icon": null, "a/b.c:d": 1.10, "none": [], "grid": [[1, null], [2]],
    "hosts": [{"name": "a", "ports": [80, 443]}, {"name": "b", "ports": [22], "spare": true}]}"#;

fn select(keys: &str) -> Run {
    Project::with_rule(&format!("PRINT(LOADJSON(app.json, {keys}));")).file("app.json", APP).run("r")
}

fn load(json: &str) -> Run {
    Project::with_rule("PRINT(LOADJSON(app.json));").file("app.json", json).run("r")
}

#[test]
fn text_numbers_and_truth_values_are_scalars() {
    select("name").prints(&["shop"]);
    select("a/b.c:d").prints(&["1.10"]);
    select("hosts, 1, spare").prints(&["true"]);
    load("[123456789012345678901234567890, -0.0]").prints(&["123456789012345678901234567890", "-0.0"]);
}

#[test]
fn nothing_is_an_empty_collection_and_so_is_all_below_it() {
    let sizes =
        "PRINT(SIZE(LOADJSON(app.json, icon)), SIZE(LOADJSON(app.json, icon, x)), SIZE(LOADJSON(app.json, none, x)));";
    Project::with_rule(sizes).file("app.json", APP).run("r").prints(&["0, 0, 0"]);
}

#[test]
fn a_map_gives_its_keys_and_a_list_of_maps_its_positions() {
    load(APP).prints(&["name", "icon", "a/b.c:d", "none", "grid", "hosts"]);
    select("hosts").prints(&["0", "1"]);
    load("[1, [{}]]").prints(&["0", "1"]);
}

#[test]
fn a_list_without_maps_is_flattened_and_an_absent_member_is_empty() {
    select("grid").prints(&["1", "", "2"]);
}

#[test]
fn a_name_applies_to_each_member_of_a_list() {
    select("hosts, ports").prints(&["80", "443", "22"]);
    select("hosts, spare").prints(&["", "true"]);
    select("hosts, name, 1").prints(&["b"]);
}

#[test]
fn a_collection_as_a_key_selects_each_element() {
    select("hosts, LOADJSON(app.json, hosts), ports, 0").prints(&["80", "22"]);
    select(r#"WORDS("icon name")"#).prints(&["", "shop"]);
}

#[test]
fn a_wrong_key_is_an_error_that_says_what_there_is() {
    select("hosts, 0, prots")
        .exits(1)
        .says("`hosts, 0` in app.json has no key `prots`")
        .says("did you mean `ports`?")
        .says("its keys are `name`, `ports`")
        .says("build.module:3");
    select("hosts, size").exits(1).says("its keys are `name`, `ports`, `spare`");
    select("hosts, 2").exits(1).says("has no position 2").says("its positions are 0 to 1");
    select("name, first").exits(1).says("is a single value");
}

#[test]
fn a_fault_is_shown_in_the_file_and_at_the_call() {
    load("{\n  \"é\": 1,\n,}").exits(1).says("remove this comma").says("app.json:3:1").says("build.module:3");
    load("{\"é\": 1 # one\n}").exits(1).says("app.json:1:9").says("a comment starts with `//`");
    load("").exits(1).says("there is no value");
    Project::with_rule("PRINT(LOADJSON(gone.json));").run("r").exits(1).says("cannot read `gone.json`");
}

#[test]
fn json_nests_up_to_the_limit_and_no_further() {
    let nested = |depth: usize| format!("{}1.5{}", "[".repeat(depth), "]".repeat(depth));
    load(&nested(256)).prints(&["1.5"]);
    for deep in [nested(257), nested(100_000), "{\"a\":".repeat(100_000)] {
        load(&deep).exits(1).says("deeper than the limit of 256");
    }
}

#[test]
fn the_key_that_serde_uses_for_numbers_is_an_ordinary_key() {
    load(r#"{"$serde_json::private::Number": "1"}"#).prints(&["$serde_json::private::Number"]);
}

#[test]
fn a_file_is_read_again_when_it_changes_however_quickly() {
    let body = r#"for var i in WORDS("1 2 3"):
        @echo ${i} > n.json;
        PRINT(LOADJSON(n.json));
    end"#;
    Project::with_rule(body).run("r").prints(&["1", "2", "3"]);
}

#[test]
fn an_unchanged_file_is_parsed_once() {
    // Each parse of this file gives a warning.
    let body = r#"for var i in WORDS("1 2 3"): PRINT(LOADREPOLET(twice.txt, artifacts)); end"#;
    let run = Project::with_rule(body).file("twice.txt", "g:a#1\ng:a#1\n").run("r").prints(&["g:a#1"; 3]);
    assert_eq!(run.stderr.matches("given twice").count(), 1);
}

#[test]
fn a_loader_waits_for_the_step_that_writes_its_file() {
    let body = "BEGIN STEP n.json:\n(sleep 0.2; echo 7 > n.json);\nend\nPRINT(LOADJSON(n.json));";
    Project::with_rule(body).run("r").prints(&["7"]);
}

#[test]
fn a_path_is_relative_to_the_running_module() {
    Project::with_blocks(
        "BEGIN FUNCTION show:\nPRINT(LOADJSON(n.json));\nend\nBEGIN RULE r: show(); end\nBEGIN Submodules:\nsub\nend",
    )
    .module("sub", "sub", "BEGIN RULE r: show(); end")
    .file("n.json", "1")
    .file("sub/n.json", "2")
    .run("r")
    .prints(&["1", "2"]);
}

#[test]
fn a_variable_that_takes_the_place_of_a_key_gives_one_warning() {
    let run = |body: &str| Project::with_variables("name := icon;", body).file("app.json", APP).run("r");
    let looping = run(r#"for var i in WORDS("1 2"): PRINT(SIZE(LOADJSON(app.json, name))); end"#).prints(&["0", "0"]);
    let warning = "warning: the variable `name` takes the place of the key `name` in app.json";
    assert_eq!(looping.says("build.module:6:58").stderr.matches(warning).count(), 1);
    run("PRINT(LOADJSON(app.json, hosts, name));").exits(1).says(warning).says("has no key `icon`");
    run("var ports := spare;\nPRINT(LOADJSON(app.json, hosts, 1, ports));").prints(&["true"]).says("the key `ports`");
    let path = Project::with_rule("PRINT(LOADJSON(a.json, PATH));").file("a.json", r#"{"PATH": 1}"#);
    path.run("r").exits(1).says("takes the place of the key `PATH`");
    for meant in [r#""name""#, "${name}", "key"] {
        run(&format!("var key := name;\nPRINT(LOADJSON(app.json, {meant}));")).succeeds().never_says("takes the place");
    }
}
