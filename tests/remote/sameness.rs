//! A step under `--remote` leaves what it leaves without, or it runs here.

use crate::common::Project;
use crate::execution::one_step;
use crate::fake::Fake;
use crate::{finish, is_quiet, modbuild, with_cluster};

const MAIN: &str = "#include <stdio.h>\nint main(void) { puts(DATA); }\n";

/// A step that makes `out/made`. `ROOT` stands for the project's absolute path.
fn making(actions: &str) -> Project {
    let project = Project::new();
    let actions = actions.replace("ROOT", project.root.to_str().unwrap());
    let rule = format!("BEGIN RULE r:\nBEGIN STEP out/made FROM in, main.c, link IS CACHED:\n{actions}\nend\nend");
    let project = project.module("", "top", &rule).file("in", "content\n").file("main.c", MAIN);
    std::os::unix::fs::symlink(project.path("in"), project.path("link")).unwrap();
    project
}

#[test]
fn a_step_that_keeps_the_projects_path_runs_here() {
    let fake = Fake::start();
    for (action, code, is_tried) in [
        ("ln -s ROOT/in out/made;", "", false),
        ("ln -s \"$PWD/in\" out/made;", "", false),
        ("ln -s \"$(pwd)/in\" out/made;", "", false),
        ("echo ROOT/in > out/made;", "", false),
        ("cc '-DDATA=\"ROOT/data\"' main.c -o out/made;", "", false),
        ("cc '-DDATA=\"\"' -Wl,-rpath,ROOT/lib main.c -o out/made;", "", false),
        ("cc '-DDATA=\"\"' -Xlinker -rpath -Xlinker ROOT main.c -o out/made;", "", false),
        ("./tool --prefix=ROOT/share;", "echo $1 | gzip | gunzip > out/made", false),
        ("cksum ROOT/in > out/made;", "", true),
        ("cp -P link out/made;", "", true),
        ("./tool ROOT/in;", "ln -s $1 out/made", true),
        ("./tool;", "ln -s $PWD/in out/made", true),
        ("./tool;", "mkdir out/made && ln -s $PWD/in out/made/link", true),
        ("./tool;", "echo \"root = '$PWD'\" > out/made", true),
    ] {
        let (project, before) = (making(action).program("tool", code), fake.count("Execute"));
        is_quiet(with_cluster(&project, &fake.url())).says("it runs here, since").never_says("remotely");
        assert_eq!(fake.count("Execute") - before, usize::from(is_tried), "{action}");
        let text = "readlink out/made out/made/link; cat out/made";
        project.shell(&format!("({text}) | grep -qF \"$(pwd -P)\"")).succeeds();
    }
}

#[test]
fn the_projects_path_is_printed_and_exported_as_it_is_here() {
    let fake = Fake::start();
    for actions in ["PRINT(ROOT/in);\ncp in out/made;", "ls ROOT/in && cp in out/made;"] {
        let project = making(actions);
        with_cluster(&project, &fake.url()).prints(&["$ROOT/in"]);
    }
    let step = "BEGIN STEP out FROM in IS CACHED:\nprintenv DATA > out;\nend";
    let blocks = format!("BEGIN Variables:\nEXPORT DATA := ABSPATH(data);\nend\nBEGIN RULE r:\n{step}\nend");
    let project = Project::new().module("", "top", &blocks).file("in", "");
    is_quiet(with_cluster(&project, &fake.url()));
    assert_eq!(project.read("out").trim(), project.path("data").to_str().unwrap());
}

#[test]
fn a_path_that_only_names_a_file_is_made_relative() {
    let fake = Fake::start();
    for action in [
        "cc -g '-DDATA=\"\"' -IROOT -isystem ROOT/include -LROOT/lib ROOT/main.c -o ROOT/out/made;",
        "cp ROOT/in ROOT/out/made;",
        "sort --output=ROOT/out/made ROOT/link;",
        "tr a b < ROOT/in > ROOT/out/made;",
    ] {
        is_quiet(with_cluster(&making(action), &fake.url())).says("1 remotely");
    }
}

#[test]
fn a_prefix_map_hides_the_workers_directory() {
    let (fake, project) = (Fake::start(), making("cc -g -ffile-prefix-map=ROOT=. -DDATA=0 -w -c main.c -o out/made;"));
    is_quiet(finish(&project, &mut modbuild(&project, "")));
    project.shell("cp out/made ../local").succeeds();
    is_quiet(with_cluster(&project, &fake.url())).says("1 remotely");
    project.shell("cmp out/made ../local").succeeds();
}

#[test]
fn a_worker_gets_the_libraries_that_options_name() {
    let fake = Fake::start();
    let main = "double cbrt(double);\nint main(int count, char **words) { return cbrt(8.0 * count); }\n";
    for (options, mode) in [("-Lthird", ""), ("-L third", "--no-observe"), ("@options", "")] {
        let step = format!("BEGIN STEP app FROM main.c, options IS CACHED:\ncc {options} main.c -lm -o app;\nend");
        let project = Project::with_rule(&step).file("main.c", main).file("options", "-Lthird").file("third/x", "");
        let build = |status| {
            let arguments = format!("{mode} --remote {}", fake.url());
            finish(&project, &mut modbuild(&project, &arguments)).succeeds().says("1 remotely");
            project.shell("./app").exits(status);
        };
        if mode.is_empty() {
            build(2);
        }
        project.write("own.c", "double cbrt(double x) { return 42; }\n");
        project.shell("cc -fno-builtin -c own.c && ar rc third/libm.a own.o").succeeds();
        build(42);
    }
}

#[test]
fn a_step_that_was_seen_to_use_an_undeclared_file_stays_here() {
    let fake = Fake::start();
    for (action, made) in [
        ("cat in* > out;", "content\nmore\n"),
        ("cat in in2 2>&- > out || true;", "content\nmore\n"),
        ("echo in* > out;", "in in2\n"),
    ] {
        let new = || one_step("out FROM in IS CACHED", action);
        // A checkout that cannot know better leaves its result on the server.
        with_cluster(&new(), &fake.url()).says("1 remotely");
        let project = new();
        finish(&project, &mut modbuild(&project, "")).succeeds();
        project.write("in2", "more\n");
        for options in ["", "-B"] {
            let run =
                finish(&project, &mut modbuild(&project, &format!("{options} --explain --remote {}", fake.url())));
            run.succeeds().says("it runs here, since").says("`, which it does not declare");
            assert_eq!(project.read("out"), made);
        }
    }
}

#[test]
fn a_failed_step_leaves_its_outputs() {
    let fake = Fake::start();
    let project = one_step("log, link, never FROM in IS CACHED", "ln -s log link && cp in log && exit 3;");
    with_cluster(&project, &fake.url()).exits(3).says("(remote)");
    assert_eq!([project.read("log"), project.read("link")], ["content\n"; 2]);
    with_cluster(&project, &fake.url()).exits(3);
    let project = one_step("never FROM in IS CACHED", "cp in log && exit 3;");
    with_cluster(&project, &fake.url()).exits(3).says("it writes `log`");
    assert_eq!(project.read("log"), "content\n");
}

#[test]
fn a_step_that_changes_permissions_or_removes_a_file_runs_here() {
    let fake = Fake::start();
    for (action, check) in [
        ("chmod +x in", "test -x in"),
        ("chmod 400 in", "ls -l in | grep -q '^-r--------'"),
        ("rm -f stale", "test ! -e stale"),
        ("rm -f st*", "test ! -e stale"),
    ] {
        let project = one_step("out FROM in IS CACHED", &format!("{action} && cat in > out;")).file("stale", "");
        with_cluster(&project, &fake.url()).succeeds().says("it runs here, since");
        project.shell(check).succeeds();
    }
    let project = one_step("out FROM in IS CACHED", "cp in temporary && cp in out && rm -f temporary;");
    is_quiet(with_cluster(&project, &fake.url())).says("1 remotely");
}
