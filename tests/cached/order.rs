//! The order of steps, from what is seen.

use crate::common::Project;
use crate::support::{SLOW, cached, wait_for};

fn plain(header: &str, command: &str) -> String {
    format!("BEGIN STEP {header}:\n{command};\nend\n")
}

#[test]
fn a_process_is_held_at_a_declared_output_of_an_earlier_step() {
    for reach in ["cat gen/a", "cat link", "cat gen/*", "cd gen && cat a", "test -e gen/a && cat gen/a"] {
        for first in ["gen/a FROM in", "gen FROM in", "gen/a IS CACHED"] {
            let steps = plain(first, &format!("{SLOW} && mkdir -p gen && cp in gen/a"))
                + &cached("out", &format!("({reach}) > out"));
            let project = Project::with_rule(&steps);
            for text in ["one", "two"] {
                project
                    .runs_after(&format!("OPTIONS=-j2; printf {text} > in; ln -sf gen/a link"))
                    .never_says("warning");
                assert_eq!((project.read("out").as_str(), project.starts()), (text, 1), "{first}, {reach}");
            }
        }
    }
}

#[test]
fn a_step_is_neither_skipped_nor_restored_before_its_inputs_are_made() {
    let steps = plain("gen FROM in", &format!("{SLOW} && cp in gen")) + &cached("out", "cp gen out");
    let project = Project::with_rule(&steps).file("in", "one").built();
    project.runs_after("OPTIONS=-j2; printf two > in; rm -r out .modbuild");
    assert_eq!(project.read("out"), "two");
    project.restores_after("OPTIONS=-j2; printf one > in");
    assert_eq!(project.read("out"), "one");
}

#[test]
fn a_process_is_held_at_an_output_that_was_seen_before() {
    let steps = cached("a", &format!("{SLOW} && cp in side && touch a")) + &cached("b", "cat $(cat which) > b");
    let project = Project::with_rule(&steps).file("in", "one").file("which", "in").built();
    project.runs_after("OPTIONS=-j2; printf two > in; echo side > which").never_says("warning");
    assert_eq!((project.read("b").as_str(), project.starts()), ("two", 2));
}

#[test]
fn a_write_is_held_until_an_earlier_step_has_read() {
    let steps =
        plain("a FROM shared", &format!("{SLOW} && cp shared a")) + &cached("b", "echo new > shared && touch b");
    let project = Project::with_rule(&steps).file("shared", "old");
    project.runs_after("OPTIONS=-j2");
    assert_eq!(project.read("a"), "old");
}

#[test]
fn a_held_step_gives_up_its_job_slot() {
    // The first step can end only once the last has had a slot.
    let mut steps = plain("gen", &format!("{} && echo made > gen", wait_for("last")));
    for number in 0..4 {
        steps += &cached(&format!("out{number}"), &format!("cp gen out{number}"));
    }
    let project = Project::with_rule(&(steps + &plain("last", "touch last")));
    project.runs_after("OPTIONS=-j2");
    assert_eq!((project.read("out3").as_str(), project.starts()), ("made\n", 4));
}

#[test]
fn steps_that_share_no_file_run_side_by_side() {
    let steps = cached("out/a", "echo > ../pipe && touch out/a") + &cached("out/b", "timeout 60 cat ../pipe > out/b");
    Project::with_rule(&steps).runs_after("OPTIONS=-j2; mkfifo ../pipe");
}

#[test]
fn a_reader_and_a_missing_input_wait_for_cached_steps_without_outputs_or_record() {
    let first = cached("", &format!("{SLOW} && cp in gen"));
    for second in [plain("out", "WRITEFILE(out, READFILE(gen))"), plain("out FROM gen", "cp gen out")] {
        let project = Project::with_rule(&format!("{first}{second}"));
        for text in ["one", "two"] {
            project.runs_after(&format!("OPTIONS=-j2; echo {text} > in")).never_says("warning");
            assert_eq!(project.read("out").trim(), text, "{second}");
        }
    }
}

#[test]
fn a_step_that_read_too_early_runs_again_with_a_warning() {
    let first = cached("a", &format!("{} && printf new > side && touch a", wait_for("../tried")));
    let read = "cp side b; status=$?; touch ../tried; exit $status";
    for second in [cached("b", "sh read"), plain("b DEPFILE b.d", "echo b: side > b.d && sh read")] {
        for before in ["printf old > side", "true"] {
            let project = Project::with_rule(&format!("{first}{second}")).file("read", read);
            let run = project.runs_after(&format!("OPTIONS=-j2; {before}"));
            // Nobody sees what a plain step that fails has missed. It is just tried again.
            if second.contains("CACHED") || before != "true" {
                run.says("warning").says("`side`");
            }
            assert_eq!(project.read("b"), "new", "{second}{before}");
        }
    }
}

#[test]
fn a_plain_step_that_read_its_declared_input_too_early_runs_again() {
    let first = cached("a", &format!("{} && printf new > side && touch a", wait_for("../tried")));
    let rest = plain("b FROM side", "cp side b && touch ../tried") + &plain("c FROM b", "cp b c");
    let project = Project::with_rule(&(first + &rest)).file("side", "old");
    project.runs_after("OPTIONS=-j3").says("warning").says("`side`");
    assert_eq!(project.read("c"), "new");
}

#[test]
fn of_two_steps_that_write_one_file_the_later_has_the_last_word() {
    let steps = cached("a", &format!("{} && printf first > side && touch a", wait_for("../written")))
        + &cached("b", "printf second > side && touch b ../written");
    let project = Project::with_rule(&steps);
    project.runs_after("OPTIONS=-j2").says("`side`");
    assert_eq!(project.read("side"), "second");
}

#[test]
fn overwriting_what_an_earlier_step_had_yet_to_read_fails_once() {
    let steps = cached("a", &format!("{} && {SLOW} && cp shared a", wait_for("../written")))
        + &cached("b", "printf new > shared && touch b ../written");
    let project = Project::with_rule(&steps).file("shared", "old");
    project.build_after("OPTIONS=-j2").exits(1).says("`shared`");
    project.runs_after("OPTIONS=-j2; printf old > shared");
    assert_eq!([project.read("a"), project.read("shared")], ["old", "new"]);
}

#[test]
fn a_step_that_is_held_for_a_step_that_fails_does_not_go_on() {
    for options in ["-j2", "-j2 -k"] {
        let steps =
            plain("gen", &format!("echo half > gen && {SLOW} && exit 7")) + &cached("out", "cat gen && touch out");
        let project = Project::with_rule(&steps);
        project.build_after(&format!("OPTIONS='{options}'")).exits(7).printed(&[]);
        assert!(!project.has("out"));
    }
}

#[test]
fn the_script_waits_for_steps_that_are_checked_again() {
    let steps = cached("", &format!("{SLOW} && echo ${{WORD}} > a"))
        + &cached("", &format!("{SLOW} && cp a b"))
        + &cached("c", "cp b c")
        + &plain("d", "WRITEFILE(d, READFILE(c))");
    let project = Project::with_rule(&format!("var WORD := ENV(WORD);\n{steps}"));
    project.runs_after("OPTIONS=-j1; export WORD=one");
    // The first step is a new one now, so the others look up to date until it has ended.
    project.runs_after("OPTIONS=-j4; export WORD=two");
    assert_eq!(project.read("d").trim(), "two");
}

#[test]
fn a_plain_step_that_fails_for_an_undeclared_output_runs_again() {
    let made = format!("{SLOW} && printf '#!/bin/sh\\necho new > out' > made && chmod +x made");
    for (header, action, old) in [
        ("out", "COPYFILE(out, made)", "true"),
        ("out", "./made", "true"),
        ("out FROM made", "grep new made > out", "echo old > made"),
    ] {
        let project = Project::with_rule(&(cached("", &made) + &plain(header, action)));
        project.runs_after(&format!("OPTIONS=-j2; {old}"));
        assert!(project.read("out").contains("new"), "{action}");
    }
}

#[test]
fn a_plain_step_that_fails_by_itself_runs_once() {
    let steps = cached("", &format!("{SLOW} && touch made")) + &plain("out", "echo >> ../tries && false");
    let project = Project::with_rule(&steps);
    project.build_after("OPTIONS=-j2").exits(1);
    assert_eq!(project.read("../tries"), "\n");
}

#[test]
fn a_step_is_checked_again_when_a_directory_that_it_used_is_rewritten_or_removed() {
    let first = cached("", &format!("{SLOW} && echo ${{WORD}} > a && if [ ${{WORD}} = two ]; then rmdir empty; fi"));
    let tree = plain("tree FROM a", "rm -rf tree && mkdir -p tree/$(cat a) && cp a tree/file");
    for look in [
        "cat tree/file",
        "ls tree",
        "test -d tree/one && echo one || echo two",
        "test -d empty && echo one || echo two",
    ] {
        let last = cached("out", &format!("({look}) > out"));
        let project = Project::with_rule(&format!("var WORD := ENV(WORD);\n{first}{tree}{last}"));
        project.runs_after("mkdir empty; OPTIONS=-j1; export WORD=one");
        project.runs_after("OPTIONS=-j4; export WORD=two");
        assert!(project.read("out").contains("two"), "{look}");
    }
}

#[test]
#[ignore = "needs flock"]
fn a_held_step_gives_up_a_lock_that_the_earlier_one_needs() {
    for locked in ["flock ../lock sh -c 'touch ../locked; cp a b'", "(flock 9; touch ../locked; cp a b) 9> ../lock"] {
        let steps = plain("a FROM in", &format!("{} && flock -w 20 ../lock cp in a", wait_for("../locked")))
            + &cached("b", locked);
        let project = Project::with_rule(&steps).file("in", "one");
        project.runs_after("OPTIONS=-j2").says("warning: this step was killed");
        assert_eq!((project.read("b").as_str(), project.starts()), ("one", 2));
    }
}

#[test]
#[ignore = "needs flock"]
fn a_held_step_keeps_a_lock_that_nobody_needs() {
    let steps = plain("a FROM in", &format!("{} && {SLOW} && cp in a", wait_for("../locked")))
        + &cached("b", "flock ../lock sh -c 'touch ../locked; cp a b'");
    let project = Project::with_rule(&steps).file("in", "one");
    project.runs_after("OPTIONS=-j2");
    assert_eq!((project.read("b").as_str(), project.starts()), ("one", 1));
}
