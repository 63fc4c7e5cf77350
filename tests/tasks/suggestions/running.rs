//! Suggestions that only a run brings out. The mended script has to run.

use super::Table;
use crate::common::Project;

pub const TABLES: &[Table] = &[RULES, BLOCKS, ARGUMENTS, INPUTS, AUDITS];

const RULES: Table = Table {
    project: in_a_project,
    arguments: "r",
    rows: &[
        ("COPYFILE(«out», FILES)", "out/${BASENAME(FILES)[*]}", ""),
        ("PRINT(x«${FILES}»)", "${FILES[*]}", ""),
        ("PRINT(SUBSTITUTE(a, '(a)', '«$1»1'))", "${1}", ""),
        ("PRINT(SUBSTITUTE(a, '«»(', b))", "\\", ""),
        ("PRINT(REPLACE(a, «\"\"», b))", "\" \"", ""),
        ("var LIST := FILES; «START(name, LIST)»; STOP(name);", "START(name, program ${LIST})", ""),
        ("var k := j; PRINT(LOADJSON(data.json, «k»))", "\"k\"", ""),
        ("var k := j; PRINT(LOADJSON(data.json, «k»))", "${k}", ""),
        ("«»PRINT(FILLTEMPLATE(a.in))", "var word := \"@word@\";", ""),
        ("var a := -a -b; true «${a}»", "${WORDS(…)}", "a"),
        ("var a := a.c b.c; cat «${a}»", "${WORDS(…)}", "a"),
        ("var a := b; if «a» then end", "==", "a § b"),
        ("var a := b; if a «<» 1 then end", "==", ""),
        ("var a := true a; «${a}»", "WORDS", "${§(a)}"),
        ("«here»", "./here", ""),
        ("PRINT(GLOB(\"«{a,b}{a,b}{a,b}{a,b}{a,b}{a,b}{a,b}{a,b}{a,b}{a,b}{a,b}{a,b}{a,b}{a,b}»\"))", "*", ""),
        ("START(a, program); «»START(a, program b); STOP(a);", "STOP", "§(a);"),
    ],
};

const BLOCKS: Table = Table {
    project: |blocks| Project::with_blocks(blocks).file("a", ""),
    arguments: "r",
    rows: &[
        (
            "BEGIN RULE make: BEGIN STEP a: echo new > a; end end BEGIN RULE use«»: BEGIN STEP b FROM a: cp a b; end end BEGIN RULE r DEPENDENCY use, make: end",
            "DEPENDENCY make",
            " §",
        ),
        ("BEGIN Variables: «» end BEGIN RULE r: BEGIN STEP IS CACHED: printenv X; end end", "EXPORT X := ENV(X);", ""),
        ("BEGIN Variables: A := a; end BEGIN FUNCTION f: A := b; end BEGIN RULE r: A «=» c; f(); end", ":=", ""),
    ],
};

const ARGUMENTS: Table = Table {
    project: Project::with_blocks,
    arguments: "test -- a",
    rows: &[("«BEGIN RULE test:» end", "BEGIN RULE test(arguments...):", "")],
};

const INPUTS: Table = Table {
    project: |line| {
        Project::with_blocks("BEGIN Variables: INPUT A := a; end BEGIN Submodules:\nlib\nend").module(
            "lib",
            "lib",
            &format!("BEGIN Variables: {line} end BEGIN RULE r: PRINT(A); end"),
        )
    },
    arguments: "r A=given",
    rows: &[("«A := b;»", "INPUT A := …", "§;"), ("«A := b;»", "A += …", "§;")],
};

const AUDITS: Table = Table {
    project: in_a_project,
    arguments: "--audit r",
    rows: &[
        ("«BEGIN STEP x FROM a.c:» cat a.c b.c > x; end", "BEGIN STEP x FROM a.c, b.c:", ""),
        ("BEGIN STEP x«»: cat a.c b.c > x; end", "IS CACHED", " §"),
    ],
};

fn in_a_project(statements: &str) -> Project {
    let project =
        Project::with_variables("FILES := GLOB(*.c); EXPORT TOOLS AS PATH := ${PATH}/bin:${ENV(PATH)};", statements);
    let project = project.file("a.c", "").file("b.c", "").file("a.in", "@word@").file("data.json", r#"{"k":1,"j":2}"#);
    project.program("bin/program", "sleep 60").program("here", "")
}
