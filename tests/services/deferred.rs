//! `BEGIN DEFER`.

use rustix::process::Signal;

use super::common::{Project, wait_until};
use super::{assert_all_gone, launch, project, signal};

#[test]
fn deferred_blocks_run_latest_first_at_the_end_of_their_rule() {
    let project = Project::with_blocks(
        "BEGIN FUNCTION lease(what): BEGIN DEFER: PRINT(return ${what}); end end
        BEGIN RULE before: BEGIN DEFER: PRINT(dependency); end end
        BEGIN RULE r DEPENDENCY before:
            var name := first;
            BEGIN DEFER: echo ${name}; end
            name := changed;
            for var n in WORDS(1 2): lease(n); end
            if name == other then BEGIN DEFER: PRINT(never); end end
            BEGIN STEP: sleep 0.1; echo step; end
        end
        BEGIN RULE next: PRINT(next); end",
    );
    project.run("r next").prints(&["dependency", "step", "return 2", "return 1", "first", "next"]);
}

#[test]
fn deferred_blocks_follow_every_kind_of_failure() {
    let failures = [
        ("exit 3", 3),
        ("FAIL(no);", 1),
        ("BEGIN STEP a: exit 4; end\nBEGIN STEP b FROM a: touch b; end", 4),
        ("BEGIN STEP a: touch a; FAIL(no); end", 1),
        ("BEGIN DEFER: PRINT(half); FAIL(no); end", 1),
    ];
    for (failure, status) in failures {
        let rule = format!("BEGIN DEFER: PRINT(printed); CREATEDIR(a/b); echo ran; end\n{failure}");
        Project::with_rule(&rule).run("r").exits(status).printed(&["printed", "ran"]);
    }
}

#[test]
fn a_failing_block_hides_nothing_and_skips_only_its_own_rest() {
    let blocks = "BEGIN DEFER: PRINT(other); end\nBEGIN DEFER:\nexit 5\nPRINT(skipped);\nend";
    Project::with_rule(blocks).run("r").exits(5).printed(&["other"]);
    let both = Project::with_rule(&format!("{blocks}\nexit 3")).run("r").exits(3).printed(&["other"]);
    both.says("exit status 3").says("exit status 5");
}

#[test]
fn deferred_blocks_follow_a_signal_while_the_services_still_run() {
    for sent in [Signal::INT, Signal::TERM, Signal::HUP] {
        for last in ["./main", "BEGIN STEP: ./main; end"] {
            let cleanup = "sleep 0.5; kill -0 $(head -n 1 ids); touch cleaned;";
            let rule = format!("START(s, ./server s);\n./await up-s\nBEGIN DEFER: {cleanup} end\n{last}");
            let project = project(&rule).program("main", "sleep 600 & echo $$ $! >> ids; touch up-main; wait");
            let mut child = launch(&project, "r");
            wait_until("the command runs", || project.has("up-main"));
            signal(&child, sent);
            assert!(!child.wait().unwrap().success());
            assert!(project.has("cleaned"), "{}", project.read("../log"));
            assert_all_gone(&project);
        }
    }
}

#[test]
fn a_first_signal_lets_a_block_finish_and_a_second_does_not() {
    let project = project("BEGIN DEFER: touch last; end\nBEGIN DEFER: touch started; ./await go; end");
    let mut child = launch(&project, "r");
    wait_until("the block runs", || project.has("started"));
    signal(&child, Signal::TERM);
    std::thread::sleep(std::time::Duration::from_millis(500));
    project.write("go", "");
    child.wait().unwrap();
    assert!(project.has("last") && !project.read("../log").contains("error"));

    project.shell("rm last started go").succeeds();
    let mut child = launch(&project, "r");
    wait_until("the block runs", || project.has("started"));
    wait_until("modbuild has ended", || {
        signal(&child, Signal::TERM);
        child.try_wait().unwrap().is_some()
    });
    assert!(!project.has("last"));
}

#[test]
fn a_block_goes_on_when_nobody_reads_what_it_prints() {
    let project = Project::with_rule("BEGIN DEFER: PRINT(cleaning); touch cleaned; end\nyes");
    project.shell("modbuild r | head -n 1").prints(&["y"]);
    assert!(project.has("cleaned"));
}

#[test]
fn what_cannot_be_recorded_is_refused() {
    for inner in ["START(a, true);", "WAIT();", "SUCCEEDS(true);", "BEGIN STEP: true; end", "BEGIN DEFER: true; end"] {
        let refused = Project::with_rule(&format!("BEGIN DEFER: {inner} end")).run("r").exits(2);
        refused.says("cannot stand inside a deferred block");
        let blocks = format!("BEGIN FUNCTION f: {inner} end\nBEGIN RULE r: BEGIN DEFER: f(); end end");
        Project::with_blocks(&blocks).run("r").exits(1).says("cannot stand inside a deferred block");
    }
    for inner in ["START(a, true);", "STOP(a);", "BEGIN DEFER: true; end"] {
        Project::with_rule(&format!("BEGIN STEP: {inner} end")).run("r").exits(2).says("cannot stand inside a step");
    }
    let early_look = Project::with_rule("BEGIN DEFER: if FILEEXISTS(a) then rm a; end end").run("r").succeeds();
    early_look.says("warning: `FILEEXISTS` looks at the files here");
    Project::with_blocks("BEGIN DEFER: true; end").run("r").exits(2).says("put it inside a rule");
}
