//! After a failure, the mend may be a file that nothing has named.

use crate::common::{Project, wait_until};
use crate::support::Watch;

#[test]
fn it_waits_for_a_missing_input() {
    let mut watch = Watch::start(Project::with_rule("BEGIN STEP b FROM new/a: cp new/a b; end"));
    watch.runs_after_saving("new/a", "here");
    assert_eq!(watch.project.read("b"), "here");
}

#[test]
fn it_waits_for_a_missing_header() {
    let project = Project::with_rule("BEGIN STEP a.o FROM a.c DEPFILE a.d: cc -MMD -c a.c; end");
    let mut watch = Watch::start(project.file("a.c", "#include \"new.h\"\n"));
    watch.runs_after_saving("new.h", "int a;\n");
    assert!(watch.project.has("a.o"));
}

#[test]
fn it_waits_for_a_header_anywhere_that_the_compiler_looks() {
    for (option, header) in
        [("-Iinclude", "include/net/new.h"), ("-isystem ../far", "../far/net/new.h"), ("", "src/net/new.h")]
    {
        let step = format!("BEGIN STEP a.o FROM src/a.c DEPFILE a.d: cc -MD {option} -c src/a.c; end");
        let mut watch = Watch::start(Project::with_rule(&step).file("src/a.c", "#include \"net/new.h\"\n"));
        watch.runs_after_saving(header, "int a;\n");
        assert!(watch.project.has("a.o"), "{option}");
    }
}

#[test]
fn it_waits_for_a_header_whose_directory_the_command_does_not_show() {
    for options in ["@options", "$(cat options)"] {
        let step = format!("BEGIN STEP a.o FROM src/a.c, options DEPFILE a.d: cc {options} -MD -c src/a.c; end");
        let project = Project::with_rule(&step).file("options", "-Iinclude").file("src/a.c", "#include \"new.h\"\n");
        let mut watch = Watch::start(project);
        watch.runs_after_saving("include/new.h", "#include \"mistyped.h\"\n");
        watch.runs_after_saving("include/new.h", "int a;\n");
        assert!(watch.project.has("a.o"), "{options}");
    }
}

/// Fails until `src/part` says `good`, and only then names it.
const CHECK: &str = "grep -q good src/part && echo out: src/part > out.d && touch out";
const CHECKING_STEP: &str = "BEGIN STEP out DEPFILE out.d: ./check; end";

#[test]
fn it_follows_any_file_that_a_user_edits_until_the_step_succeeds() {
    let project = Project::with_rule(CHECKING_STEP).program("check", CHECK).file("target/CACHEDIR.TAG", "");
    let mut watch = Watch::start(project);
    for file in ["src/.part.swp", "src/part~", "src/#part#", "server.log", "target/a", "node_modules/a", "out.d"] {
        watch.save(file, "");
    }
    watch.runs_after_saving("src/part", "bad");
    watch.runs_after_saving("src/part", "good");
    assert!(watch.project.has("out"));
    watch.save("notes", "");
    watch.runs_after_saving("src/part", "good again");
    watch.ran_for(&["src/part"; 3]);
}

#[test]
fn a_file_that_appears_while_the_step_fails_is_not_lost() {
    // The sleep lets the coarse clock of file times pass the start of the step.
    let code =
        format!("{CHECK} && exit\nsleep 0.05; touch ../failed; until test -e ../go; do sleep 0.01; done; exit 1");
    let mut watch = Watch::launch(Project::with_rule(CHECKING_STEP).program("check", &code), "r");
    wait_until("the file is missed", || watch.project.has("../failed"));
    watch.save("src/part", "good");
    watch.runs_after_saving("../go", "");
    assert!(watch.project.has("out"));
}

#[test]
fn what_a_failing_step_leaves_behind_does_not_keep_it_running() {
    for (code, runs_after_a_save) in [("echo again >> report", 1), ("mktemp crash.XXXXXX", 2)] {
        let code = format!("sleep 0.05; printf . >> ../runs; {code}; exit 1");
        let mut watch = Watch::start(Project::with_rule(CHECKING_STEP).program("check", &code));
        assert_eq!(watch.project.read("../runs").len(), 2, "{code}");
        watch.runs_after_saving("src/part", "");
        assert_eq!(watch.project.read("../runs").len(), 2 + runs_after_a_save, "{code}");
    }
}

/// As when the messages are piped through `tee`.
#[test]
fn a_file_that_changes_in_every_failed_run_starts_none_between_them() {
    let code = "sleep 0.05; echo again >> messages; exit 1";
    let mut watch = Watch::start(Project::with_rule(CHECKING_STEP).program("check", code));
    watch.save("messages", "one more line");
    watch.runs_after_saving("src/part", "");
    watch.ran_for(&["messages", "src/part"]);
}
