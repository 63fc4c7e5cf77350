//! The shared cache and remote execution: against a fake that can misbehave, and against buildbox-casd.

mod cache;
mod casd;
#[path = "../common/mod.rs"]
mod common;
mod execution;
mod fake;
mod faults;
mod headers;
mod sameness;
mod security;

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use common::{BINARY, Project, Run};

/// A run of rule `r`. However loaded the machine is, no deadline passes unless a test wants it.
fn modbuild(project: &Project, arguments: &str) -> Command {
    let mut command = project.command(BINARY);
    command.arg("r").args(arguments.split_whitespace()).env("MODBUILD_REMOTE_TIMEOUT", "120");
    command
}

fn finish(project: &Project, command: &mut Command) -> Run {
    project.finished(&command.output().unwrap())
}

fn with_cache(project: &Project, url: &str) -> Run {
    finish(project, &mut modbuild(project, &format!("--explain --remote-cache {url}")))
}

fn with_cluster(project: &Project, url: &str) -> Run {
    finish(project, &mut modbuild(project, &format!("--explain --remote {url}")))
}

#[track_caller]
fn warns_once(run: Run) -> Run {
    assert_eq!(run.stderr.matches("warning").count(), 1, "{}", run.stderr);
    run.succeeds()
}

#[track_caller]
fn is_quiet(run: Run) -> Run {
    run.succeeds().never_says("warning")
}

/// Three steps, which make a program that prints 42.
fn c_project() -> Project {
    let compile = |name: &str| {
        format!(
            "BEGIN STEP out/{name}.o FROM {name}.c DEPFILE out/{name}.d IS CACHED:
                cc -Isite -Istock -MD -MF out/{name}.d -c {name}.c -o out/{name}.o;\nend\n"
        )
    };
    let link =
        "BEGIN STEP out/app FROM out/main.o, out/answer.o IS CACHED:\ncc out/main.o out/answer.o -o out/app;\nend";
    Project::with_rule(&[&compile("main"), &compile("answer"), link].concat())
        .file("main.c", "#include <stdio.h>\nint answer(void);\nint main(void) { printf(\"%d\\n\", answer()); }\n")
        .file("answer.c", "#include \"answer.h\"\nint answer(void) { return ANSWER; }\n")
        .file("stock/answer.h", "#define ANSWER 42\n")
        .file("stock/unused.h", "")
        .file("site/README", "")
}

/// Two steps, one after the other. The second one's output is too large for a batch of the fake's.
fn text_project() -> Project {
    let steps = "BEGIN STEP out/a FROM in IS CACHED:\ntr a-z A-Z < in > out/a;\nend
        BEGIN STEP out/b FROM out/a IS CACHED:\n(cat out/a && seq 30000) > out/b;\nend";
    Project::with_rule(steps).file("in", "content\n")
}

#[track_caller]
fn check_text(project: &Project) {
    assert_eq!(project.read("out/a"), "CONTENT\n");
    let lines: Vec<String> = (1..=30000).map(|number| format!("{number}\n")).collect();
    assert!(project.read("out/b") == format!("CONTENT\n{}", lines.concat()));
}

/// A step that takes and leaves every kind of file, with `inputs` small ones and an output of `size` bytes.
fn assorted_project(inputs: usize, size: usize) -> Project {
    let step = "BEGIN STEP out/tree, out/link, out/large FROM in, tool IS CACHED:\n./tool;\nend";
    let code = format!(
        "set -e; cp -RP in/kinds out/tree; ln -s tree/plain out/link; cat in/many/* | cksum > out/tree/sum
        yes 0123456789abcde | head -c {size} > out/large"
    );
    let project = Project::with_rule(step).program("tool", &code).program("in/kinds/run me", "echo ran");
    let project = project.file("in/kinds/plain", "plain").file("in/kinds/a b/empty é", "");
    project.shell("mkdir in/kinds/hollow && ln -s plain in/kinds/link").succeeds();
    (0..inputs).for_each(|number| project.write(format!("in/many/{number}"), number.to_string()));
    project
}

#[track_caller]
fn check_assorted(project: &Project, size: usize) {
    let link = |path| project.path(path).read_link().unwrap().into_os_string().into_string().unwrap();
    assert_eq!([link("out/link"), link("out/tree/link")], ["tree/plain", "plain"]);
    assert_eq!([project.read("out/link"), project.read("out/tree/a b/empty é")], ["plain", ""]);
    assert!(project.path("out/tree/hollow").is_dir());
    assert_eq!(project.path("out/tree/plain").metadata().unwrap().permissions().mode() & 0o111, 0);
    project.shell("'out/tree/run me'").prints(&["ran"]);
    project.shell("cat in/many/* | LC_ALL=C cksum | cmp - out/tree/sum").succeeds();
    project.shell(&format!("yes 0123456789abcde | head -c {size} | cmp - out/large")).succeeds();
}
