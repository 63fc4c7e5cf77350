//! A step may edit, move or pack the user's files. They never become its own, to be removed later.

use crate::common::Project;
use crate::support::project;

#[test]
fn sources_that_a_formatter_rewrites_below_its_declared_directory_stay() {
    for (header, options) in [("src", ""), ("src FROM src", ""), ("src FROM src", "--no-observe")] {
        let project = project(header, "sed -i 's/ *$//' src/*.c").file("src/a.c", "a \n").file("src/b.c", "b \n");
        project.runs_after(&format!("OPTIONS={options}"));
        project.runs_after(&format!("OPTIONS={options}; echo 'c ' >> src/b.c"));
        project.shell("modbuild --clean; cat src/*").prints(&["a", "b", "c"]);
    }
}

#[test]
fn what_a_step_moved_or_packed_survives_later_runs_and_cleaning() {
    let ways = ["mv inbox/* kept", "cp inbox/* kept && rm inbox/*", "gzip inbox/* && mv inbox/* kept"];
    for (header, way) in ["kept", ""].into_iter().flat_map(|header| ways.map(|way| (header, way))) {
        let project = project(header, &format!("mkdir -p kept && {way}")).file("inbox/a", "one\n");
        project.runs_after("");
        project.runs_after("echo two > inbox/b");
        project.shell("modbuild --clean; zcat -f kept/*").prints(&["one", "two"]);
    }
}

#[test]
fn a_file_that_a_step_set_aside_is_not_cleaned() {
    let failing = project("", "mv conf conf.bak && false").file("conf", "mine");
    failing.build_after("").exits(1);
    let replacing = project("", "mv conf conf.bak && echo new > conf").file("conf", "mine");
    replacing.runs_after("");
    let fetching = project("conf.bak", "mv ../conf conf.bak").file("../conf", "mine");
    fetching.runs_after("");
    for project in [failing, replacing, fetching] {
        project.run("--clean").succeeds();
        assert_eq!(project.read("conf.bak"), "mine");
    }
}

#[test]
fn the_projects_repository_is_never_cleaned_but_a_steps_own_is() {
    let command = "echo new > .git/object && mkdir -p clone/.git && echo new > clone/.git/object";
    let project = project("", command).file(".git/HEAD", "");
    project.runs_after("");
    project.run("--clean").succeeds();
    assert!(project.has(".git/object") && !project.has("clone"));
}

#[test]
fn an_edit_that_the_step_carries_on_is_not_cleaned() {
    for command in ["test -f conf || cp in conf && sed -i 's/ *$//' conf", "cat in >> conf"] {
        let project = project("", command).file("in", "default\n");
        project.runs_after("");
        project.runs_after("echo 'mine ' >> conf");
        project.runs_after("echo other > in && echo 'more ' >> conf");
        project.shell("modbuild --clean; grep -c mine conf").prints(&["1"]);
    }
}

#[test]
fn an_edit_below_a_declared_directory_goes_only_if_the_step_replaces_the_file() {
    let project = project("site", "test ! -e bad && mkdir -p site && cp src/* site");
    let project = project.file("src/a", "a\n").file("src/b", "b\n").file("src/c", "c\n").built();
    project.build_after("echo mine >> site/a && touch bad").exits(1);
    assert_eq!(project.read("site/a"), "a\nmine\n");
    project.runs_after("echo mine >> site/b || true; rm bad src/b src/c");
    project.runs_after("echo again > src/a");
    project.shell("ls site && cat site/a").prints(&["a", "b", "again"]);
}

#[test]
fn a_declared_file_that_the_step_would_have_updated_is_kept_and_named() {
    let project = project("history", "cat entry >> history").file("entry", "new\n").file("history", "old\n");
    project.runs_after("").says("although the step would have updated it").says(".modbuild/old-");
    project.runs_after("echo newer > entry").never_says("warning");
    project.shell("cat .modbuild/old-* history").prints(&["old", "newer"]);
}

#[test]
fn a_declared_file_that_the_step_never_made_is_kept_whether_it_runs_or_is_restored() {
    for command in ["cat entry >> history", "{ test ! -e history || cat history; cat entry; } > new; mv new history"] {
        let project = project("history", command).file("entry", "new\n");
        project.runs_after("echo mine > history");
        project.shell("cat .modbuild/old-*history history").prints(&["mine", "new"]);
        project.restores_after("rm -r .modbuild; echo yours > history").says(".modbuild/old-");
        project.shell("cat .modbuild/old-*history history").prints(&["yours", "new"]);
        project.restores_after("rm -r .modbuild").never_says(".modbuild/old-");
        project.shell("ls .modbuild | grep -c 'old-\\|replaced-'").printed(&["0"]);
    }
}

#[test]
fn pruning_spares_what_a_step_was_seen_to_read() {
    let project = project("out", "cat made > out");
    let maker = "BEGIN RULE make: BEGIN STEP made: echo 1 > made; end end\nBEGIN RULE r";
    let script = project.read("build.module").replace("BEGIN RULE r", maker);
    let project = project.file("build.module", script);
    project.shell("modbuild make r && modbuild r --prune && cat made").prints(&["1"]);
}

#[test]
fn an_output_is_put_back_from_another_file_system() {
    let Ok(state) = tempfile::tempdir_in("/dev/shm") else { return };
    for (make, look) in [("echo mine > out", "cat out"), ("ln -s mine out", "readlink out")] {
        let project = project("out", "false");
        project.build_after(&format!("{make}; OPTIONS='--state-dir {}'", state.path().display())).exits(1);
        project.shell(look).prints(&["mine"]);
    }
}

#[test]
fn an_output_that_was_set_aside_outlives_a_killed_build() {
    for first in ["echo half > out", "true"] {
        let project = project("out", &format!("test ! -e bad && {first} && kill -KILL $(cat ../pid)"));
        project.shell("echo mine > out; sh -c 'echo $$ > ../pid; exec modbuild r'; touch bad").succeeds();
        project.build_after("").exits(1).says("an interrupted build had set `out` aside").says(".modbuild/old-");
        project.shell("cat .modbuild/old-*").prints(&["mine"]);
    }
}

#[test]
fn a_failure_never_takes_a_users_file_for_an_obstacle() {
    for (output, before, first, then) in [
        ("docs", "docs/hand.md", "echo a > docs/api.md", "cat docs; exit 1"),
        ("list", "list", "echo more >> list", "mkdir d d"),
    ] {
        let project = Project::with_rule(&format!("BEGIN STEP {output} FROM gen.sh:\nsh gen.sh;\nend"));
        let project = project.file(before, "mine\n").file("gen.sh", first);
        project.run("r").succeeds();
        project.write("gen.sh", then);
        project.run("r").exits(1);
        assert!(project.has(before) && project.read(before).starts_with("mine\n"), "{before} is lost");
    }
}
