//! What waits for what, and what runs side by side.

mod common;

use common::Project;

/// Succeeds only while a partner runs too. The timeout turns a serial run into a failure.
const MEET: &str = r#"touch "$1"; timeout 30 sh -c 'until [ -e "$0" ]; do sleep 0.01; done' "$2""#;
/// Long enough that a step which fails to wait is caught at it.
const SLOW: &str = "sleep 0.2;";

#[test]
fn independent_steps_overlap_and_unrelated_readers_do_not_hold_them_up() {
    let steps = "for var pair in SPLIT(a b|b a, |):\nvar names := WORDS(pair);\nCREATEDIR(out);\nPRINT(GLOB(*.c), FILEEXISTS(x));\n\
                 BEGIN STEP out/${names[0]}:\nCREATEDIR(out);\n./meet out/${names[*]};\nend\nend";
    Project::with_rule(steps).program("meet", MEET).run("r -j2").succeeds();
}

#[test]
fn one_job_runs_steps_in_the_order_of_the_script() {
    let steps = format!(
        "BEGIN STEP a:\n{SLOW}\ntouch a;\nPRINT(a);\nend\nBEGIN STEP b FROM a:\ntouch b;\nPRINT(b);\nend\nBEGIN STEP c:\ntouch c;\nPRINT(c);\nend"
    );
    Project::with_rule(&steps).run("r -j1").prints(&["a", "b", "c"]);
}

#[test]
fn a_step_waits_for_the_maker_of_its_input_under_any_spelling() {
    for input in
        ["gen/a", "./gen//a", "${PATH}/gen/a", "other/../gen/a", "../project/gen/a", "alias/a", "link", "gen", "."]
    {
        let steps =
            format!("BEGIN STEP gen/a:\n{SLOW}\necho new > gen/a;\nend\nBEGIN STEP b FROM {input}:\ncp gen/a b;\nend");
        let project = Project::with_rule(&steps).file("gen/a", "old\n").file("other/x", "");
        project.shell("ln -s gen alias && ln -s gen/a link && modbuild r -j4").succeeds();
        assert_eq!(project.read("b"), "new\n", "{input}");
    }
}

#[test]
fn a_step_waits_for_what_lies_behind_a_link_that_another_step_makes() {
    let steps = format!(
        "BEGIN STEP real:\n{SLOW}\necho new > real;\nend\nBEGIN STEP link:\nln -s real link;\nend\nBEGIN STEP b FROM link:\ncp link b;\nend"
    );
    let project = Project::with_rule(&steps).file("real", "old\n");
    project.run("r -j4").succeeds();
    assert_eq!(project.read("b"), "new\n");
}

#[test]
fn a_step_waits_for_earlier_readers_of_what_it_writes() {
    let steps = format!("BEGIN STEP b FROM a:\n{SLOW}\ncp a b;\nend\nBEGIN STEP a:\necho new > a;\nend");
    let project = Project::with_rule(&steps).file("a", "old\n");
    project.run("r -j4").succeeds();
    assert_eq!(project.read("b"), "old\n");
}

#[test]
fn a_step_waits_for_the_maker_of_its_program() {
    let steps = format!("BEGIN STEP bin/made:\n{SLOW}\ncp model bin/made;\nend\nBEGIN STEP b:\nmade > b;\nend");
    let project = Project::with_variables("EXPORT TOOLS AS PATH := ${PATH}/bin:${ENV(PATH)};", &steps)
        .program("model", "echo hi");
    project.run("r -j4").succeeds();
    assert_eq!(project.read("b"), "hi\n");
}

#[test]
fn readers_wait_for_outputs_and_recorded_file_actions() {
    for (reader, seen) in [
        ("FILEEXISTS(gen/a.c)", "true"),
        ("DIREXISTS(made/deep)", "true"),
        ("GLOB(gen/*.c)", "gen/a.c"),
        ("GLOB(*/*.c)", "gen/a.c"),
        ("GLOB(**/*.txt)", "side/copy.txt"),
        ("READFILE(side/copy.txt)", "text"),
    ] {
        let steps = format!(
            "BEGIN STEP gen/a.c:\n{SLOW}\necho text > gen/a.c;\nCOPYFILE(side/copy.txt, gen/a.c);\nCREATEDIR(made/deep);\nend\nPRINT({reader});"
        );
        Project::with_rule(&steps).run("r -j2").prints(&[seen]);
    }
}

#[test]
fn commands_file_actions_and_wait_wait_for_all_steps() {
    for barrier in [
        "cat undeclared",
        "PRINT(CAPTURE(cat undeclared))",
        "WAIT(); PRINT(READFILE(undeclared))",
        "COPYFILE(c, undeclared); cat c",
    ] {
        let steps = format!("BEGIN STEP a:\n{SLOW}\necho late > undeclared;\ntouch a;\nend\n{barrier};");
        Project::with_rule(&steps).run("r -j2").prints(&["late"]);
    }
}

#[test]
fn plain_tasks_always_run_side_by_side_after_the_steps_with_outputs() {
    let steps = format!(
        "BEGIN STEP a:\n{SLOW}\ntouch a;\nend\nBEGIN STEP:\n./meet x y;\ncat a;\nPRINT(task);\nend\nBEGIN STEP:\n./meet y x;\ncat a;\nend"
    );
    let project = Project::with_rule(&steps).program("meet", MEET);
    project.run("r -j3").prints(&["task"]);
    project.run("r -j3").prints(&["task"]);
}

#[test]
fn print_appears_only_after_earlier_steps_have_succeeded() {
    let steps =
        format!("PRINT(before);\nBEGIN STEP a:\n{SLOW}\necho inside;\ntest -e ready;\ntouch a;\nend\nPRINT(after);");
    let project = Project::with_rule(&steps);
    project.run("r").exits(1).printed(&["before", "inside"]);
    project.write("ready", "");
    project.run("r").prints(&["before", "inside", "after"]);
}

#[test]
fn the_output_of_each_step_is_shown_whole_on_its_own_stream() {
    let steps = "BEGIN STEP:\n@echo a1 && ./meet a b && ./meet c d && echo a2 && echo warned >&2;\nend\n\
                 BEGIN STEP:\n@./meet b a && echo b1 && ./meet d c && echo b2;\nend";
    let run = Project::with_rule(steps).program("meet", MEET).run("r -j2").succeeds().says("warned\n");
    assert!(matches!(run.stdout.as_str(), "a1\na2\nb1\nb2\n" | "b1\nb2\na1\na2\n"), "{run:?}");
}

#[test]
fn steps_get_no_standard_input_and_may_print_much() {
    let project =
        Project::with_rule("BEGIN STEP:\ncat;\nhead -c 9000000 /dev/zero;\nhead -c 200000 /dev/zero >&2;\nend");
    project.shell("echo typed | modbuild r 2>/dev/null | wc -c").prints(&["9000000"]);
}

#[test]
fn a_daemon_left_by_a_step_does_not_hold_up_the_build() {
    let project = Project::with_rule("BEGIN STEP:\nsleep 600 & echo $! > daemon;\nend");
    project.shell("modbuild r && kill $(cat daemon)").succeeds();
}

#[test]
fn after_a_failure_no_step_starts_unless_told_to_keep_going() {
    let steps = "BEGIN STEP a:\necho partial;\nexit 7;\nend\nBEGIN STEP b FROM a:\ntouch b;\nend\nBEGIN STEP c:\ntouch c;\nend\ntouch after;";
    let project = Project::with_rule(steps);
    project.run("r -j1").exits(7).printed(&["partial"]).says("exit 7").says("build.module:5:1").says("in rule `r`");
    assert!(!project.has("c"));
    project.run("r -j1 -k").exits(7);
    assert!(project.has("c") && !project.has("b") && !project.has("after"));
}

#[test]
fn running_steps_finish_and_count_after_a_failure() {
    let steps = format!(
        "BEGIN STEP a:\n./meet x y;\n{SLOW}\ntouch a;\nPRINT(a);\nend\nBEGIN STEP b:\n./meet y x;\nexit 3;\nend"
    );
    let project = Project::with_rule(&steps).program("meet", MEET);
    project.run("r -j2").exits(3).printed(&["a"]);
    project.run("r -j2").exits(3).printed(&[]);
}

#[test]
fn an_earlier_steps_failure_comes_before_a_later_error_of_the_script() {
    let steps = format!("BEGIN STEP a:\n{SLOW}\nexit 9;\nend\nFAIL(later);");
    Project::with_rule(&steps).run("r").exits(9).never_says("later");
}

#[test]
fn faults_of_steps_are_named() {
    for (steps, message) in [
        ("BEGIN STEP a FROM build.modul:\ntouch a;\nend", "the input `build.modul` does not exist"),
        ("BEGIN STEP a:\ntrue;\nend", "did not make its output `a`"),
        ("BEGIN STEP a DEPFILE a.d:\ntouch a;\nend", "did not make its depfile `a.d`"),
        ("BEGIN STEP a:\ntouch a;\nend\nBEGIN STEP ./a:\necho > a;\nend", "two different steps make `a`"),
        ("BEGIN STEP \"\":\ntrue;\nend", "an empty path"),
    ] {
        Project::with_rule(steps).run("r").exits(1).says(message).says("build.module:");
    }
}

#[test]
fn what_needs_finished_steps_cannot_stand_in_one() {
    for statement in ["r();", "BEGIN STEP b:\nend", "PRINT(CAPTURE(true));", "WAIT();", "true;\nPRINT(GLOB(*));"] {
        Project::with_rule(&format!("BEGIN STEP a:\n{statement}\nend")).run("r").exits(2).says("step");
        let blocks = format!("BEGIN FUNCTION f:\n{statement}\nend\nBEGIN RULE r:\nBEGIN STEP a:\nf();\nend\nend");
        Project::with_blocks(&blocks).run("r").exits(1).says("step").says("in function `f`");
    }
}

#[test]
fn assignments_in_a_skipped_step_take_effect() {
    let project = Project::with_variables("ALL := ;", "BEGIN STEP a:\nALL += a;\ntouch a;\nend\nPRINT(ALL);");
    project.run("r").prints(&["a"]);
    project.run("r").prints(&["a"]);
}

#[test]
fn a_rule_named_again_may_make_its_outputs_another_way() {
    let rules = "BEGIN RULE r:\nBEGIN STEP out/a:\necho ${GLOB(*.x)} > out/a;\nPRINT(ran);\nend\nend\nBEGIN RULE clean:\nDELETEDIR(out);\nDELETEDIR(.modbuild);\nCREATEFILE(new.x);\nend";
    let project = Project::with_blocks(rules);
    project.run("r clean r").prints(&["ran", "ran"]);
    project.run("r").prints(&[]);
}

#[test]
fn the_log_names_the_directory_that_a_command_ran_in() {
    let rule = "BEGIN RULE r:\nBEGIN STEP a:\ntouch a;\nend\nend";
    let project = Project::with_blocks(&format!("{rule}\nBEGIN Submodules:\nlib\nend")).module("lib", "lib", rule);
    project.run("r -j1").succeeds().says("] touch a\n").says("[2/2] lib: touch a\n");
}

#[test]
fn editing_a_file_of_an_earlier_steps_directory_gets_a_warning() {
    // The sleep lets the coarse clock of file times pass the start of the build.
    let unpack = "BEGIN STEP out/v FROM in:\nsleep 0.1 && mkdir -p out/v && cp in out/v/f;\nend\n";
    let project = |second: &str| Project::with_rule(&format!("{unpack}{second}")).file("in", "one");
    for inputs in ["out/v", "out/v/f"] {
        let patch = project(&format!("BEGIN STEP out/v/f FROM {inputs}:\necho patch >> out/v/f;\nend"));
        patch.run("r").succeeds().says("this step edits `out/v/f`, which the step at build.module:3");
    }
    for harmless in [
        "BEGIN STEP out/v/index FROM out/v:\nls out/v > out/v/index;\nend",
        "BEGIN STEP out/v/f:\necho own > out/v/f;\nend",
    ] {
        project(harmless).shell("modbuild r && echo two > in && modbuild r").succeeds().never_says("warning");
    }
}
