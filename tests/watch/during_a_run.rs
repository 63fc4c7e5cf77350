//! Changes during a run: the user's are not lost, and the run's own come to rest.

use crate::common::{Project, wait_until};
use crate::support::Watch;

#[test]
fn an_edit_during_a_run_is_not_lost() {
    // The first sleep lets the coarse clock of file times pass the start of the step.
    let pause = "(sleep 0.05; touch started; until test -e go; do sleep 0.01; done)";
    let rules = [
        format!("BEGIN STEP b FROM a: cp a b && {pause}; end"),
        format!("WRITEFILE(b, READFILE(a));\n{pause}"),
        format!("BEGIN STEP b DEPFILE b.d: cp a b && echo 'b: a' > b.d && {pause}; end"),
        format!("if TIMESTAMP(a) > 0 then cp a b && {pause}; end"),
    ];
    for rule in rules {
        let mut watch = Watch::launch(Project::with_rule(&rule).file("a", "old\n"), "r");
        wait_until("the file is read", || watch.project.has("started"));
        watch.project.write("a", "new\n");
        watch.runs_after_saving("go", "");
        assert_eq!(watch.project.read("b"), "new\n", "{rule}");
    }
}

#[test]
fn what_the_run_itself_writes_starts_no_run() {
    let rule = "PRINT(SIZE(GLOB(*)), DIREXISTS(out), DIREXISTS(made), TIMESTAMP(copy), FILEEXISTS(made/gone));
        WRITEFILE(made/gone, a); DELETEDIR(made); CREATEDIR(made); cp a copy; echo again >> count
        BEGIN STEP: date +%N > log; end
        date +%N > generated; WRITEFILE(written, READFILE(generated));
        BEGIN STEP out/all FROM .: cat generated > out/all; end";
    let project = Project::with_rule(rule).file("a", "1").file("count", "");
    let mut watch = Watch::launch(project.file("copy", ""), "r --trace trace.json");
    watch.settles();
    watch.runs_after_saving("a", "2");
    watch.runs_after_saving("a", "3");
    watch.ran_for(&["a", "a"]);
}

#[test]
fn a_file_that_every_run_changes_in_secret_does_not_keep_it_running() {
    let project = Project::with_rule("PRINT(READFILE(count));\n./bump").file("count", "");
    let watch = Watch::start(project.program("bump", "echo again >> count"));
    assert!(watch.project.read("stderr").contains("`count` changes during every run"));
}

#[test]
fn the_last_of_many_saves_that_each_fall_into_a_run_is_built() {
    let render = "n=$(cat page); touch ../read$n; until test -e ../go$n; do sleep 0.01; done; echo $n > html";
    for rule in ["BEGIN STEP html FROM page: ./render; end", "PRINT(READFILE(page));\n./render"] {
        let mut watch = Watch::launch(Project::with_rule(rule).program("render", render).file("page", "1"), "r");
        for number in 1..=12 {
            wait_until("the page is read", || watch.project.has(format!("../read{number}")));
            watch.save("page", &(number + 1).to_string());
            watch.project.write(format!("../go{number}"), "");
        }
        watch.project.write("../go13", "");
        wait_until("the last save is built", || watch.project.read("html") == "13\n");
        watch.settles();
    }
}

#[test]
fn a_save_after_the_run_has_written_the_file_is_not_lost() {
    let rule = "WRITEFILE(list, SORT(READFILE(list)));\n(touch ../started; until test -e ../go; do sleep 0.01; done)";
    let mut watch = Watch::launch(Project::with_rule(rule).file("list", "b\na\n"), "r");
    wait_until("the file is written", || watch.project.has("../started"));
    watch.save("list", "d\nc\n");
    watch.runs_after_saving("../go", "");
    assert_eq!(watch.project.read("list"), "c\nd\n");
}

/// Holds the run up while `../hold` exists. modbuild cannot tell what it writes.
const HOLD: &str = "if test -e ../hold; then touch ../held; fi; while test -e ../hold; do sleep 0.01; done";

impl Watch {
    /// The rule prints what it sees, and calls `./hold`. The first run is held up.
    fn held(rule: &str, setup: &str) -> Self {
        let project = Project::with_rule(rule).program("hold", HOLD).file("../hold", "");
        project.shell(setup).succeeds();
        Self::launch(project, "r")
    }

    /// Changes files while the run is held up, and lets it go on.
    fn during_the_run(&self, code: &str) {
        wait_until("the run is held up", || self.project.has("../held"));
        // The sleep lets the coarse clock of file times move on.
        self.project.shell(&format!("sleep 0.02 && {code} && rm ../held ../hold")).succeeds();
    }

    fn hold_another_run(&self) {
        self.project.write("../hold", "");
        self.save("build.module", &self.project.read("build.module"));
    }

    fn last_line(&self) -> String {
        self.project.read("stdout").lines().last().unwrap_or_default().to_owned()
    }
}

/// Each row is a rule, the files at the start, a change during the run, and the last line that must be printed.
fn builds_each_change(rows: &[(&str, &str, &str, &str)]) {
    let mut missed = Vec::new();
    for (rule, setup, change, expected) in rows {
        for (ending, is_later) in [("", false), ("", true), ("\nexit 1", false)] {
            let mut watch = Watch::held(&format!("{rule}{ending}"), setup);
            if is_later {
                watch.during_the_run("true");
                watch.settles();
                watch.hold_another_run();
            }
            watch.during_the_run(change);
            watch.settles();
            if watch.last_line() != *expected {
                missed.push(format!("{change:?} in {rule:?}{ending:?}, later: {is_later}: {}", watch.last_line()));
            }
        }
    }
    assert!(missed.is_empty(), "{}", missed.join("\n"));
}

#[test]
fn a_change_during_a_run_to_what_the_script_only_tests_is_not_lost() {
    let shows = "if FILEEXISTS(a) then cat a; else echo none; end\n./hold";
    builds_each_change(&[
        (shows, "", "echo new > a", "new"),
        (shows, "echo new > ../a", "mv ../a a", "new"),
        (shows, "echo old > a", "echo new > a", "new"),
        (shows, "echo old > a", "rm a", "none"),
        ("if DIREXISTS(d) then echo there; end\n./hold", "", "mkdir d", "there"),
        ("PRINT(SIZE(GLOB(*.txt)));\n./hold a.txt", "", "touch a.txt", "1"),
    ]);
}

#[test]
fn a_change_during_a_run_to_what_the_run_writes_too_is_not_lost() {
    builds_each_change(&[
        ("if !FILEEXISTS(a) then echo old > a; end\ncat a\n./hold", "", "echo new > a", "new"),
        ("if FILEEXISTS(a) then cat a; DELETEFILE(a); end\n./hold", "echo old > a", "echo new > a", "new"),
        ("PRINT(READFILE(a));\n./hold\ntouch a", "echo old > a", "echo new > a", "new"),
        ("PRINT(READFILE(a));\nchmod +x a && ./hold", "echo old > a", "echo new > a", "new"),
        ("PRINT(READFILE(a));\nBEGIN STEP: touch a; end\n./hold", "echo old > a", "echo new > a", "new"),
    ]);
}

#[test]
fn a_change_during_a_run_to_what_a_step_was_found_to_use_is_not_lost() {
    let depfile = "BEGIN STEP b DEPFILE b.d: (cat d/a && echo b: d/a > b.d || (echo none; echo b: > b.d)) > b; end\ncat b\n./hold";
    let two = "mkdir one two; echo old > one/a; echo new > two/a";
    builds_each_change(&[
        (depfile, "mkdir d; echo old > d/a", "rm d/a", "none"),
        (depfile, "mkdir d; echo old > real; ln -s ../real d/a", "rm real", "none"),
        (depfile, "mkdir d; echo old > d/a", "rm -r d", "none"),
        (depfile, &format!("{two}; mv one d"), "mv d one; mv two d", "new"),
        (depfile, &format!("{two}; ln -s one d"), "rm d; ln -s two d", "new"),
    ]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_change_during_a_run_to_what_a_cached_step_saw_is_not_lost() {
    let cached = |code: &str| format!("BEGIN STEP b IS CACHED: ({code}) > b; end\ncat b\n./hold");
    builds_each_change(&[
        (&cached("cat a || echo none"), "echo old > a", "rm a", "none"),
        (&cached("test -d d && echo there || echo none"), "", "mkdir d", "there"),
        (&cached("ls d"), "mkdir d; touch d/a", "touch d/b", "b"),
        (&cached("ls d"), "mkdir d; touch d/a d/b", "rm d/b", "a"),
        (&cached("cat ../a"), "echo old > ../a", "echo new > ../a", "new"),
        (&cached("readlink l"), "ln -s old l", "ln -sfn new l", "new"),
    ]);
}

#[test]
fn a_file_that_appeared_during_one_run_is_followed_during_the_next() {
    let mut watch = Watch::held("for var file in GLOB(*.txt): cat ${file}; end\n./hold a.txt", "");
    watch.during_the_run("echo one > a.txt");
    watch.settles();
    watch.hold_another_run();
    watch.during_the_run("echo two > a.txt");
    watch.settles();
    assert_eq!(watch.last_line(), "two");
}

#[test]
fn what_a_command_writes_in_secret_comes_to_rest() {
    for (code, runs) in [("test -e made || touch made", 2), ("echo same > made", 2), ("echo again >> made", 3)] {
        let project = Project::with_rule("PRINT(FILEEXISTS(made));\n./generate").program("generate", code);
        let watch = Watch::start(project);
        assert_eq!(watch.project.read("stdout").lines().count(), runs, "{code}");
    }
}

#[test]
fn a_save_that_looks_like_the_work_of_a_command_is_put_off_and_not_dropped() {
    let next = "n=$(cat list); touch ../read$n; until test -e ../go$n; do sleep 0.01; done";
    let project = Project::with_rule("BEGIN STEP list FROM list: ./next; end").program("next", next);
    let watch = Watch::launch(project.file("list", "1"), "r");
    watch.project.write("../go4", "");
    for number in 1..=3 {
        wait_until("the list is read", || watch.project.has(format!("../read{number}")));
        watch.save("list", &(number + 1).to_string());
        watch.project.write(format!("../go{number}"), "");
    }
    wait_until("the last save is read", || watch.project.has("../read4"));
}
