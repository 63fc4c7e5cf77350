//! What counts as an output, what is removed before a run, and which steps come to rest.

use crate::common::Project;
use crate::support::{cached, project};

#[test]
fn what_a_step_leaves_is_an_output_declared_or_not() {
    let project = project("", "echo made > file && ln -sf file link && mkdir -p folder/empty").built();
    for damage in ["rm file", "echo edited > file", "chmod +x file", "rm link", "ln -sf other link", "rm -r folder"] {
        project.build_after(damage).succeeds().never_says("nothing to do");
        project.shell("test -d folder/empty && readlink link && cat file").prints(&["file", "made"]);
        project.skips_after("");
    }
}

#[test]
fn what_a_built_in_leaves_is_an_output_declared_or_not() {
    for action in ["COPYFILE(out, in)", "WRITEFILE(out, READFILE(in))", "CREATEFILE(out)"] {
        for header in ["out", ""] {
            let project = project(header, "cat in").file("in", "one");
            let script = project.read("build.module").replace("echo >>", &format!("{action};\necho >>"));
            let project = project.file("build.module", script).built();
            project.runs_after("rm out && echo two > in");
            project.restores_after("rm out");
            assert!(project.has("out"), "{action}");
        }
    }
}

#[test]
fn a_file_that_a_step_removes_is_removed_again() {
    let project = project("out", "rm -f junk && touch out").file("junk", "").built();
    project.build_after("touch junk").succeeds();
    assert!(!project.has("junk"));
    let other = project.checkout("other", "").file("junk", "");
    other.build_after("").succeeds();
    assert!(!other.has("junk"));
}

#[test]
fn what_a_step_removes_in_vain_counts_by_its_absence() {
    for remove in ["rm -f junk", "DELETEFILE(junk)"] {
        let project = project("out", &format!("{remove};\ntouch out")).built();
        project.runs_after("touch junk");
        assert!(!project.has("junk"));
    }
    for remove in ["rm -rf site", "DELETEDIR(site)"] {
        for before in ["", "mkdir site", "mkdir site && touch site/old"] {
            let project = project("", &format!("{remove};\nmkdir -p site/deep && touch site/page"));
            project.runs_after(before);
            for stray in ["site/deep/stray", "site/stray"] {
                project.skips_after("");
                project.runs_after(&format!("touch {stray}"));
                assert!(!project.has(stray));
            }
        }
    }
}

#[test]
fn an_old_output_that_a_run_would_remove_outlives_no_restore() {
    let project = project("out", "cp in out && grep -q with in && touch extra || rm -f extra");
    for text in ["with", "none", "with", "none", "other", "with", "other"] {
        project.build_after(&format!("echo {text} > in")).succeeds();
        assert_eq!(project.has("extra"), text == "with");
        project.skips_after("");
    }
}

#[test]
fn a_directory_that_was_there_already_is_made_again() {
    let project = project("out", "mkdir -p logs && touch out");
    project.runs_after("mkdir logs");
    project.skips_after("touch logs/today");
    project.build_after("rm -r logs").succeeds();
    assert!(project.has("logs"));
}

#[test]
fn what_an_earlier_run_made_stays_an_output() {
    let project = project("out", "test -e once || echo made > once && cp in out").file("in", "one").built();
    project.runs_after("echo two > in");
    project.skips_after("");
    project.shell("modbuild --outputs | sort").prints(&["once", "out"]);
    project.restores_after("rm once; printf one > in");
    assert_eq!(project.read("once"), "made\n");
}

#[test]
fn renames_are_followed() {
    for staging in ["staging", "../staging"] {
        let command =
            format!("mkdir -p {staging}/deep && cp in {staging}/deep/x && rm -rf final && mv {staging} final");
        let project = project("", &command).file("in", "one").built();
        project.restores_after("rm -r final");
        assert_eq!(project.read("final/deep/x"), "one");
        assert!(!project.has(staging));
    }
}

#[test]
fn temporary_files_and_writes_outside_the_project_count_as_nothing() {
    let command =
        "cp in scratch.$$ && cat scratch.$$ > out && rm scratch.$$ && echo x > ../outside && cat $(mktemp -p ..)";
    let project = project("out", command).file("in", "one").built();
    project.skips_after("rm ../outside ../tmp.*");
    project.restores_after("rm out");
    assert!(!project.has("../outside"));
    project.shell("ls").prints(&["build.module", "in", "out"]);
}

#[test]
fn a_tool_with_state_of_its_own_comes_to_rest() {
    let command = "mkdir -p state && ls state > /dev/null && echo run >> state/history && cat state/history > /dev/null && cp in out";
    let project = project("out", command).file("in", "one").built();
    project.runs_after("echo two > in");
    project.skips_after("");
    project.restores_after("printf one > in");
    project.skips_after("");
}

#[test]
fn a_step_that_empties_its_output_directory_comes_to_rest() {
    for header in ["site", ""] {
        let project = project(header, "rm -rf site && cp -R pages site").file("pages/a", "").built();
        project.runs_after("mv pages/a pages/b");
        project.skips_after("");
        project.shell("ls site").prints(&["b"]);
    }
}

#[test]
fn going_back_leaves_what_a_run_would_leave() {
    for (header, clean) in [("site", "true"), ("site", "rm -rf site"), ("", "rm -rf site")] {
        let project = project(header, &format!("{clean} && mkdir -p site && cp -R pages/* site"));
        let project = project.file("pages/a", "").built();
        project.runs_after("mkdir pages/sub && mv pages/a pages/sub/b");
        project.restores_after("mv pages/sub/b pages/a && rmdir pages/sub");
        project.shell("find site").prints(&["site", "site/a"]);
    }
}

#[test]
fn a_formatter_comes_to_rest_and_is_never_stored() {
    for command in ["sed -i s/teh/the/ text", "sed s/teh/the/ text > copy && cat copy > text && rm copy"] {
        let project = project("", command).file("text", "teh\n").built();
        assert_eq!(project.cache_count("results"), 0);
        project.runs_after("echo teh > text");
        project.skips_after("");
        project.runs_after("echo teh end > text");
        assert_eq!(project.read("text"), "the end\n");
    }
}

#[test]
fn declared_output_files_are_removed_before_a_run() {
    let project = project("lib.a", "ar rc lib.a parts/*").file("parts/a", "a").file("parts/b", "b").built();
    project.runs_after("rm parts/a");
    project.shell("ar t lib.a").prints(&["b"]);
}

#[test]
fn an_output_that_is_also_an_input_is_not_removed() {
    let project = project("list FROM list", "sort -o list list").file("list", "b\na\n");
    project.runs_after("");
    project.runs_after("echo 0 >> list");
    assert_eq!(project.read("list"), "0\na\nb\n");
}

#[test]
fn of_a_declared_directory_only_what_the_step_last_made_is_removed() {
    let copy = cached("classes", "mkdir -p classes && cp -R src/* classes && touch beside-$(ls src | head -n1)");
    let project = Project::with_rule(&format!("{copy}BEGIN STEP classes/anothers:\ntouch classes/anothers;\nend"));
    let project = project.file("src/a", "").file("src/package/b", "").built();
    project.runs_after("touch classes/mine && rm -r src/* && touch src/c");
    project.shell("ls classes && ls beside-*").prints(&["anothers", "c", "mine", "beside-a", "beside-c"]);
}

#[test]
fn nothing_is_removed_through_a_link() {
    let project = project("classes", "mkdir -p classes && cp -R src/* classes").file("src/package/a", "same").built();
    project.write("precious/a", "same");
    project.build_after("rm -r classes/package src/package && ln -s ../precious classes/package && touch src/b");
    assert_eq!(project.read("precious/a"), "same");
}

#[test]
fn a_missing_declared_output_is_an_error() {
    let project = project("out", "test -e skip || touch out").built();
    project.build_after("touch skip").exits(1).says("`out`");
}
