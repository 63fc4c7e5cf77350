//! When a step runs again, and when it does not.

mod common;

use common::Project;

/// Each step prints its name, so standard output lists the steps that ran.
fn copying() -> Project {
    Project::with_variables("INPUT FLAG := -u;", "BEGIN STEP out FROM in:\n./tool ${FLAG} in out;\nPRINT(ran);\nend")
        .program("tool", r#"{ echo "$1"; cat "$2"; } > "$3""#)
        .file("in", "one\n")
}

fn built(project: Project) -> Project {
    project.run("r").succeeds();
    project.run("r").prints(&[]).says("nothing to do");
    project
}

#[test]
fn a_changed_flag_reruns_the_step() {
    let project = built(copying());
    project.run("r FLAG=-v --explain").prints(&["ran"]).says("explain: out: its command changed: `-u` became `-v`");
    assert_eq!(project.read("out"), "-v\none\n");
}

#[test]
fn an_input_replaced_by_an_older_file_of_the_same_size_reruns_the_step() {
    let project = built(copying());
    project.shell("echo two > older && touch -d 2001-01-01 older && mv older in").succeeds();
    project.run("r --explain").prints(&["ran"]).says("the input `in` changed");
    assert_eq!(project.read("out"), "-u\ntwo\n");
}

#[test]
fn an_edit_that_keeps_size_and_modification_time_reruns_the_step() {
    let project = built(copying());
    project.shell("touch -r in time && echo two > in && touch -r time in").succeeds();
    project.run("r").prints(&["ran"]);
}

#[test]
fn an_edited_or_deleted_output_is_made_again() {
    let project = built(copying());
    project.write("out", "edited");
    project.run("r --explain").prints(&["ran"]).says("the output `out` changed");
    project.shell("rm out").succeeds();
    project.run("r --explain").prints(&["ran"]).says("the output `out` is missing");
    assert_eq!(project.read("out"), "-u\none\n");
}

#[test]
fn a_replaced_tool_reruns_the_step() {
    let project = built(copying()).program("tool", r#"echo new > "$3""#);
    project.run("r --explain").prints(&["ran"]).says("the program `tool` changed");
    assert_eq!(project.read("out"), "new\n");
}

#[test]
fn a_tool_outside_the_project_counts_by_where_it_is_found_and_by_its_time() {
    let project = Project::with_rule("BEGIN STEP out:\nX=1 made-up > out;\nPRINT(ran);\nend")
        .program("../first/made-up", "echo 1")
        .program("../second/made-up", "echo 2");
    let build = |directories: &str| project.shell(&format!("PATH={directories}:$PATH modbuild r"));
    build("$PWD/../second").prints(&["ran"]);
    build("/nowhere:$PWD/../second").prints(&[]);
    build("$PWD/../first:$PWD/../second").prints(&["ran"]);
    project.shell("touch -d 2001-01-01 ../first/made-up").succeeds();
    build("$PWD/../first:$PWD/../second").prints(&["ran"]);
    assert_eq!(project.read("out"), "1\n");
}

#[test]
fn an_input_edited_while_its_command_runs_reruns_the_step() {
    let project = Project::with_rule("BEGIN STEP out FROM in:\ncp in out && sh ./editor;\nPRINT(ran);\nend")
        .file("in", "one\n")
        .file("editor", "echo two > in; echo > editor");
    project.run("r").prints(&["ran"]);
    project.run("r --explain").prints(&["ran"]).says("the input `in` changed while the step last ran");
    project.run("r").prints(&[]);
    assert_eq!(project.read("out"), "two\n");
}

#[test]
fn an_edit_that_is_undone_before_the_step_ends_reruns_it_too() {
    let project = Project::with_rule("BEGIN STEP out FROM in:\nsh ./first && cp in out && sh ./second;\nend")
        .file("in", "one\n")
        .file("first", "echo two > in; echo > first")
        .file("second", "echo one > in; touch -d tomorrow in; echo > second");
    project.run("r").succeeds();
    project.run("r").succeeds();
    assert_eq!(project.read("out"), "one\n");
}

#[test]
fn a_header_edited_during_the_run_that_first_names_it_reruns_the_step() {
    let project = Project::with_rule("BEGIN STEP out DEPFILE d:\ncp h out && echo out: h > d && sh ./editor;\nend")
        .file("h", "one\n")
        .file("editor", "echo two > h; echo > editor");
    project.run("r").succeeds();
    project.run("r").succeeds();
    assert_eq!(project.read("out"), "two\n");
}

#[test]
fn a_build_killed_halfway_through_writing_is_finished_by_the_next() {
    let project = Project::with_rule("BEGIN STEP out:\necho half > out;\n@sh ./crash;\necho whole >> out;\nend")
        .file("crash", "echo > crash; kill -KILL $MODBUILD_PID");
    assert_eq!(project.run("r").status, None);
    assert_eq!(project.read("out"), "half\n");
    project.run("r").succeeds().never_says("warning");
    assert_eq!(project.read("out"), "half\nwhole\n");
}

#[test]
fn a_mere_touch_reruns_nothing() {
    let project = built(copying());
    project.shell("touch in out tool build.module").succeeds();
    project.run("r").prints(&[]);
}

#[test]
fn the_executable_bit_counts() {
    let project = built(copying());
    project.shell("chmod +x in").succeeds();
    project.run("r").prints(&["ran"]);
}

#[test]
fn an_identical_output_stops_the_rebuild() {
    let steps = "BEGIN STEP first FROM in:\nhead -n1 in > first;\nPRINT(first);\nend\n\
                 BEGIN STEP second FROM first:\nCOPYFILE(second, first);\nPRINT(second);\nend";
    let project = built(Project::with_rule(steps).file("in", "a\n"));
    project.write("in", "a\nb\n");
    project.run("r").prints(&["first"]);
    project.run("r -B").prints(&["first", "second"]);
}

#[test]
fn exported_variables_and_named_environment_variables_count() {
    let project =
        Project::with_variables("EXPORT INPUT MODE := a;", "BEGIN STEP out:\necho $NAMED > out;\nPRINT(ran);\nend");
    project.shell("NAMED=secret-one modbuild r").prints(&["ran"]);
    project.shell("NAMED=secret-one OTHER=1 modbuild r").prints(&[]);
    project.shell("NAMED=2 modbuild r --explain").prints(&["ran"]).says("the environment variable `NAMED` changed");
    project
        .shell("NAMED=2 modbuild r MODE=secret-two --explain")
        .prints(&["ran"])
        .says("exported variable `MODE` changed");
    project.shell("grep -c secret .modbuild/state").printed(&["0"]);
}

#[test]
fn the_source_of_a_copy_and_the_content_of_a_write_count() {
    let steps = "BEGIN STEP a:\nCOPYFILE(a, in);\nPRINT(a);\nend\nBEGIN STEP b:\nWRITEFILE(b, TEXT);\nPRINT(b);\nend";
    let project = built(Project::with_variables("INPUT TEXT := x;", steps).file("in", "one"));
    project.write("in", "two");
    project.run("r").prints(&["a"]);
    project.run("r TEXT=y").prints(&["b"]);
}

#[test]
fn a_program_or_file_that_the_step_makes_itself_is_no_input() {
    let step = "BEGIN STEP out:\ncp model generated;\n./generated > temporary;\nCOPYFILE(out, temporary);\n\
                rm temporary;\nPRINT(ran);\nend";
    let project = built(Project::with_rule(step).program("model", "echo made"));
    assert_eq!(project.read("out"), "made\n");
}

#[test]
fn a_directory_input_stands_for_the_files_below_it() {
    let project =
        built(Project::with_rule("BEGIN STEP list FROM .:\nls -R src > list;\nPRINT(ran);\nend").file("src/a", "a"));
    for ignored in ["mkdir .git && echo x > .git/HEAD", "touch src/a"] {
        project.shell(ignored).succeeds();
        project.run("r").prints(&[]);
    }
    for change in [
        "echo b > src/b",
        "echo c > src/b",
        "mv src/b src/c",
        "ln -s . src/loop",
        "echo x > \"$(printf 'src/\\377')\"",
        "rm src/c",
    ] {
        project.shell(change).succeeds();
        project.run("r").prints(&["ran"]);
        project.run("r").prints(&[]);
    }
}

#[test]
fn a_directory_output_leaves_out_the_outputs_of_other_steps() {
    let steps = "BEGIN STEP site:\nmkdir -p site && echo a > site/a;\nPRINT(site);\nend\n\
                 BEGIN STEP site/index FROM in:\ncp in site/index;\nPRINT(index);\nend";
    let project = built(Project::with_rule(steps).file("in", "1"));
    project.write("in", "2");
    project.run("r").prints(&["index"]);
    project.write("site/a", "edited");
    project.run("r").prints(&["site"]);
    project.run("r").prints(&[]);
}

#[test]
fn a_file_that_passes_from_a_step_of_its_own_to_a_directory_output_is_watched_there() {
    let project = built(Project::with_rule("BEGIN STEP site/index:\necho old > site/index;\nend")).module(
        "",
        "top",
        "BEGIN RULE r:\nBEGIN STEP site:\necho new > site/index;\nend\nend",
    );
    project.run("r").succeeds();
    project.write("site/index", "edited");
    project.run("r").succeeds();
    assert_eq!(project.read("site/index"), "new\n");
}

#[test]
fn a_link_counts_by_what_it_leads_to() {
    let project = Project::with_rule("BEGIN STEP out FROM current/in:\ncp current/in out;\nend")
        .file("v1/in", "1")
        .file("v2/real", "2");
    project.shell("ln -s v1 current && ln -s real v2/in && modbuild r && ln -sfn v2 current && modbuild r").succeeds();
    assert_eq!(project.read("out"), "2");
    project.write("v2/real", "3");
    project.run("r").succeeds();
    assert_eq!(project.read("out"), "3");
}

#[test]
fn a_step_without_outputs_is_skipped_until_its_inputs_change() {
    let step = "BEGIN STEP FROM in:\ngrep -q good in;\nPRINT(tested);\nend";
    let project = Project::with_rule(&format!("{step}\n{step}")).file("in", "good");
    project.run("r -j2").prints(&["tested"]);
    project.run("r").prints(&[]);
    project.write("in", "bad");
    project.run("r").exits(1);
    project.run("r").exits(1);
}

#[test]
fn a_forced_run_that_fails_undoes_the_earlier_success() {
    let project = built(Project::with_rule("BEGIN STEP FROM in:\ntest ! -e broken;\nend").file("in", ""));
    project.write("broken", "");
    project.run("r -B").exits(1);
    project.run("r").exits(1);
}

#[test]
fn what_the_script_changes_between_steps_is_seen() {
    for change in
        ["DELETEDIR(out)", "rm -r out", "MOVEFILE(gone, out/b)", "COPYFILE(out/b, build.module)", "WRITEFILE(out/b, x)"]
    {
        let steps = format!(
            "BEGIN STEP a:\necho a > a;\nend\nif SPOIL then\n{change};\nend\nBEGIN STEP out/b:\necho b > out/b;\nPRINT(b);\nend"
        );
        let project = built(Project::with_variables("INPUT SPOIL := no;", &steps));
        project.run("r SPOIL=yes").prints(&["b"]);
    }
}

#[test]
fn a_moved_project_is_still_up_to_date() {
    let project = built(copying());
    project
        .shell("cp -a . ../moved && cd ../moved && modbuild r && ! grep -qF \"$OLDPWD\" .modbuild/state")
        .prints(&[]);
}

#[test]
fn a_dry_run_shows_the_stale_steps_and_those_after_them_and_writes_nothing() {
    let steps =
        "BEGIN STEP b FROM a:\ncp a b;\nend\nBEGIN STEP c FROM b:\ncp b c;\nend\nBEGIN STEP y FROM x:\ncp x y;\nend";
    let project = Project::with_rule(steps).file("a", "1").file("x", "1");
    project.run("r -n").prints(&["cp a b", "cp b c", "cp x y"]);
    assert!(!project.has(".modbuild") && !project.has("b"));
    project.run("r").succeeds();
    project.write("a", "2");
    let state = std::fs::read(project.path(".modbuild/state")).unwrap();
    project.run("r -n --explain").prints(&["cp a b", "cp b c"]).says("explain: c: `b` may be changed");
    assert_eq!(std::fs::read(project.path(".modbuild/state")).unwrap(), state);
}

#[test]
fn a_dry_run_knows_what_an_earlier_rule_would_delete() {
    let rules = "BEGIN RULE r:\nBEGIN STEP out/a:\ntouch out/a;\nend\nend\nBEGIN RULE clean:\nDELETEDIR(out);\nend";
    built(Project::with_blocks(rules)).run("-n clean r").prints(&["DELETEDIR(out)", "touch out/a"]);
}
