//! What the command line's bare words do, and which module a run starts in.

mod common;

use common::Project;

fn with_input(declaration: &str) -> Project {
    Project::with_variables(declaration, "PRINT(JOIN(V, |), SIZE(V))")
}

#[test]
fn an_input_is_replaced_cleared_or_added_to() {
    let project = with_input("INPUT V := default;");
    project.run("r").prints(&["default, 1"]);
    project.run("V=first r V=a=b").prints(&["a=b, 1"]);
    project.run_with(&["r", "V=${V} \"x\"; y"]).prints(&["${V} \"x\"; y, 1"]);
    project.run("r V=").prints(&[", 0"]);
    project.run("r V+=a V+=b").prints(&["default|a|b, 3"]);
    project.run("r V+=lost V=a V+=b").prints(&["a|b, 2"]);
    with_input("INPUT WORDS V;").run_with(&["r", "V=-O2 'a b'", "V+=c d"]).prints(&["-O2|a b|c|d, 4"]);
    with_input("INPUT V = constant;").run("r V=given").prints(&["given, 1"]);
}

#[test]
fn a_replaced_default_is_not_evaluated() {
    let project = with_input("INPUT V := CAPTURE(touch evaluated);");
    project.run("r V=x").succeeds();
    assert!(!project.has("evaluated"));
}

#[test]
fn an_input_without_a_default_must_be_given() {
    with_input("INPUT V;").run("r").exits(1).says("add `V=value` to the command line");
    with_input("INPUT V := ;").run("r").prints(&[", 0"]);
}

#[test]
fn an_input_is_set_once_in_every_module_that_declares_it() {
    let module = |declaration| format!("BEGIN Variables: {declaration} end\nBEGIN RULE r: PRINT(JOIN(V, |)); end");
    let project = Project::with_blocks(&format!("{}\nBEGIN Submodules: *\nend", module("INPUT V := top;")))
        .module("a", "a", &module("INPUT V := a;"))
        .module("b", "b", &module("INHERITED INPUT V;"))
        .module("c", "c", &module("INPUT V += c;"))
        .module("d", "d", &module("V := d;"));
    project.run("r V=x").prints(&["x", "x", "x", "x", "d"]);
    project.run("r V+=x").prints(&["top|x", "a|x", "top|x", "top|x|c", "d"]);
}

#[test]
fn an_unknown_word_stops_everything_and_names_the_nearest() {
    let project = Project::with_blocks("BEGIN Variables: INPUT MODE; FIXED; end\nBEGIN RULE build: PRINT(ran); end");
    project.run("build biuld").exits(2).printed(&[]).says("did you mean `build`?");
    project.run("build MDOE=x").exits(2).printed(&[]).says("did you mean `MODE`?");
    project.run("build FIXED=x").exits(2).says("put INPUT before this declaration");
}

#[test]
fn without_a_rule_the_default_runs_or_the_rules_are_listed() {
    Project::with_blocks("BEGIN RULE a: PRINT(a); end BEGIN RULE default: PRINT(ran); end").run("").prints(&["ran"]);
    let listed = Project::with_blocks("# Says hello.\nBEGIN RULE greet: FAIL(ran); end").run("").succeeds();
    assert!(listed.stdout.contains("greet") && listed.stdout.contains("Says hello."), "{listed:?}");
}

#[test]
fn arguments_follow_two_dashes() {
    Project::with_rule("PRINT(ARGUMENTS())").run_with(&["r", "--", "-q", "a b", "V=1"]).prints(&["-q", "a b", "V=1"]);
}

fn nested() -> Project {
    Project::with_blocks(
        "BEGIN Variables: V := inherited; end\nBEGIN RULE r: PRINT(top); end\nBEGIN Submodules: group/a\nend",
    )
    .module("group", "unrelated", "BEGIN RULE r: PRINT(unrelated); end")
    .module("group/a", "a", "BEGIN RULE r: PRINT(V); end")
    .file("group/a/src/file", "")
}

#[test]
fn a_run_starts_at_the_nearest_module_and_inherits_from_those_that_list_it() {
    nested().shell("cd group/a/src && modbuild r").prints(&["inherited"]);
    nested().run("-C group r").prints(&["unrelated"]);
}

#[test]
fn a_named_file_is_the_root() {
    nested().run("-f group/a/build.module r").prints(&["V"]);
    nested()
        .file("sub/other.module", "BEGIN MODULE o: BEGIN RULE r: pwd; end end")
        .run("-f sub/other.module r")
        .prints(&["$ROOT/sub"]);
}

#[test]
fn a_broken_script_above_matters_only_if_it_lists_the_start_module() {
    let below = |above: &str| {
        Project::new().file("build.module", above).module("a", "a", "BEGIN RULE r: PRINT(ran); end").run("-C a r")
    };
    below("not a script").prints(&["ran"]);
    below("BEGIN MODULE top:\nBEGIN RULE r: f(; end\nBEGIN Submodules: a\nend end").exits(2).says("never closed");
}

#[test]
fn the_search_upward_reads_no_script_of_another_user() {
    let project = nested();
    // Only root can give a file away.
    if std::os::unix::fs::chown(project.path("build.module"), Some(12345), None).is_ok() {
        project.run("-C group/a r").prints(&["V"]);
        project.file("docs/index", "").run("-C docs r").exits(2).says("belongs to another user");
    }
}
