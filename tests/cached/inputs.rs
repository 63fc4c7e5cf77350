//! What counts as an input.

use std::fs::File;

use rustix::process::{Pid, Signal, kill_process};

use crate::common::{BINARY, Project, wait_until};
use crate::support::{cached, project};

#[test]
fn a_file_that_is_read_executed_or_tested_counts_by_content() {
    for command in ["cat in > out", "sh start > out", "test -f in && touch out", "ls -l in > out"] {
        let project = project("out", command).program("in", "echo one").file("start", "./in").built();
        project.skips_after("touch in && echo unrelated > notes");
        project.runs_after("cp -p in ../old && sed -i s/one/two/ in && touch -r ../old in").says("`in`");
    }
}

#[test]
fn the_executable_bit_counts() {
    let project = project("out", "test -x in && echo yes > out || echo no > out").file("in", "").built();
    project.runs_after("chmod +x in");
    assert_eq!(project.read("out"), "yes\n");
}

#[test]
fn a_directory_that_is_only_tested_counts_by_being_one() {
    let project = project("out", "test -d folder && echo yes > out || echo no > out").file("folder/a", "").built();
    project.skips_after("echo edited > folder/a && touch folder/b");
    project.runs_after("rm -r folder && touch folder");
    assert_eq!(project.read("out"), "no\n");
}

#[test]
fn an_executed_file_brings_its_interpreter_and_its_loader() {
    let script = project("out", "./tool > out");
    script.runs_after("cp /bin/sh ../shell && printf '#!%s\\necho' \"$PWD/../shell\" > tool && chmod +x tool");
    script.skips_after("");
    script.runs_after("echo >> ../shell");

    let program = project("out", "./tool > out").file("tool.c", "int main(void) { return 0; }");
    program.runs_after(
        "cp $(ldd /bin/sh | grep -o '/[^ ]*/ld-[^ ]*' | head -n1) ../loader && cc tool.c -o tool -Wl,--dynamic-linker=$PWD/../loader",
    );
    program.skips_after("");
    program.runs_after("echo >> ../loader");
}

#[test]
fn a_header_that_hides_another_is_noticed() {
    for hiding in ["site/sub/x.h", "absent/sub/x.h"] {
        let project = project("out", "cc -E -P -Iabsent -Isite -Istock main.c -o out")
            .file("main.c", "#include <sub/x.h>\n")
            .file("site/other.h", "")
            .file("stock/sub/x.h", "stock\n")
            .built();
        project.write(hiding, "hiding\n");
        project.runs_after("");
        assert_eq!(project.read("out"), "hiding\n");
    }
}

#[test]
fn a_listed_directory_counts_by_its_names() {
    let project = project("out", "echo posts/* > out").file("posts/a", "").built();
    project.skips_after("echo edited > posts/a");
    project.runs_after("mkdir posts/b");
    project.skips_after("touch posts/b/deeper");
    project.runs_after("mv posts/a posts/c");
    assert_eq!(project.read("out"), "posts/b posts/c\n");
}

#[test]
fn a_listing_tells_the_kinds_of_its_entries() {
    let project = project("out", "find tree -type f > out").file("tree/a", "").built();
    project.runs_after("rm tree/a && ln -s nowhere tree/a");
    assert_eq!(project.read("out"), "");
    project.runs_after("rm tree/a && mkdir tree/a && touch tree/a/b");
    assert_eq!(project.read("out"), "tree/a/b\n");
}

#[test]
fn the_source_of_a_hard_link_is_an_input() {
    let project = project("out", "cp -al tree out").file("tree/a", "one").built();
    project.runs_after("rm tree/a && printf two > tree/a");
    project.skips_after("");
    assert_eq!(project.read("out/a"), "two");
}

#[test]
fn a_listing_leaves_out_the_state_and_the_steps_own_outputs() {
    for header in ["out/list", ""] {
        let project = project(header, "echo .* * > /dev/null && mkdir -p out && touch out/list extra").built();
        project.restores_after("rm -r out extra .modbuild");
        project.skips_after("");
    }
}

#[test]
fn each_link_on_the_way_counts_by_its_text() {
    for retarget in ["ln -sfn ./second first", "ln -sfn b second", "ln -sf y a/link"] {
        let project = project("out", "cat first/link > out").file("a/x", "").file("a/y", "").file("b/link", "");
        project.runs_after("ln -s second first && ln -s a second && ln -s x a/link");
        project.skips_after("ln -sfn a second");
        project.runs_after(retarget);
    }
}

#[test]
fn what_a_dangling_link_leads_to_counts_by_its_absence() {
    let project = project("out", "cat link > out 2> /dev/null || true");
    project.runs_after("ln -s target link");
    project.skips_after("");
    project.runs_after("echo found > target");
    assert_eq!(project.read("out"), "found\n");
}

#[test]
fn the_kernels_files_count_as_nothing() {
    let command = "cat /proc/uptime /proc/self/stat > out && ls /proc /sys/class /dev > /dev/null && head -c8 /dev/urandom >> out";
    project("out", command).built().restores_after("rm out");
}

#[test]
fn a_file_that_is_reached_through_proc_counts() {
    let project = project("out", "cat /proc/self/cwd/in > out").file("in", "one").built();
    project.runs_after("echo two > in");
}

#[test]
fn inputs_outside_the_project_count_by_content() {
    let project = project("out", "cat ../system/* > out").file("../system/a", "one").built();
    project.skips_after("touch ../system/a");
    project.runs_after("cp -p ../system/a ../old && printf two > ../system/a && touch -r ../old ../system/a");
    project.runs_after("touch ../system/b");
    project.restores_after("rm ../system/b && printf one > ../system/a");
    assert_eq!(project.read("out"), "one");
}

#[test]
fn built_in_actions_count_like_processes() {
    let actions = "COPYFILE(copy, link);\nMOVEFILE(moved, copy);\nCREATEDIR(folder);\nWRITEFILE(written, text)";
    let project = project("", actions).file("in", "one");
    project.runs_after("ln -s in link");
    project.skips_after("");
    project.runs_after("printf two > in");
    project.restores_after("rm -r moved folder written && printf one > in");
    project.shell("ls -F && cat moved written").prints(&[
        "build.module",
        "folder/",
        "in",
        "link@",
        "moved",
        "written",
        "onetext",
    ]);
}

#[test]
#[ignore = "needs a static C library"]
fn threads_forks_static_programs_and_changes_of_directory_are_followed() {
    let project = project("out", "../reader > out")
        .c_program("reader", include_str!("programs/reader.c"), "-static -pthread")
        .file("sub/by-thread", "")
        .file("sub/by-child", "")
        .file("sub/deeper/by-descriptor", "")
        .built();
    for name in ["by-thread", "by-child", "deeper/by-descriptor"] {
        project.runs_after(&format!("echo {name} > sub/{name}"));
        assert!(project.read("out").contains(name));
    }
}

#[test]
fn a_dry_run_uses_what_was_seen_and_changes_nothing() {
    let project = project("out", "cat in > out").file("in", "one").built();
    assert!(!project.is_stale());
    project.write("in", "two");
    assert!(project.is_stale());
    project.run("r -n --explain").succeeds().says("`in`");
    project.runs_after("");
    project.write("in", "one");
    project.run("r -n").succeeds();
    assert_eq!(project.read("out"), "two");
}

#[test]
fn watching_follows_what_was_seen_even_by_a_run_that_failed() {
    let project = project("out", "cat $(cat which) > out").file("which", "a");
    let log = File::create(project.path("../log")).unwrap();
    let mut watch = project.command(BINARY).args(["r", "--watch"]).stderr(log).spawn().unwrap();
    let outcome = std::panic::catch_unwind(|| {
        wait_until("the first run has failed", || project.read("../log").contains("watching "));
        for (path, text, result) in [("a", "one", "one"), ("a", "two", "two"), ("which", "which", "which")] {
            project.write(path, text);
            let output = || std::fs::read_to_string(project.path("out")).unwrap_or_default();
            wait_until(&format!("`{path}` is followed"), || output() == result);
        }
    });
    kill_process(Pid::from_child(&watch), Signal::TERM).unwrap();
    watch.wait().unwrap();
    assert!(outcome.is_ok(), "{}", project.read("../log"));
}

#[test]
fn interfaces_are_checked_from_the_depfile_of_a_step_that_is_run_skipped_or_restored() {
    let step = cached("out DEPFILE out.d", "cc -E -MD -MF out.d ../lib/private.h -o out");
    let library = |project: Project, interface: &str| {
        project.module("lib", "lib", &format!("BEGIN Interface:\n{interface}\nend\nBEGIN RULE r:\nend"))
    };
    let project = Project::with_blocks("BEGIN Submodules:\nlib\napp\nend")
        .module("app", "app", &format!("BEGIN RULE r:\n{step}end").replace("../ran", "../../ran"))
        .file("lib/public.h", "")
        .file("lib/private.h", "");
    let project = library(project, "public.h");
    project.run("r").exits(1).says("private.h");
    let project = library(project, "*.h");
    project.run("r").succeeds();
    let project = library(project, "public.h");
    for change in ["", "rm -r app/out .modbuild"] {
        project.build_after(change).exits(1).says("private.h");
    }
}

#[test]
fn one_edit_is_explained_once_however_the_step_knows_of_the_file() {
    let sources = "a.c b.c c.c d.c linked.c";
    let header = format!("out FROM {} DEPFILE out.d", sources.replace(' ', ", "));
    let project = project(&header, &format!("cat {sources} e.h > out; echo out: {sources} e.h > out.d"));
    project.runs_after("touch a.c b.c c.c d.c real.c e.h; ln -s real.c linked.c");
    let run = project.runs_after(&format!("for file in {sources} e.h; do echo edit >> $file; done"));
    let reasons: Vec<&str> = run.stderr.lines().filter_map(|line| line.strip_prefix("explain: out: ")).collect();
    let inputs = sources.split(' ').map(|source| format!("the input `{source}` changed"));
    assert_eq!(reasons, inputs.chain(["the included file `e.h` changed".to_owned()]).collect::<Vec<_>>());
}
