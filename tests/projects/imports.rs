//! The Imports block.

use crate::common::{BINARY, Project, wait_until};

const SHARED: &str = "BEGIN Variables:\n# Who it is.\nINPUT WHO := ${MODULENAME};\nLOCAL SECRET := s;\nend
BEGIN FUNCTION say(what): PRINT(what, WHO, SECRET, MODULENAME); end
# Says hello.
BEGIN RULE hello DEPENDENCY first: say(hello); end
BEGIN RULE first: PRINT(PATH); end";

fn script(blocks: &str) -> String {
    format!("BEGIN MODULE shared:\n{blocks}\nend\n")
}

fn importing(lines: &str, blocks: &str) -> Project {
    Project::with_blocks(&format!("BEGIN Imports:\n{lines}\nend\n{blocks}")).file("../common.module", script(SHARED))
}

#[test]
fn an_import_runs_as_the_module_that_imports_it() {
    let project = importing("../common.module", "BEGIN Submodules:\nsub\nend");
    let project = project.module("sub", "sub", "BEGIN RULE r: say(r); end");
    project.run("hello r").prints(&["$ROOT", "hello, top, s, top", "r, top, s, sub"]);
    project.run("r WHO=me").prints(&["r, me, s, sub"]);
    project.run("--evaluate WHO").prints(&["top"]);
}

#[test]
fn own_rules_and_variables_take_the_place_of_imported_ones() {
    let blocks = "BEGIN Variables: WHO := mine; end\nBEGIN RULE first: PRINT(own); end";
    importing("../common.module", blocks).run("hello").prints(&["own", "hello, mine, s, top"]);
    importing("../common.module", "BEGIN RULE r: PRINT(SECRET); end").run("r").exits(2).says("LOCAL to the import");
}

#[test]
fn what_an_ancestor_has_imported_is_not_imported_again_but_siblings_have_their_own() {
    let imports = "BEGIN Imports:\n../../common.module\nend";
    let project = importing("../common.module", "BEGIN Submodules:\n*\nend").module("a", "a", imports);
    project.run("hello").prints(&["$ROOT", "hello, top, s, top"]);
    let project = project.module("", "top", "BEGIN Submodules:\n*\nend").module("b", "b", imports);
    project.run("hello").prints(&["$ROOT/a", "hello, a, s, a", "$ROOT/b", "hello, b, s, b"]);
}

#[test]
fn imports_have_imports_and_may_share_and_replace_them() {
    let imports = "BEGIN Imports:\n../../common.module\nend";
    let project = importing("tools/a.module\ntools/b.module", "")
        .file("tools/a.module", script(&format!("{imports}\nBEGIN RULE first: PRINT(a); end")))
        .file("tools/b.module", script(&format!("{imports}\nBEGIN RULE b DEPENDENCY hello: end")));
    project.run("b").prints(&["a", "hello, top, s, top"]);
}

#[test]
fn an_own_variable_starts_afresh_in_each_module() {
    let shared =
        script("BEGIN Variables:\nOWN WORDS LIST := start;\nend\nBEGIN FUNCTION show: PRINT(JOIN(LIST, /)); end");
    let module =
        |line: &str| format!("BEGIN Variables: {line} end\nBEGIN RULE r: show(); end\nBEGIN Submodules:\n*\nend");
    let project = importing("own.module", &module("LIST += top;")).file("own.module", shared);
    let project = project.module("a", "a", &module("LIST := x y;")).module("a/b", "b", &module("LIST += b;"));
    project.run("r").prints(&["start/top", "x/y", "start/b"]);
    Project::with_variables("OWN X := ;", "").run("r").exits(2).says("OWN is for the variables of an imported file");
}

#[test]
fn faults_are_shown_where_they_are() {
    let check =
        |other: &str| importing("../common.module\nx.module", "").file("x.module", script(other)).run("--check");
    check("BEGIN FUNCTION say: end").exits(2).says("two imports of module `top` define `say`").says("common.module:");
    check("BEGIN Imports:\nx.module\nend").exits(2).says("cycle: x.module -> x.module");
    check("BEGIN Imports:\nbuild.module\nend").exits(2).says("build.module -> x.module -> build.module");
    check("BEGIN RULE r: nothing(); end").exits(2).says("x.module:2:15");
    check("BEGIN RULE r:").exits(2).says("x.module:");
    check("BEGIN Submodules:\nend").exits(2).says("no Submodules block");
    importing("gone.module", "BEGIN RULE r: say(x); end").run("r").exits(2).says("`gone.module`").never_says("`say`");
    importing("cpp", "").run("--check").exits(2).says("there is no library `cpp`");
    importing("./", "").run("--check").exits(2).says("is a directory");
    let failing = importing("x.module", "").file("x.module", script("BEGIN RULE r: FAIL(no); end"));
    failing.run("r").exits(1).says("x.module:2:15").says("rule `r` of module `top`");
}

#[test]
fn lists_graphs_and_completions_show_what_is_imported() {
    let project = importing("../common.module", "BEGIN RULE own: end");
    let output = |arguments| project.run(arguments).succeeds().stdout;
    for (arguments, expected) in [
        ("--list", "Says hello."),
        ("--list", "WHO=${MODULENAME}  Who it is."),
        ("--list --json", "common.module"),
        ("--graph hello", "first"),
        ("--complete-names", "hello\tSays hello."),
        ("--complete-names", "WHO=\t"),
    ] {
        assert!(output(arguments).contains(expected), "{arguments}: {}", output(arguments));
    }
}

#[test]
fn the_formatter_covers_imported_files() {
    let project = importing("c\n../common.module", "");
    project.run("--fmt").succeeds().says("common.module");
    assert!(project.read("../common.module").contains("\n    BEGIN Variables:\n"));
    assert!(project.read("build.module").contains("    BEGIN Imports:\n        c\n"));
    project.run("--fmt --check").succeeds();
}

#[test]
fn watching_notices_an_import_appear_and_change() {
    let project = importing("../later.module", "");
    let log = std::fs::File::create(project.path("../log")).unwrap();
    let mut watch = project.command(BINARY).args(["--watch", "r"]).stderr(log).spawn().unwrap();
    wait_until("the first run has failed", || project.read("../log").contains("watching"));
    for made in ["one", "two"] {
        project.write("../later.module", script(&format!("BEGIN RULE r: CREATEFILE({made}); end")));
        wait_until("the rule has run", || project.has(made));
    }
    watch.kill().unwrap();
    watch.wait().unwrap();
}

#[test]
fn replacing_a_value_of_the_command_line_gets_a_warning() {
    let run = |variables: &str, inputs: &str| crate::c_project(variables, "").run(inputs).succeeds();
    run("CC := gcc; MODE := release;", "CC=clang MODE=debug").says("line's `CC`").says("line's `MODE`");
    run("CFLAGS := -Wall;", "CFLAGS+=-O1").says("line's `CFLAGS`");
    for variables in ["CC := clang;", "INPUT CC := gcc;", "CC += -m64;", "CC := ccache ${CC};", "MODE := release;"] {
        run(variables, "CC=clang OUT=elsewhere").never_says("warning");
    }
}
