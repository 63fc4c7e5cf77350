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
    let rule = "PRINT(SIZE(GLOB(*)), DIREXISTS(out), DIREXISTS(made), TIMESTAMP(copy), TIMESTAMP(hidden));
        CREATEDIR(made); cp a copy; echo again >> count; ./generate
        date +%N > generated; WRITEFILE(written, READFILE(generated));
        BEGIN STEP out/all FROM .: cat generated > out/all; end";
    let project = Project::with_rule(rule).file("a", "1").file("count", "").program("generate", "date +%N > hidden");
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
