//! `${lib.FLAGS}`, `MODULEVALUE` and `RUNRULE`.

use crate::common::Project;

const LIB: &str = "BEGIN Variables:\nFLAGS := -a\n  -b;\nLOCAL SECRET := s;\nend
    BEGIN RULE build: PRINT(lib); FLAGS += -c; end
    BEGIN RULE hidden IS LOCAL: end";

fn with_lib(blocks: &str) -> Project {
    Project::with_blocks(&format!("{blocks}\nBEGIN Submodules:\n*\nend")).module("lib", "lib", LIB)
}

fn with_rule(statements: &str) -> Project {
    with_lib(&format!("BEGIN RULE r:\n{statements}\nend"))
}

#[test]
fn a_hole_reads_the_present_value() {
    let statements = r#"PRINT(${lib.FLAGS}); lib.build; PRINT("${top.lib.FLAGS}", ${lib.FLAGS[2]});
        @echo x${lib.FLAGS[*]} ${lib.PATH}; @EXECUTE(echo, x ${lib.FLAGS[0]} ${no.such});"#;
    let expected = ["-a", "-b", "lib", "-a -b -c, -c", "x-a x-b x-c $ROOT/lib", "x -a ${no.such}"];
    with_rule(statements).run("r").prints(&expected).never_says("warning");
}

#[test]
fn the_words_of_another_module_stay_whole() {
    let blocks = "BEGIN Variables: WORDS ALL := ; end BEGIN RULE r: ALL += ${words.FLAGS}; PRINT(ALL); end";
    let project = with_lib(blocks).module("words", "words", "BEGIN Variables: WORDS FLAGS := -a 'b c'; end");
    project.run("r").prints(&["-a", "b c"]);
}

#[test]
fn what_is_no_variable_of_a_module_stays_text() {
    let statements = r#"PRINT(${project.version}, "${lib.version}", $${lib.FLAGS});
        @echo '${project.version}' \${a.b} ${unset-a.b};"#;
    let expected = ["${project.version}, ${lib.version}, ${lib.FLAGS}", "${project.version} ${a.b} a.b"];
    with_rule(statements).run("r").prints(&expected).never_says("warning");
}

#[test]
fn slips_are_reported() {
    with_rule("echo ${lib.FLAG};").run("--check").exits(2).says("no variable `FLAG`").says("`FLAGS`");
    with_rule("echo \"${lob.FLAGS}\";").run("--check").exits(2).says("no module `lob`");
    with_rule("PRINT(${lib.SECRET});").run("--check").exits(2).says("LOCAL to module `lib`");
    with_rule("PRINT(${lib.FLAG});").run("r").prints(&["${lib.FLAG}"]).says("did you mean `FLAGS`");
    for statement in ["PRINT(lib.FLAGS);", "var x := lib.FLAGS; PRINT(x);", "echo lib.FLAGS;"] {
        with_rule(statement).run("r").prints(&["lib.FLAGS"]).says("write `${lib.FLAGS}`");
    }
}

#[test]
fn a_variables_block_may_ask_a_module_whose_turn_has_not_come() {
    let blocks = "BEGIN Variables:\nFLAGS := ${lib.FLAGS};\nend\nBEGIN RULE r: PRINT(FLAGS); end";
    with_lib(blocks).run("r").prints(&["-a", "-b"]);
    with_lib("").module("early", "early", blocks).run("r").prints(&["-a", "-b"]);

    let too_early = "BEGIN Variables:\nN := 1;\nA := ${sub.COPY};\nN += 2;\nend
        BEGIN RULE a: PRINT(A); end BEGIN RULE copy: PRINT(${sub.COPY}); end";
    let project = with_lib(too_early).module("sub", "sub", "BEGIN Variables: COPY := N; end");
    project.run("a").exits(1).says("`sub.COPY` has no value yet").says("`N`");
    project.run("copy").prints(&["1", "2"]);
}

#[test]
fn modules_and_names_may_be_values() {
    let blocks = "BEGIN Variables:\nFLAGS := -own;\nWANTED := \"FLAGS\";\nALL := lib\n  top;\nend
        BEGIN RULE r: PRINT(MODULEVALUE(ALL, FLAGS)); PRINT(MODULEVALUE(${PATH}/lib, WANTED)[0]); end
        BEGIN RULE ask(module, name): PRINT(MODULEVALUE(module, name)); end";
    let project = with_lib(blocks);
    project.run("r").prints(&["-a", "-b", "-own", "-a"]);
    project.run("ask lib SECRET").exits(1).says("LOCAL");
    project.run("ask lib FLAG").exits(1).says("did you mean `FLAGS`");
    project.run("ask lob FLAGS").exits(1).says("no module `lob`");
}

#[test]
fn runrule_runs_once_with_the_cascade_unless_alone() {
    let run = |statements: &str| {
        let blocks = format!("BEGIN RULE r:\n{statements}\nend\nBEGIN Submodules:\nlib\nend");
        let project =
            Project::with_blocks(&blocks).module("lib", "lib", &format!("{LIB}\nBEGIN Submodules:\nsub\nend"));
        project.module("lib/sub", "sub", "BEGIN RULE build: PRINT(sub); end").run("r")
    };
    run("RUNRULE(lib, build); RUNRULE(lib, build);").prints(&["lib", "sub"]);
    run("RUNRULE(lib, build, alone); RUNRULE(lib, lacking, alone);").prints(&["lib"]);
    run("RUNRULE(lib, biuld);").exits(1).says("did you mean `build`");
    run("RUNRULE(lib, hidden);").exits(1).says("LOCAL");
    run("BEGIN STEP: RUNRULE(lib, build); end").exits(2).says("inside a step");
}

#[test]
fn a_cycle_is_shown_whichever_kind_of_dependency_closes_it() {
    for back in ["BEGIN RULE build: RUNRULE(a, build); end", "BEGIN RULE build DEPENDENCY a.build: end"] {
        let project = with_lib("").module("a", "a", "BEGIN RULE build: RUNRULE(b, build); end").module("b", "b", back);
        project.run("a.build").exits(1).says("a.build -> b.build -> a.build");
    }
}

#[test]
fn a_step_without_inputs_waits_for_what_runrule_ran() {
    let slow = "BEGIN RULE build: BEGIN STEP made: sleep 0.3; echo done > made; end end";
    let project =
        with_rule("RUNRULE(slow, build); BEGIN STEP copy: cp slow/made copy; end").module("slow", "slow", slow);
    project.run("-j4 r").succeeds();
    assert_eq!(project.read("copy"), "done\n");
}

#[test]
fn the_built_ins_that_libraries_need() {
    let blocks = r#"BEGIN FUNCTION f: PRINT(RULENAME()); end
        BEGIN RULE r: f(); PRINT(JOIN(REVERSE(WORDS("a b c")), ""), ABSPATH(../x, /a/b));
            PRINT(RELPATH(${PATH}/a/b), RELPATH(a, b/c), RELPATH(PATH), RELPATH(/, /a/b), RELPATH(/ab, /a));
            PRINT(WHICH(./link), SIZE(WHICH(no-such-program)));
        end"#;
    let project = Project::with_blocks(blocks).program("tool", "");
    project.shell("ln -s tool link").succeeds();
    project.run("r").prints(&["r", "cba, /a/x", "a/b, ../../a, ., ../.., ../ab", "$ROOT/tool, 0"]);
}
