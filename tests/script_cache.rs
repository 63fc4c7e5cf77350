//! The parsed scripts that a build keeps: a run with them does just what a run without them does.

mod common;

use std::os::unix::fs::MetadataExt;

use common::{Project, wait_until};

const CACHE: &str = ".modbuild/scripts";

/// A root, a submodule and an import, each of which gives a word. The comment makes them worth keeping.
fn three_scripts(step: &str) -> Project {
    let comment = "# filler\n".repeat(500);
    let blocks = "BEGIN Imports:\nlib.module\nend\nBEGIN Submodules:\nsub\nend";
    Project::with_blocks(&format!("{comment}{blocks}\nBEGIN RULE r:\n{step}\nPRINT(root1 ${{WORD}});\nend"))
        .module("sub", "sub", "BEGIN RULE r:\nPRINT(sub1);\nend")
        .file("lib.module", "BEGIN MODULE lib:\nBEGIN Variables:\nWORD := lib1;\nend\nend\n")
}

/// Runs until a run leaves the cache alone, which it does only if it took all scripts from there.
fn settled(project: Project) -> Project {
    let written = || project.path(CACHE).metadata().ok().map(|file| (file.ino(), file.ctime(), file.ctime_nsec()));
    wait_until("the scripts are kept", || {
        // A script that was written just now is read each time.
        std::thread::sleep(std::time::Duration::from_millis(20));
        let before = written();
        project.run("r").succeeds();
        before.is_some() && before == written()
    });
    project
}

fn with_kept_scripts() -> Project {
    settled(three_scripts("BEGIN STEP out:\ntouch out;\nend"))
}

#[test]
fn every_change_to_a_script_counts() {
    let in_place = |file: &str| format!("cp -p {file} old && sed s/1/2/ old > {file} && touch -r old {file}");
    for (change, root, sub) in [
        (in_place("build.module"), "root2 lib1", "sub1"),
        (in_place("sub/build.module"), "root1 lib1", "sub2"),
        (in_place("lib.module"), "root1 lib2", "sub1"),
        ("cp -a sub new && sed -i s/1/2/ new/* && mv sub old && mv new sub".to_owned(), "root1 lib1", "sub2"),
        ("sed s/1/2/ sub/build.module > new && ln -sf ../new sub/build.module".to_owned(), "root1 lib1", "sub2"),
    ] {
        println!("{change}");
        let project = with_kept_scripts();
        project.shell(&format!("{change}; modbuild r")).prints(&[root, sub]);
        settled(project).run("r").printed(&[root, sub]);
    }
}

#[test]
fn a_broken_or_missing_script_is_an_error_each_time() {
    for (change, message) in [
        ("sed -i 's/PRINT/var x ?= /' sub/build.module", "there is no `?=`"),
        ("rm sub/build.module", "has no `build.module`"),
        ("rm lib.module", "cannot read the import"),
    ] {
        let project = with_kept_scripts();
        project.shell(change).succeeds();
        for _ in 0..3 {
            project.run("r").exits(2).says(message);
        }
    }
}

#[test]
fn a_failure_shows_its_place_as_without_the_cache() {
    let project = settled(three_scripts("BEGIN STEP out:\ntouch out;\nend\n@test ! -e stop;")).file("stop", "");
    let kept = project.run("r").exits(1).says("build.module:512:1");
    assert_eq!(kept.stderr, project.shell(&format!("rm {CACHE}; modbuild r")).stderr);
}

#[test]
fn a_damaged_cache_and_another_binarys_are_replaced() {
    let project = with_kept_scripts();
    let sound = std::fs::read(project.path(CACHE)).unwrap();
    let word = sound.windows(4).rposition(|bytes| bytes == b"sub1").unwrap();
    let changed = [&sound[..word], b"evil", &sound[word + 4..]].concat();
    for damaged in [&changed, &sound[..word], &sound[..20], &[]] {
        project.write(CACHE, damaged);
        project.run("r").prints(&["root1 lib1", "sub1"]).never_says("warning");
        assert_eq!(project.path(CACHE).metadata().unwrap().len(), sound.len() as u64);
    }
    let replaced =
        format!("cp {CACHE} before && cp \"$(command -v modbuild)\" other && ./other r && ! cmp {CACHE} before");
    project.shell(&replaced).succeeds();
}

#[test]
fn only_a_build_with_a_state_writes_it() {
    let tasks = three_scripts("");
    tasks.shell("modbuild r && modbuild r").succeeds();
    assert!(!tasks.has(".modbuild"));
    let project = with_kept_scripts();
    project.shell(&format!("rm {CACHE} && modbuild -n r && modbuild --list && modbuild --check")).succeeds();
    assert!(!project.has(CACHE));
}
