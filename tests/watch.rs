//! `--watch`. No test waits for a run not to happen: it makes a later change, and looks at what each run was for.

mod common;

use std::fs::{self, File};
use std::process::Child;

use common::{BINARY, Project, wait_until};
use rustix::process::{Pid, Signal, kill_process};

struct Watch {
    child: Child,
    project: Project,
    waits: usize,
}

impl Watch {
    /// Its messages go to a file in the project, as they would for a user who keeps a log.
    fn launch(project: Project, arguments: &str) -> Self {
        let mut command = project.command(BINARY);
        command.arg("--watch").args(arguments.split(' '));
        command.stdout(File::create(project.path("stdout")).unwrap());
        let child = command.stderr(File::create(project.path("stderr")).unwrap()).spawn().unwrap();
        Self { child, project, waits: 0 }
    }

    fn start(project: Project) -> Self {
        let mut watch = Self::launch(project, "r");
        watch.settles();
        watch
    }

    #[track_caller]
    fn settles(&mut self) {
        self.waits += 1;
        wait_until("it waits for changes", || self.project.read("stderr").matches("watching ").count() >= self.waits);
    }

    /// Saves as many editors do, by renaming. That is one change however slow the machine is.
    fn save(&self, path: &str, content: &str) {
        self.project.write("../saved", content);
        fs::create_dir_all(self.project.path(path).parent().unwrap()).unwrap();
        fs::rename(self.project.path("../saved"), self.project.path(path)).unwrap();
    }

    #[track_caller]
    fn runs_after_saving(&mut self, path: &str, content: &str) {
        self.save(path, content);
        self.settles();
    }

    /// Checks what each run after the first was for.
    #[track_caller]
    fn ran_for(&self, files: &[&str]) {
        let said = self.project.read("stderr");
        assert_eq!(said.lines().filter_map(|line| line.strip_suffix(" changed")).collect::<Vec<_>>(), files, "{said}");
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        // It may have ended already.
        let _ = self.child.kill();
        self.child.wait().unwrap();
    }
}

fn script(statements: &str) -> String {
    format!("BEGIN MODULE m:\nBEGIN RULE r:\n{statements}\nend\nend\n")
}

#[test]
fn it_follows_inputs_and_headers_but_not_outputs_or_other_files() {
    let rule = "BEGIN STEP out/app FROM a.c DEPFILE out/a.d: cc -MMD -MF out/a.d a.c -o out/app; end\nout/app";
    let source = "#include <stdio.h>\n#include \"inc/a.h\"\nint main(void) { puts(TEXT); }\n";
    let mut watch =
        Watch::start(Project::with_rule(rule).file("a.c", source).file("inc/a.h", "#define TEXT \"one\"\n"));
    watch.save("notes.txt", "unread");
    watch.save("out/app", "damaged");
    watch.runs_after_saving("inc/a.h", "#define TEXT \"two\"\n");
    watch.runs_after_saving("inc/a.h", "#define TEXT broken\n");
    watch.runs_after_saving("inc/a.h", "#define TEXT \"three\"\n");
    watch.runs_after_saving("a.c", &source.replace("TEXT", "TEXT \"!\""));
    watch.ran_for(&["inc/a.h", "inc/a.h", "inc/a.h", "a.c"]);
    assert_eq!(watch.project.read("stdout"), "one\ntwo\nthree\nthree!\n");
}

#[test]
fn it_follows_globs_loaded_files_and_links() {
    let project =
        Project::with_rule("PRINT(GLOB(src/**/*.c), LOADJSON(data.json, k));").file("far/real.json", "{\"k\":1}");
    project.shell("ln -s far/real.json data.json").succeeds();
    let mut watch = Watch::start(project);
    watch.runs_after_saving("src/deep/new.c", "");
    watch.runs_after_saving("far/real.json", "{\"k\":2}");
    fs::remove_dir_all(watch.project.path("src")).unwrap();
    watch.settles();
    watch.ran_for(&["src/deep/new.c", "data.json", "src/deep/new.c"]);
    assert!(watch.project.read("stdout").contains("src/deep/new.c, 2\n"));
}

#[test]
fn it_survives_broken_scripts_and_finds_new_submodules() {
    let mut watch = Watch::start(Project::new().file("build.module", b"not UTF-8: \xFF"));
    watch.runs_after_saving("build.module", "BEGIN MODULE top:");
    watch.runs_after_saving("build.module", "BEGIN MODULE top: BEGIN Submodules:\nfirst\nlibs/*\nend end");
    watch.runs_after_saving("first/build.module", &script("PRINT(first);"));
    watch.runs_after_saving("libs/new/build.module", &script("PRINT(new);").replace(" m:", " new:"));
    watch.runs_after_saving("first/build.module", &script("exit 3"));
    watch.runs_after_saving("first/build.module", &script(""));
    assert_eq!(watch.project.read("stdout"), "first\nfirst\nnew\nnew\n");
}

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
fn it_holds_no_lock_while_it_waits_and_a_signal_ends_it() {
    let mut watch = Watch::start(Project::with_rule("BEGIN STEP b: touch b; end"));
    watch.project.run("-B r").succeeds().never_says("waiting");
    kill_process(Pid::from_child(&watch.child), Signal::TERM).unwrap();
    assert_eq!(watch.child.wait().unwrap().code(), Some(143));
}

#[test]
fn a_wrong_command_line_ends_it_at_once() {
    Project::with_rule("").run("-w nothing").exits(2).says("no rule `nothing`");
    Project::with_rule("").run("-w").exits(2).says("needs a rule");
    Project::new().run("-w -f missing r").exits(2).says("cannot read");
}

#[test]
fn it_ends_when_its_reader_does() {
    Project::with_rule("PRINT(once);").shell("modbuild -qw r | head -n 1").prints(&["once"]);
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
fn it_follows_a_file_that_is_input_and_output() {
    for (declared, file) in [("list", "list"), ("lists", "lists/a")] {
        let step = format!("BEGIN STEP {declared} FROM {declared}: sort -o {file} {file}; end");
        let mut watch = Watch::start(Project::with_rule(&step).file(file, "b\na\n"));
        watch.runs_after_saving(file, "d\nc\n");
        assert_eq!(watch.project.read(file), "c\nd\n");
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

#[test]
#[cfg(target_os = "linux")]
fn a_cached_step_that_looks_at_everything_starts_no_run() {
    let project = Project::with_rule("BEGIN STEP out IS CACHED: (ls -lA; test -d .git) > out; end");
    project.shell("mkdir .git; ln -s nowhere dangling").succeeds();
    let mut watch = Watch::start(project);
    watch.runs_after_saving("new", "");
    watch.ran_for(&["new"]);
}
