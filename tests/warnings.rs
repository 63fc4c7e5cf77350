//! Warnings go to standard error and stop nothing, and sound scripts get none.

mod common;

use common::Project;

fn project(statements: &str) -> Project {
    Project::with_blocks(&format!(
        "BEGIN Variables: SOURCES := a; OUT := out; CC := cc; FLAGS := -O2 -g; end\n\
         BEGIN RULE gen: end\nBEGIN RULE r:\n    {statements}\n    PRINT(done);\nend"
    ))
}

#[test]
fn each_slip_warns_even_when_quiet_and_the_build_goes_on() {
    for (statement, warning) in [
        ("PRINT(SOURCE);", "did you mean `SOURCES`?"),
        ("PRINT(OUT/x);", "write `${OUT}/x`"),
        ("PRINT(see PATH/x);", "write `${PATH}/x`"),
        ("var stage := a; echo $(stage);", "write `${stage}` for the variable"),
        ("echo OUT/x;", "write `${OUT}/x`"),
        ("CC -c x || true;", "write `${CC}`"),
        ("if OUT == x then gen; end", "write `gen();`"),
        ("if mode == release then end", "both sides are plain text"),
        ("PRINT(there are SIZE(SOURCES) files);", "write `${SIZE(…)}`"),
        ("PRINT(${OUT:-default});", "this is no hole"),
        ("if OUT == x then OUT := a else OUT := b; end", "put `;` before `else`"),
        ("true ${FLAGS};", "`-O2 -g` is passed as one word"),
        ("OUT := x\n    echo swallowed;", "this line is an element of `OUT`"),
    ] {
        let run = project(statement).run("-q r").succeeds().says("warning: ").says(warning);
        assert!(run.stdout.ends_with("done\n") && !run.stdout.contains("warning"), "{run:?}");
    }
}

#[test]
fn what_is_meant_as_written_gets_no_warning() {
    for statement in [
        "PRINT(\"SOURCE\", 'OUT/x', out/x, README, a (b) c);",
        "true ${WORDS(FLAGS)} \"${FLAGS}\" ${OUT}/x;",
        "OUT := x\n           y;",
        "OUT=a.c sh -c 'echo ${OUT%.c} $$ \"$@\"';",
        "echo $${OUT} $(echo a) $$; PRINT($${OUT});",
        "var date := a; echo $(date) ${date};",
        "echo it’s a test, gen;",
    ] {
        project(statement).run("-q r").succeeds().never_says("warning");
    }
}

#[test]
fn is_cached_ends_a_header_and_is_no_part_of_a_path() {
    for header in [
        "a FROM build.module IS CACHED",
        "a is  cached",
        "a IS CACHED FROM build.module",
        "a FROM build.module\n IS CACHED",
        "IS CACHED",
    ] {
        let project = Project::with_rule(&format!("BEGIN STEP {header}:\n touch a;\nend"));
        project.run("--check").succeeds().never_says("warning");
        project.run("-n r").succeeds().never_says("CACHED").never_says("cached`");
        project.run("--fmt").succeeds();
        assert!(project.read("build.module").contains(" IS CACHED"));
    }
    for (header, slip) in [("a IS CASHED", "IS CASHED"), ("a FROM b.c CACHED", "CACHED"), ("is cache", "is cache")] {
        let run = Project::with_rule(&format!("BEGIN STEP {header}: end")).run("--check");
        run.says(&format!("`{slip}` is read as part of a path")).says("did you mean `IS CACHED`?");
    }
    let named = Project::with_variables("CACHED := a;", "BEGIN STEP CACHED IS CACHED: touch a; end");
    named.run("-n r").succeeds().never_says("warning");
}
