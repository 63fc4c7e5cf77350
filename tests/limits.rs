//! Each limit just below and far above, with memory and processor time capped.

mod common;

use std::fmt::Write;

use common::{Project, Run};
use modbuild::source::limits;

/// Processor time, unlike time on the clock, does not depend on the machine's load. The cap only ends a runaway.
fn capped(project: &Project) -> Run {
    project.shell("ulimit -v 2000000; ulimit -t 120; exec modbuild -q r")
}

/// What stands before, what opens a level, the innermost text, what closes a level, and what stands after.
const NESTABLE: [[&str; 5]; 20] = [
    ["", "if X == 0 then ", "PRINT(0); ", "end ", ""],
    ["", "if X == 1 then else ", "PRINT(0); ", "end ", ""],
    ["", "for var x in X: ", "PRINT(0); ", "end ", ""],
    ["PRINT(", "TRIM(", "0", ")", ")"],
    ["PRINT(", "${TRIM(", "0", ")}", ")"],
    ["PRINT(", "\"${TRIM(", "0", ")}\"", ")"],
    ["PRINT(", "\"\"\"${TRIM(", "0", ")}\"\"\"", ")"],
    ["PRINT(", "X[${", "X", "}]", ")"],
    ["PRINT(SIZE(${X}", "(", "0", ")", ") == 1)"],
    ["X := ", "a[${TRIM(", "0", ")}]x", "; PRINT(0)"],
    ["if ", "(", "X == 0", ")", " then PRINT(0) end"],
    ["if ", "!(!", "(X == 0)", ")", " then PRINT(0) end"],
    [": || ", "( ", "a", " )", "; PRINT(0)"],
    [": || echo ", "$(echo ", "${X}", ")", "; PRINT(0)"],
    [": || echo ", "\"$(echo ", "${X}", ")\"", "; PRINT(0)"],
    [": || echo ", "${u:-", "${X}", "}", "; PRINT(0)"],
    ["EXECUTE(': || echo ", "$(echo ", "a", ")", "'); PRINT(0)"],
    ["EXECUTE(': || echo ", "${u:-", "a", "}", "'); PRINT(0)"],
    ["EXECUTE(': || echo $(", "(", "1", ")", ")'); PRINT(0)"],
    ["EXECUTE(\"\"\"\n", "case a in a)\n", "echo 0", "\nesac", "\n\"\"\")"],
];

fn nested([before, open, inside, close, after]: [&str; 5], depth: usize) -> Project {
    Project::with_variables("X := 0;", &[before, &open.repeat(depth), inside, &close.repeat(depth), after].concat())
}

#[test]
fn everything_nests_up_to_the_limit() {
    for shape in NESTABLE {
        // An index and the call in it are a level each.
        let depth = if shape[1].starts_with("a[") { 120 } else { limits::NESTING - 4 };
        let run = capped(&nested(shape, depth));
        assert_eq!(run.status, Some(0), "{shape:?}\n{}", run.stderr);
        assert!(run.stdout.contains('0'), "{shape:?}");
    }
}

fn check_too_deep(depth: usize) {
    for closed @ [before, open, inside, _, after] in NESTABLE {
        for shape in [closed, [before, open, inside, "", after]] {
            let run = capped(&nested(shape, depth));
            assert!(run.status == Some(2) && run.stderr.contains("limit of 256 levels"), "{shape:?}\n{}", run.stderr);
        }
    }
}

#[test]
fn nesting_past_the_limit_is_an_error_whether_it_is_closed_or_not() {
    check_too_deep(limits::NESTING + 2);
}

#[test]
#[ignore = "slow in a debug build"]
fn nesting_far_past_the_limit_is_the_same_error() {
    check_too_deep(100_000);
}

#[test]
fn the_grammars_count_to_the_nesting_limit() {
    let guard = format!("too_deep = ${{ PEEK[{0}..{0}]", limits::NESTING);
    assert!(include_str!("../grammar/module.pest").contains(&guard));
    assert!(include_str!("../grammar/shell.pest").contains(&guard));
}

fn chain(length: usize, link: fn(usize) -> String, first: &str) -> Project {
    let links: String = (0..length).map(link).collect();
    Project::with_blocks(&format!("{links}BEGIN RULE n{length}: PRINT(bottom); end\n{first}"))
}

#[test]
fn calls_and_dependencies_go_deep_but_not_endlessly() {
    let links: [fn(usize) -> String; 3] = [
        |n| format!("BEGIN FUNCTION n{n}: n{}(); end\n", n + 1),
        |n| format!("BEGIN RULE n{n}: n{}(); end\n", n + 1),
        |n| format!("BEGIN RULE n{n} DEPENDENCY n{}: end\n", n + 1),
    ];
    for link in links {
        capped(&chain(limits::CALL_DEPTH - 2, link, "BEGIN RULE r: n0(); end")).prints(&["bottom"]);
        capped(&chain(10_000, link, "BEGIN RULE r: n0(); end")).exits(1).says("deeper than the limit of 2000");
    }
}

#[test]
fn endless_recursion_is_an_error_of_a_few_lines() {
    let in_blocks = format!("{}r(); {}", "if true then ".repeat(20), "end ".repeat(20));
    for statements in ["r();", "r(); r();", "top.r();", &in_blocks] {
        let run = capped(&Project::with_rule(statements)).exits(1).says("a recursion needs a condition that ends it");
        assert!(run.stderr.lines().count() < 30);
    }
}

fn doubling(times: usize, start: &str, statement: &str) -> Run {
    let rounds = "x ".repeat(times);
    capped(&Project::with_variables(
        &format!("X := {start};"),
        &format!("for var n in WORDS({rounds}): {statement} end PRINT(done)"),
    ))
}

#[test]
fn a_value_may_reach_its_limit_and_not_pass_it() {
    let kibibyte = "a".repeat(1024);
    doubling(18, &kibibyte, "X := CONCAT(X, X);").prints(&["done"]);
    let replace = format!("X := REPLACE(X, a, {});", kibibyte.repeat(300));
    for statement in ["X := ${X}${X};", "X += X;", "X := JOIN(SPLIT(a-a-a, -), X);", &replace] {
        doubling(100, &kibibyte, statement).exits(1).says("larger than the limit of 256 MiB");
    }
}

#[test]
#[ignore = "slow in a debug build"]
fn the_number_of_elements_has_a_limit_too() {
    let words = format!("X := \"{}\";", "a ".repeat(1024));
    let split = "for var n in WORDS(1 2 3 4 5 6 7 8): X := CONCAT(X, X, X, X); end PRINT(SIZE(WORDS(X)))";
    capped(&Project::with_variables(&words, split)).exits(1).says("larger than the limit of 16777216 elements");
    doubling(100, "\"\"", "X += X;").exits(1).says("larger than the limit of 16777216 elements");
}

#[test]
fn endless_input_is_cut_off() {
    capped(&Project::with_rule("PRINT(READFILE(/dev/zero))")).exits(1).says("larger than the limit of 256 MiB");
    capped(&Project::with_rule("PRINT(CAPTURE(cat /dev/zero))")).exits(1).says("larger than the limit of 256 MiB");
}

#[test]
fn a_script_past_its_limit_is_not_read() {
    let project = Project::with_rule("");
    let script = std::fs::File::options().write(true).open(project.path("build.module")).unwrap();
    for size in [limits::SCRIPT_BYTES as u64 + 1, 1 << 32] {
        script.set_len(size).unwrap();
        capped(&project).exits(2).says("larger than the limit of 16 MiB");
    }
}

#[test]
#[ignore = "slow in a debug build"]
fn a_script_at_its_limit_is_read() {
    let script = "BEGIN MODULE m: BEGIN RULE r: PRINT(read); end end\n#";
    let padding = "-".repeat(limits::SCRIPT_BYTES - script.len());
    capped(&Project::new().file("build.module", [script, &padding].concat())).prints(&["read"]);
}

/// At this length, work that grows with the square would pass the cap.
#[test]
#[ignore = "slow in a debug build"]
fn long_lines_take_time_in_proportion() {
    for (before, unit, after) in [
        ("if X == 1 then true ", "a${X} ", "; end"),
        ("if X == 1 then true ", "$a ${X} {{b}} ", "; end"),
        ("X := ", "${X}() ", ";"),
        ("", "X := (; ", ""),
    ] {
        let run = capped(&Project::with_variables("X := 0;", &[before, &unit.repeat(60_000), after].concat()));
        assert!(matches!(run.status, Some(0 | 2)), "{unit}: {run:?}");
    }
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    let calls = (0..3000).fold(String::new(), |mut calls, n| {
        writeln!(calls, "f{n}();").unwrap();
        calls
    });
    capped(&Project::with_rule(&calls)).exits(2).says("2800 more are not shown");
    let run = capped(&Project::with_rule(&format!("PRINT(${{{}}})", "a".repeat(100_000)))).exits(2);
    assert!(run.stderr.len() < 20_000);
}

#[test]
fn a_command_longer_than_one_argument_may_be_still_runs() {
    let statements = "for var n in WORDS(1 2 3 4 5 6 7 8): X := CONCAT(X, X); end\necho ${X} | wc -c | tr -d ' '; cat";
    Project::with_variables(&format!("X := {};", "a".repeat(1000)), statements)
        .shell("echo input | modbuild -q r")
        .prints(&["256001", "input"]);
}

#[test]
fn loops_of_links_do_not_trap_a_search() {
    let project =
        Project::with_blocks("BEGIN RULE r: PRINT(GLOB(**/*.c, self/*)); end\nBEGIN Submodules: d/**/none\nend")
            .file("d/a.c", "");
    for (link, target) in
        [("d/up", ".."), ("d/here", "."), ("self", "self"), ("d/self.c", "self.c"), ("d/gone.c", "nothing")]
    {
        std::os::unix::fs::symlink(target, project.path(link)).unwrap();
    }
    capped(&project).prints(&["d/a.c"]);
}
