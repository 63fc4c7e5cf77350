//! Branches and loops, and where a statement or a header ends.

mod common;

use common::Project;

#[test]
fn the_first_branch_that_holds_runs() {
    let statements = "for var n in WORDS(1 2 3):\n\
                      if n == 1 then PRINT(one) elif n == 2 then PRINT(two) else PRINT(many) end\n\
                      if n == 1 then else if n == 2 then PRINT(nested) end end\nend";
    Project::with_rule(statements).run("r").prints(&["one", "two", "nested", "many"]);
}

#[test]
fn a_loop_runs_over_a_snapshot() {
    Project::with_variables(
        "L := a\n  b;\nE;",
        "for var x in L: L += x; end PRINT(SIZE(L))\nfor var x in E: PRINT(never) end",
    )
    .run("r")
    .prints(&["4"]);
}

#[test]
fn plain_text_is_no_collection() {
    Project::with_rule("for var x in abc: end").run("r").exits(2).says("`abc` is plain text");
    Project::with_rule("PRINT(SIZE(abc))").run("r").exits(2).says("`abc` is plain text");
}

#[test]
fn a_header_ends_at_the_first_free_colon_before_white_space() {
    let loops = "for var x in SPLIT(X, : ): PRINT(x) end\nfor var x in ${X}:c: PRINT(x) end\nfor var x in \"${X}: d\": PRINT(x) end";
    Project::with_variables("X := a:b;", loops).run("r").prints(&["a", "b", "a:b:c", "a:b: d"]);
}

#[test]
fn a_call_ends_with_its_line_unless_that_ends_in_a_comma_or_parenthesis() {
    Project::with_rule("PRINT(a)\nPRINT(\n  b,\n  c\n); PRINT(d)").run("r").prints(&["a", "b, c", "d"]);
    Project::with_rule("PRINT(a\n  b)").run("r").exits(2).says("this call is never closed");
}

#[test]
fn a_command_before_end_on_its_line_needs_a_semicolon() {
    Project::with_blocks("BEGIN RULE r: echo the end; end").run("r").prints(&["the end"]);
    Project::with_blocks("BEGIN RULE r: echo a end").run("r").exits(2).says("put `;` before `end`");
}

#[test]
fn a_dotted_word_is_a_call_only_if_it_starts_with_a_module() {
    Project::with_blocks("BEGIN Variables: EXPORT P AS PATH := ${PATH}:${ENV(PATH)}; end\nBEGIN RULE r: lib.test; other.test; end\nBEGIN Submodules: lib\nend")
        .module("lib", "lib", "BEGIN RULE test: PRINT(rule); end")
        .program("other.test", "echo program")
        .run("r")
        .prints(&["rule", "program"]);
}

#[test]
fn all_errors_are_reported_together_and_nothing_runs() {
    let project = Project::with_blocks(
        "BEGIN Variables: V := CAPTURE(touch ran); end\nBEGIN RULE r:\nW := 1;\nif V == a and V == b then end\nnope();\nend\n\
         BEGIN Submodules: a\nend",
    )
    .module("a", "a", "BEGIN RULE r: PRINT(; end");
    project
        .run("r")
        .exits(2)
        .says("build.module:4:1")
        .says("build.module:5:11")
        .says("build.module:6:1")
        .says("a/build.module:2");
    assert!(!project.has("ran"));
}

#[test]
fn a_file_holds_exactly_one_module() {
    let script = |text| Project::new().file("build.module", text).run("--check").exits(2);
    script("# nothing\n").says("this file holds no module");
    script("BEGIN MODULE a: end\nBEGIN MODULE b: end").says("exactly one module");
    script("BEGIN MODULE a:\nBEGIN Interface: end\nBEGIN Interface: end\nend").says("only one Interface block");
}
