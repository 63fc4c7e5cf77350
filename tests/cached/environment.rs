//! The reduced environment of a cached step.

use crate::common::Project;
use crate::support::{cached, project};

#[test]
fn commands_get_exported_and_named_variables_and_no_others() {
    let step = cached("out", "sh show $NAMED > out");
    let project = Project::with_variables("EXPORT EXPORTED := ENV(SOURCE);", &step)
        .file("show", "echo $1 ${EXPORTED-unset} ${HIDDEN-unset}");
    project.runs_after("export NAMED=1 SOURCE=1 HIDDEN=1");
    assert_eq!(project.read("out"), "1 1 unset\n");
    project.skips_after("export NAMED=1 SOURCE=1 HIDDEN=2");
    project.runs_after("export NAMED=2 SOURCE=1").says("`NAMED`");
    project.runs_after("export NAMED=2 SOURCE=2").says("`EXPORTED`");
    project.restores_after("export NAMED=1 SOURCE=1");
    assert_eq!(project.read("out"), "1 1 unset\n");
}

#[test]
fn a_plain_step_beside_it_keeps_the_whole_environment() {
    let steps = format!("{}BEGIN STEP b FROM a:\nsh show > b;\nend", cached("a", "sh show > a"));
    let project = Project::with_rule(&steps).file("show", "echo ${HIDDEN-unset}");
    project.shell("HIDDEN=set modbuild r && cat a b").prints(&["unset", "set"]);
}

#[test]
fn what_tools_read_is_passed_on_and_counts_by_value() {
    let names = "LANG LC_ALL LC_COLLATE TZ CPATH LIBRARY_PATH SOURCE_DATE_EPOCH LD_LIBRARY_PATH PKG_CONFIG_PATH JAVA_HOME \
                 CLASSPATH PYTHONPATH NODE_OPTIONS NODE_ENV RUSTUP_TOOLCHAIN RUSTFLAGS NIX_CFLAGS_COMPILE";
    let project = project("out", "env > out").built();
    for name in names.split_whitespace() {
        project.runs_after(&format!("export {name}=POSIX")).says(name);
        assert!(project.read("out").lines().any(|line| line == format!("{name}=POSIX")), "{name}");
    }
}

#[test]
fn what_describes_the_session_is_only_passed_on() {
    for name in ["TERM", "TMPDIR", "USER", "https_proxy", "HTTP_PROXY", "no_proxy"] {
        let project = project("out", "env > out");
        project.runs_after(&format!("mkdir ../one ../two && export {name}=$PWD/../one"));
        assert!(project.read("out").lines().any(|line| line.starts_with(name) && line.ends_with("/one")), "{name}");
        project.skips_after(&format!("export {name}=$PWD/../two OPTIONS=-j7"));
    }
}

#[test]
fn path_counts_through_the_programs_found_by_it() {
    // The script hides the program's name from the command's text.
    for command in ["tool > out", "sh script > out"] {
        let project = project("out", command)
            .file("script", "tool")
            .program("../a/tool", "echo a")
            .program("../b/tool", "echo b")
            .file("../first/other", "");
        let search = |directories: [&str; 2]| {
            format!("export PATH=${{PWD%/*}}/{}:${{PWD%/*}}/{}:$PATH", directories[0], directories[1])
        };
        project.runs_after(&search(["first", "a"]));
        project.skips_after(&format!("{}:/nowhere", search(["first", "a"])));
        project.runs_after(&search(["b", "a"]));
        assert_eq!(project.read("out"), "b\n");
        project.restores_after(&search(["first", "a"]));
        project.program("../first/tool", "echo first").runs_after(&search(["first", "a"]));
    }
}

#[test]
fn home_counts_through_the_files_found_by_it() {
    let project = project("out", "sh script > out")
        .file("script", "cat ~/.toolrc || true")
        .file("../a/.toolrc", "a")
        .file("../b/.toolrc", "b");
    project.runs_after("export HOME=${PWD%/*}/a");
    project.skips_after("export HOME=${PWD%/*}/a");
    project.runs_after("export HOME=${PWD%/*}/b");
    assert_eq!(project.read("out"), "b");
    project.runs_after("export HOME=${PWD%/*}/none");
    assert_eq!(project.read("out"), "");
}

#[test]
fn a_step_that_finds_nothing_by_home_holds_for_another_home() {
    let project = project("out", "cp in out").file("in", "");
    project.runs_after("export HOME=${PWD%/*}/a");
    project.skips_after("export HOME=${PWD%/*}/b");
}

#[test]
fn a_failure_says_how_to_let_a_variable_in() {
    let step = cached("out", "sh needs > out");
    let project = Project::with_rule(&step).file("needs", "echo ${TOKEN:?}");
    let failed = project.build_after("export TOKEN=secret").says("EXPORT ").says(":= ENV(").never_says("secret");
    assert_ne!(failed.status, Some(0));
    let mended = Project::with_variables("EXPORT TOKEN := ENV(TOKEN);", &step).file("needs", "echo ${TOKEN:?} | wc -c");
    mended.runs_after("export TOKEN=secret");
    mended.shell(&format!("grep -r secret .modbuild '{}'", mended.cache.display())).exits(1);
}
