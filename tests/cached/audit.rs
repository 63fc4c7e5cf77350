//! `--audit`.

use crate::common::Project;

fn step(header: &str, command: &str) -> Project {
    let project = Project::with_rule(&format!("BEGIN STEP {header}:\n{command};\nend"));
    project.file("a", "a\n").file("b", "b\n").file("folder/x", "x\n")
}

#[test]
fn undeclared_reads_and_writes_are_reported_with_a_header_that_mends_them() {
    let command = "cat a b folder/x > out && touch extra";
    let project = step("out FROM a", command);
    project.run("r").succeeds();
    let audit = project.run("r --audit").exits(1).says("`b`").says("`folder/x`").says("`extra`");
    let suggested = audit.stderr.lines().filter_map(|line| line.split_once("BEGIN STEP ")).next_back().unwrap().1;
    let header = suggested.split([':', '`']).next().unwrap();
    step(header, command).run("r --audit").succeeds();
}

#[test]
fn what_a_plain_step_tracks_anyway_is_not_reported() {
    let commands = "cc -xc -E -MD -MF out/d a -include b -o out/i && ./tool folder/* > scratch && rm scratch && touch ../outside;\n\
                    test -e absent || mkdir -p out/tree/deep && touch out/tree/deep/x;\nCOPYFILE(out/copy, source)";
    let project = step("out/i, out/tree, out/copy FROM folder DEPFILE out/d", commands);
    let project = project.program("tool", "cat \"$@\"").file("source", "");
    project.run("r --audit").succeeds().never_says("warning");
    project.run("r").succeeds().says("nothing to do");
}

#[test]
fn an_audited_step_keeps_its_environment_and_old_outputs_and_is_not_stored() {
    let project = step("out FROM show", "sh show >> out").file("show", "echo $HIDDEN").file("out", "old\n");
    project.shell("HIDDEN=set modbuild r --audit >&2 && cat out").prints(&["old", "set"]);
    assert_eq!(project.cache_count("results"), 0);
}

#[test]
fn every_step_of_the_given_rules_is_audited_and_no_other() {
    let rules = "BEGIN RULE r:\nBEGIN STEP x:\ncp a x;\nend\nBEGIN STEP y FROM x:\ncat x b > y;\nend\nend\n\
                 BEGIN RULE other:\nBEGIN STEP z:\ncp c z;\nend\nend";
    let project = Project::with_blocks(rules).file("a", "").file("b", "").file("c", "");
    project.run("r --audit").exits(1).says("`a`").says("`b`").never_says("`c`");
}

#[test]
fn an_audit_that_cannot_watch_does_not_pass() {
    let project = step("out", "cp a out").c_program("forbid", include_str!("programs/forbid.c"), "");
    let run = project.shell("../forbid modbuild r --audit").says("not audited");
    assert_ne!(run.status, Some(0));
}
