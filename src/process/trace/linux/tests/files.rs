//! What each way of using a file counts as.

use std::path::Path;

use super::{Project, open_recorder};
use crate::process::trace::{Effect, Use};

#[test]
fn reads_tests_and_absences() {
    let project = Project::new("mkdir -p d/e; echo > d/e/a; echo > b; echo > unused");
    let seen = project.seen("cat d/e/a; [ -f b ]; [ ! -e c ]; [ ! -e d/x/y/z ]; [ ! -e b/below ]");
    assert_eq!(seen, "b:r c:?r d/e/a:r d/x:?r");
}

#[test]
fn accesses_come_in_order_with_what_was_there_before() {
    let project = Project::new("echo 123 > z; echo > a");
    let accesses = project.observe("echo 456 >> z; cat a z").accesses;
    let inside: Vec<_> = accesses.iter().filter(|access| project.relative(&access.path).is_some()).collect();
    let sizes: Vec<_> =
        inside.iter().map(|it| (project.relative(&it.path).unwrap(), it.before.unwrap().st_size)).collect();
    assert_eq!(sizes, [("z", 4), ("a", 1)]);
    let virtual_files =
        project.observe("cat /proc/self/stat /dev/null > /dev/stdout; [ -d /sys/kernel ] || :").accesses;
    assert!(!virtual_files.iter().any(|it| ["/proc", "/dev", "/sys"].iter().any(|top| it.path.starts_with(top))));
}

#[test]
fn each_link_on_the_way_is_read() {
    let project = Project::new("mkdir -p d/e; echo > d/a; ln -s d/e deep; ln -s \"$PWD/deep\" far; ln -s loop loop");
    assert_eq!(project.seen("cat far/../a"), "d/a:r d/e:r deep:r far:r");
    assert_eq!(project.seen("readlink far"), "far:r");
    assert_eq!(project.seen("[ ! -e loop ]"), "loop:r");
    assert_eq!(project.seen("ln -s new dangling; echo > dangling"), "dangling:?w new:?w");
}

#[test]
fn a_link_that_the_step_changes_is_followed_anew() {
    let project = Project::new("mkdir one two; echo > one/a; echo > two/a; ln -s one link");
    assert_eq!(project.seen("cat link/a; unlink link; ln -s two link; cat link/a"), "link:rw one/a:r two/a:r");
}

#[test]
fn what_the_step_has_replaced_is_no_input() {
    let project = Project::new("for name in over appended removed mode early; do echo > $name; done; mkdir old");
    let code = "echo > over; echo >> appended; unlink removed; chmod +x mode; cat early; echo > early; echo > new
        mkdir made; mkdir old || :; cat over appended new; [ ! -e removed ] && [ -d made ] && [ -d old ]";
    assert_eq!(project.seen(code), "appended:rw early:rw made:?w mode:rw new:?w old:w over:w removed:w");
}

#[test]
fn a_change_that_fails_is_a_test() {
    let project = Project::new("mkdir empty full; echo > full/a; echo > taken").compile(
        "",
        r#"int main(void) {
            MUST(open("taken", O_CREAT | O_EXCL | O_WRONLY, 0666) < 0);
            MUST(open("absent", O_TRUNC | O_WRONLY) < 0);
            MUST(unlink("empty") < 0);
            MUST(rmdir("full") < 0);
            MUST(rename("nothing", "target") < 0);
        }"#,
    );
    assert_eq!(project.seen("./main"), "absent:?r empty:r[] full:r[a] main:r nothing:?r taken:r");
}

#[test]
fn a_listing_has_the_names_of_its_moment() {
    let project = Project::new("mkdir d; echo > d/b; echo > d/a");
    assert_eq!(project.seen("echo d/*; echo > d/c; echo d/*"), "d/c:?w d:r[a,b]");
}

#[test]
fn renames_and_hard_links() {
    let project =
        Project::new("mkdir -p tree/sub x y; for f in tree/sub/a old target source x/1 y/2; do echo > $f; done");
    let project = project.compile(
        "",
        r#"int main(void) {
            MUST(rename("old", "target") == 0 && link("source", "twin") == 0 && rename("tree", "moved") == 0);
            MUST(access("target", R_OK) == 0 && access("moved/sub/a", R_OK) == 0);
            syscall(SYS_renameat2, AT_FDCWD, "x", AT_FDCWD, "y", 2);
        }"#,
    );
    assert_eq!(
        project.seen("./main"),
        "main:r moved/sub/a:?w moved/sub:?w moved:?w old:rw source:r target:w tree/sub/a:rw tree/sub:rw[a] \
         tree:rw[sub] twin:?w x/1:rw x/2:?w x:rw[1] y/1:?w y/2:rw y:rw[2]"
    );
}

#[test]
fn descriptors_lead_back_to_files() {
    let project = Project::new("mkdir d; for name in a b c e f g h; do echo > d/$name; done").compile(
        "",
        r#"int main(void) {
            char path[64], buffer[256];
            struct stat found;
            int d = open("d", O_PATH);
            MUST(fchmod(openat(d, "a", O_RDONLY), 0700) == 0);
            MUST(fstatat(d, "b", &found, AT_EMPTY_PATH) == 0);
            MUST(syscall(SYS_statx, d, "c", 0, 0, buffer) == 0);
            unsigned long long in_root[3] = {O_RDONLY, 0, 0x10};
            syscall(437, d, "/../e", in_root, sizeof in_root);
            sprintf(path, "/dev/fd/%d/f", d);
            MUST(access(path, R_OK) == 0);
            MUST(fchdir(d) == 0 && access("/proc/self/cwd/g", R_OK) == 0 && access("h", R_OK) == 0);
            sprintf(path, "/proc/self/fd/%d", open(".", O_TMPFILE | O_WRONLY, 0666));
            linkat(AT_FDCWD, path, AT_FDCWD, "linked", AT_SYMLINK_FOLLOW);
        }"#,
    );
    assert_eq!(project.seen("./main"), "d/a:rw d/b:r d/c:r d/e:r d/f:r d/g:r d/h:r d/linked:?w d:r main:r");
}

#[test]
#[ignore = "needs a static C library"]
fn a_path_is_seen_where_an_empty_one_was_given_before() {
    let project = Project::new("echo > a; echo > b").compile(
        "-static",
        r#"char variable[2];
        int main(int count, char **words) {
            struct stat found;
            if (count > 1) *variable = 'a';
            MUST(fstat(0, &found) == 0 && fstatat(AT_FDCWD, variable, &found, AT_EMPTY_PATH) == 0);
            MUST(fstatat(AT_FDCWD, count > 1 ? "b" : "", &found, AT_EMPTY_PATH) == 0);
        }"#,
    );
    // In a static program, all of these lie at a fixed distance from the call.
    assert_eq!(project.seen("./main"), "main:r");
    assert_eq!(project.seen("./main again"), "a:r b:r main:r");
}

#[test]
fn a_program_brings_its_interpreter_and_loader() {
    let project =
        Project::new("cp /bin/sh shell; echo '#! inner -x' > outer; echo \"#!$PWD/shell\" > inner; chmod +x *");
    assert_eq!(project.seen("./outer"), "inner:r outer:r shell:r");
    let project = Project::new(":").compile("-Wl,--dynamic-linker=$PWD/loader", "int main(void) {}");
    assert_eq!(project.seen("./main || :"), "loader:?r main:r");
}

#[test]
fn the_search_for_a_program_counts() {
    let project = Project::new("mkdir first second; echo '#!/bin/sh' > second/tool; chmod +x second/tool");
    let mut command = project.command("tool");
    std::sync::Arc::get_mut(&mut command.context).unwrap().exports.push(("PATH".into(), "first:second:third".into()));
    let mut recorder = open_recorder();
    super::run_traced(&command, &[], &mut super::Collected::default(), &mut recorder).unwrap();
    assert_eq!(project.describe(&recorder.finish()), "first/tool:?r second/tool:r");
}

#[test]
fn a_project_may_lie_in_shared_memory() {
    assert_eq!(Project::within(Path::new("/dev/shm"), "echo > a").seen("cat a > b"), "a:r b:?w");
}

#[test]
fn notes_count_like_calls() {
    let project = Project::new("mkdir d; echo > d/a; echo > b; ln -s b link; ln -s b gone; echo > from");
    let mut recorder = open_recorder();
    recorder.note(&project.root.join("d"), Use::List).unwrap();
    recorder.note(&project.root.join("link"), Use::Write).unwrap();
    recorder.note(&project.root.join("b"), Use::Read).unwrap();
    recorder.note(&project.root.join("gone"), Effect::Remove).unwrap();
    recorder.note_rename(&project.root.join("from"), &project.root.join("to")).unwrap();
    assert_eq!(project.describe(&recorder.finish()), "b:w d:r[a] from:rw gone:w link:r to:?w");
}
