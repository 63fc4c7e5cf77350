//! What the cache keeps, and what a hit gives back.

use std::os::unix::fs::MetadataExt;

use crate::common::Project;
use crate::support::{cached, project};

fn copier() -> Project {
    project("out", "cp in out").file("in", "one")
}

#[test]
fn the_cache_lies_where_the_environment_says() {
    for (settings, place) in [
        ("export MODBUILD_CACHE_DIR=$PWD/../named", "../named"),
        ("unset MODBUILD_CACHE_DIR; export XDG_CACHE_HOME=$PWD/../caches", "../caches/modbuild"),
        ("unset MODBUILD_CACHE_DIR XDG_CACHE_HOME; export HOME=$PWD/../home", "../home/.cache/modbuild"),
    ] {
        let project = copier();
        project.runs_after(settings);
        project.restores_after(&format!("{settings}; rm out"));
        project.runs_after(&format!("{settings}; rm -r out {place}"));
    }
}

#[test]
fn what_was_least_recently_used_goes_first() {
    let project = project("out", "yes $(cat in) | head -c 1000000 > out");
    let version = |name: &str| format!("export MODBUILD_CACHE_SIZE=3.6M; echo {name} > in");
    for name in ["a", "b", "c"] {
        project.runs_after(&version(name));
    }
    project.restores_after(&version("a"));
    project.runs_after(&version("d"));
    project.restores_after(&version("a"));
    project.restores_after(&version("c"));
    project.runs_after(&version("b"));
}

#[test]
fn no_cache_neither_reads_nor_writes_it() {
    let project = copier().built();
    project.runs_after("OPTIONS=--no-cache; printf two > in");
    project.skips_after("OPTIONS=--no-cache");
    project.runs_after("OPTIONS=--no-cache; printf one > in");
    project.runs_after("printf two > in");
}

#[test]
fn a_forced_build_writes_the_cache_and_does_not_read_it() {
    let project = project("out", "head -c16 /dev/urandom | cksum > out").built();
    project.runs_after("OPTIONS=-B; rm out");
    let forced = project.read("out");
    project.restores_after("rm out");
    assert_eq!(project.read("out"), forced);
}

#[test]
fn cache_info_counts_results_hits_and_misses() {
    let project = copier().built();
    project.runs_after("printf two > in");
    project.restores_after("printf one > in");
    assert_eq!(["results", "hits", "misses"].map(|name| project.cache_count(name)), [2, 1, 2]);
}

#[test]
fn each_recipe_and_each_list_of_inputs_leads_to_its_own_result() {
    let project = Project::with_variables("INPUT FLAG;", &cached("out", "echo ${FLAG} $(cat $(cat which)) > out"));
    let project = project.file("a", "a").file("b", "b");
    let variants = [("1", "a"), ("1", "b"), ("2", "a"), ("2", "b")];
    let choose = |flag: &str, file: &str| format!("OPTIONS=FLAG={flag}; echo {file} > which");
    for (flag, file) in variants {
        project.runs_after(&choose(flag, file));
    }
    for (flag, file) in variants {
        project.restores_after(&choose(flag, file));
        assert_eq!(project.read("out"), format!("{flag} {file}\n"));
    }
}

#[test]
fn the_same_text_in_another_module_is_another_step() {
    let rule = "BEGIN RULE r:\nBEGIN STEP IS CACHED:\ncp in out;\nend\nend";
    let project = Project::with_blocks("BEGIN Submodules:\na\nb\nend").module("a", "a", rule).module("b", "b", rule);
    project.shell("echo a > a/in && echo b > b/in && modbuild r -j1 && cat a/out b/out").prints(&["a", "b"]);
}

#[test]
fn a_hit_restores_files_modes_links_and_empty_directories_and_shows_the_output() {
    let command = "mkdir -p out/empty && echo x > out/tool && chmod 750 out/tool && touch out/blank && chmod 444 out/blank \
                && ln -s nowhere out/link && echo said && echo moaned >&2;\nPRINT(printed)";
    let project = project("out", command).built();
    let list = "find out -printf '%p %y %m %s %l\\n' | sort";
    let made = project.shell(list).stdout;
    project.restores_after("OPTIONS=-q; rm -rf out").prints(&["said", "printed"]).says("moaned\n");
    assert_eq!(project.shell(list).stdout, made);
}

#[test]
fn restored_files_are_copies_with_the_present_time() {
    let project = project("out", "cp in out && touch -d 2001-01-01 out").file("in", "one").built();
    project.restores_after("rm out && touch ../before");
    let [restored, before] = ["out", "../before"].map(|path| project.path(path).metadata().unwrap());
    assert_eq!(restored.nlink(), 1);
    assert!(restored.modified().unwrap() >= before.modified().unwrap());
    project.restores_after("echo spoiled >> out");
    assert_eq!(project.read("out"), "one");
}

#[test]
fn another_checkout_gets_depfiles_and_printed_output_with_its_own_place() {
    let command = "cc -MD -MF out/a.d -I${PATH}/include -c a.c -o out/a.o && echo made in ${PATH}/out";
    let project = project("out/a.o DEPFILE out/a.d", command);
    let project = project.file("a.c", "#include <a.h>\n").file("include/a.h", "int a;\n").built();
    let other = project.checkout("other", "a.c include");
    other.restores_after("").prints(&["made in $ROOT/out"]);
    other.shell("grep -o '[^ ]*/a.h' out/a.d").prints(&["$ROOT/include/a.h"]);
    other.skips_after("echo 'int b;' > ../unrelated");
    other.runs_after("echo 'int b;' > include/a.h");
}

#[test]
fn a_result_that_holds_the_projects_place_is_good_only_there() {
    for (command, show) in [("pwd > out", "cat out"), ("ln -s $(pwd) out", "readlink out")] {
        let project = project("out", command).built();
        project.restores_after("rm out");
        let other = project.checkout("other", "");
        other.build_after("").succeeds();
        other.shell(show).prints(&["$ROOT"]);
    }
}

#[test]
fn a_failure_is_not_stored() {
    let project = project("out", "touch out && exit 3");
    for _ in 0..2 {
        project.build_after("").exits(3);
        assert_eq!((project.starts(), project.cache_count("results")), (1, 0));
    }
}

#[test]
fn a_run_during_which_an_input_changed_is_neither_stored_nor_current() {
    for (read, edit) in [
        ("cat in", "echo two > in"),
        ("cat in", "echo two > in && sleep 0.02 && echo one > in"),
        ("cat absent 2> /dev/null", "echo two > absent"),
        ("cat in && ln in copy", "echo two > in"),
        ("ls folder", "touch folder/new"),
        ("cat link", "ln -sf folder/x link"),
    ] {
        let project = project("out", "sh tool > out").file("in", "one\n").file("folder/x", "");
        project.write("tool", format!("{read}; echo > ../has-read; cat ../go"));
        let editor = format!("cat ../has-read && {edit} && echo > ../go");
        let race =
            format!("ln -s in link && mkfifo ../has-read ../go && {{ timeout 60 sh -c '{editor}' & modbuild r; }}");
        project.shell(&race).succeeds();
        assert_eq!((project.cache_count("results"), project.is_stale()), (0, true), "{edit}");
    }
}

#[test]
fn what_is_left_from_an_earlier_run_reaches_no_clean_checkout() {
    for (command, edit) in [
        ("test -d vendor || cp -R src vendor", "echo two > src/a"),
        ("test -e vendor/a || cp -R src vendor", "echo two > src/a"),
        ("mkdir -p vendor && cp src/* vendor", "mv src/a src/b"),
    ] {
        let project = project("", command).file("src/a", "one").built();
        project.runs_after(edit);
        let other = project.checkout("other", "src");
        other.build_after("").succeeds();
        other.shell("diff -r src vendor").prints(&[]);
    }
}

#[test]
fn a_declared_directory_with_foreign_files_is_not_stored() {
    let project = project("out", "mkdir -p out && cp in out/copy").file("in", "one").file("out/mine", "");
    project.runs_after("");
    project.skips_after("");
    assert_eq!(project.cache_count("results"), 0);
}

#[test]
fn the_summary_counts_steps_run_restored_and_up_to_date() {
    let step = cached("out/${n}", "cp in/${n} out/${n}");
    let project = Project::with_rule(&format!("for var n in WORDS(1 2 3 4 5 6):\n{step}end"));
    project.runs_after("mkdir in && cd in && touch 1 2 3 4 5 6 && cd ..");
    let run = project.runs_after("echo new > in/1 && rm out/2 out/3");
    let summary = run.stderr.lines().next_back().unwrap();
    assert!(["1 step", "2 restored", "3 up to date"].iter().all(|part| summary.contains(part)), "{summary}");
}

#[test]
fn a_checkout_at_a_place_that_needs_quotes_shares_results() {
    let project = project("out", "cp ${PATH}/in out").file("in", "one").built();
    project.checkout("my other checkout", "in").restores_after("");
}

#[test]
fn an_archive_that_was_only_updated_is_not_stored() {
    let project = project("", "ar rcD all.a src/*").file("src/a", "a").file("src/b", "b").built();
    project.runs_after("rm src/b").says("not stored");
    project.runs_after("rm all.a");
    project.shell("ar t all.a").prints(&["a"]);
}

#[test]
fn an_undeclared_output_behind_a_link_out_of_the_project_is_not_left_stale() {
    let project = project("out/a", "cp in out/a && cp in out/b").file("in", "1\n");
    project.runs_after("mkdir ../disk && ln -s ../disk out").says("through a link");
    project.runs_after("echo 2 > in");
    project.runs_after("echo 1 > in");
    assert_eq!(project.read("out/b"), "1\n");
}

#[test]
fn a_result_with_the_projects_path_is_stale_in_a_copy() {
    for command in ["pwd > out", "ln -s $PWD/in out"] {
        let project = project("out", command).file("in", "").built();
        let copied = project.shell("cp -a . ../copy && cd ../copy && modbuild r --explain && modbuild r");
        copied.succeeds().says("holds its old path").says("nothing to do");
    }
    let project = project("out", "cp in out").file("in", "").built();
    project.shell("cp -a . ../copy && cd ../copy && modbuild r").succeeds().says("nothing to do");
}

#[test]
fn a_large_file_outside_the_project_counts_by_its_content_without_a_state() {
    let project = Project::with_rule("BEGIN STEP out IS CACHED:\nhead -c 3 ../large > out;\nend");
    let afresh = |before: &str| {
        project.shell(&format!("{before}; sleep 0.1; rm -rf out .modbuild; modbuild r && cat out && echo"))
    };
    afresh("yes old | head -c 2000000 > ../large").prints(&["old"]).never_says("restored");
    project.shell("ls \"$MODBUILD_CACHE_DIR\"/v1/digests/*").succeeds();
    afresh("cp -p ../large ../was").prints(&["old"]).says("1 restored");
    afresh("printf new 1<> ../large; touch -r ../was ../large").prints(&["new"]).never_says("restored");
    afresh("cp ../was ../large").prints(&["old"]).says("1 restored");
    let damage = "for file in \"$MODBUILD_CACHE_DIR\"/v1/digests/*; do printf xx 1<> \"$file\"; done";
    afresh(damage).prints(&["old"]).says("1 restored").never_says("warning");
}

#[test]
fn a_save_right_after_a_restore_is_newer_than_the_restored_files() {
    // The fault needs both to happen within one tick of the clock that stamps files.
    let rounds = "for round in $(seq 60); do rm out; modbuild r; : > ../saved; test ../saved -nt out || exit 1; done";
    copier().built().shell(rounds).succeeds().says("restored");
}

#[test]
fn what_a_tool_failed_to_make_again_reaches_no_clean_checkout() {
    // Like make, it misses a change of its flags.
    let tool = "flags=$(cat flags); test -e object || echo $flags > object; cp object app";
    let first = project("app", tool).file("flags", "one").built();
    first.runs_after("printf two > flags").says("it kept some of its earlier work");
    assert_eq!(first.read("app"), "one\n");
    let second = first.checkout("second", "flags");
    second.runs_after("");
    assert_eq!(second.read("app"), "two\n");
}
