//! The scripts in `docs/switching.md` do what the makefile, justfile, Taskfile and ninja file beside them do.

mod common;

use common::{Project, REPOSITORY};

fn project(heading: &str) -> Project {
    let page = std::fs::read_to_string(format!("{REPOSITORY}/docs/switching.md")).unwrap();
    let section = page.split_once(heading).unwrap().1;
    let script = section.split_once("```modbuild\n").unwrap().1.split_once("```").unwrap().0;
    Project::new().file("build.module", script)
}

#[test]
fn the_c_builds_build() {
    for heading in ["## From make", "## From ninja"] {
        let project = project(heading).file("main.c", "int seven(void);\nint main(void) { return seven(); }\n");
        project.write("util.c", "int seven(void) { return 7; }\n");
        project.shell("modbuild && out/app").exits(7);
        project.run("").succeeds().says("nothing to do");
    }
}

#[test]
fn the_tasks_get_their_arguments() {
    let project = project("## From just").file("dist/a b", "");
    project.run("-n test -- --release").prints(&["cargo test --release"]);
    project.run("-n deploy HOST=live").prints(&["cargo test ", "scp 'dist/a b' live:releases/"]);
}

#[test]
fn the_taskfiles_release_asks_and_tags() {
    let listed = project("## From Task").file("main.go", "").run("-n release 1.2 -- -s").succeeds().stdout;
    assert!(listed.ends_with("go build -o bin/app\nCONFIRM(Release 1.2?)\ngit tag v1.2 -s\n"), "{listed}");
}
