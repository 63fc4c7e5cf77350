//! `--watch`. No test waits for a run not to happen: it makes a later change, and looks at what each run was for.

mod after_failure;
#[cfg(target_os = "linux")]
mod cached_steps;
#[path = "../common/mod.rs"]
mod common;
mod during_a_run;
mod support;

use std::fs;

use common::Project;
use rustix::process::{Pid, Signal, kill_process};
use support::Watch;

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
fn it_follows_a_file_that_is_input_and_output() {
    for (declared, file) in [("list", "list"), ("lists", "lists/a")] {
        let step = format!("BEGIN STEP {declared} FROM {declared}: sort -o {file} {file}; end");
        let mut watch = Watch::start(Project::with_rule(&step).file(file, "b\na\n"));
        watch.runs_after_saving(file, "d\nc\n");
        assert_eq!(watch.project.read(file), "c\nd\n");
    }
}
